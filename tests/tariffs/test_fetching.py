import json
import threading
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl

import pytest

from common import clock
from journal.preferences import set_preferences
from tariffs.feeds import services
from tariffs.feeds.publications import publications
from tariffs.feeds.selection import selection
from tariffs.queries import market, series_in_use
from tariffs.shipped import load_statutory
from tests.tariffs import genesis
from tests.tariffs.exports import bundesbank, ecb, flat, flat_row, zipped
from tests.tariffs.genesis import genesis_error

TODAY = date(2027, 3, 1)
SILENCE = object()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"] or 0)).decode()))
        server.requests.append((self.command, self.path, dict(self.headers), form))
        replies = server.replies.get(form.get("startyear", self.path))
        if self.path == "/destatis":
            if refusal := genesis.refusal(self.command, self.headers, form):
                replies = [refusal]
            replies = replies or [genesis.table(form, server.values)]
        replies = replies or [genesis_error(104, "Es gibt keine Objekte.")]
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if reply is SILENCE:
            server.finished.wait(5)
            return
        status, body = reply if isinstance(reply, tuple) else (200, reply)
        self.send_response(status)
        if status == 307:
            self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def server(db, settings, monkeypatch):
    """All three services. `replies` maps a path or a year to its answers; the last one repeats."""
    load_statutory()
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.replies, server.finished = [], {}, threading.Event()
        server.values = {}
        address = f"http://127.0.0.1:{server.server_port}"
        settings.DESTATIS_URL = f"{address}/destatis"
        settings.ECB_URL = f"{address}/ecb"
        settings.BUNDESBANK_URL = f"{address}/bundesbank"
        settings.DESTATIS_TOKEN = "madeuptoken"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(services, "PAUSES_SECONDS", (0, 0))
        monkeypatch.setattr(clock, "calendar_today", lambda: TODAY)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.finished.set()
        server.shutdown()


@pytest.fixture
def destatis(server, heatbilling):
    heatbilling("settings", "fetch.destatis", "yes")
    heatbilling("index-source", "goods", "61241-0004", "--code", "GP-X002")
    return server


def goods():
    return [(each.period, str(each.value), each.status) for each in market().indices["goods"]]


def failures(heatbilling):
    result = heatbilling.run("fetch", "--json")
    assert result.exit_code == 1
    return [row["failure"] for row in json.loads(result.stdout)]


def test_nothing_is_fetched_until_the_operator_turns_it_on(server, heatbilling):
    heatbilling("index-source", "goods", "61241-0004")
    assert "Fetching is off" in heatbilling.refused("fetch")
    heatbilling.run("nightly")
    assert server.requests == []


def test_the_nightly_job_fetches_both_rates_and_outlasts_passing_trouble(server, heatbilling):
    heatbilling("settings", "fetch.ecb", "yes")
    heatbilling("settings", "fetch.bundesbank", "yes")
    changes = ecb(("1999-01-01", "4.5"), ("2025-06-11", "2.4"), ("2027-02-10", "3.15"))
    server.replies["/ecb"] = [(503, b""), b"<html>Maintenance</html>", changes]
    server.replies["/bundesbank"] = [bundesbank(("2026-12", "1,52"), ("2027-01", "1,77"))]
    step = heatbilling.json("nightly")["steps"][0]
    assert step["lines"] == [
        "base-rate: 1 new, 0 revised",
        "ecb-marginal-lending: 1 new, 0 revised",
    ]
    rate = market().rates["ecb-marginal-lending"]
    assert (str(rate.values.on(TODAY)), rate.confirmed_through) == ("3.15", TODAY)
    assert {headers["Accept"] for _, _, headers, _ in server.requests} == {"text/csv"}


def test_a_late_base_rate_is_not_made_up(server, heatbilling):
    heatbilling("settings", "fetch.bundesbank", "yes")
    server.replies["/bundesbank"] = [bundesbank(("2026-12", "1,52"), ("2027-01", "."))]
    heatbilling("fetch")
    assert market().rates["base-rate"].confirmed_through == date(2026, 12, 31)


def test_a_silent_service_is_given_up_and_stops_no_other(server, heatbilling, monkeypatch):
    monkeypatch.setattr(services, "TIMEOUT_SECONDS", (5, 0.1))
    heatbilling("settings", "fetch.ecb", "yes")
    heatbilling("settings", "fetch.bundesbank", "yes")
    server.replies = {"/bundesbank": [SILENCE], "/ecb": [SILENCE]}
    assert failures(heatbilling) == [
        "Bundesbank did not answer in time.",
        "ECB did not answer in time.",
    ]


def test_destatis_is_asked_year_by_year_and_its_answer_is_filtered(destatis, heatbilling):
    rows = [flat_row("2026-12", "120,0"), flat_row("2026-12", "50,0", code="GP-X008")]
    destatis.replies["2026"] = [zipped(flat(*rows))]
    heatbilling("index-source", "others", "61241-0004", "--code", "GP-X008")
    heatbilling("fetch")
    assert goods() == [("2026-12", "120.0", "final")]
    assert market().indices["others"][0].value == 50
    assert [form["startyear"] for *_, form in destatis.requests] == [
        "2024",
        "2025",
        "2026",
        "2027",
    ] * 2
    method, _, headers, form = destatis.requests[0]
    assert (method, headers["username"], headers["password"]) == ("POST", "madeuptoken", "")
    assert (form["name"], form["format"]) == ("61241-0004", "ffcsv")


def test_revisions_are_taken_but_a_clerks_correction_stands(destatis, heatbilling):
    for value, flag in (("120,0", "p"), ("120,5", "e"), ("120,7", "e")):
        destatis.replies["2027"] = [zipped(flat(flat_row("2027-01", value, flag=flag)))]
        heatbilling("fetch")
    assert goods() == [("2027-01", "120.7", "final")]
    table = "series,period,value,base_year\ngoods,2027-01,121,2021\n"
    heatbilling.load("indices", table, "--correct")
    assert "Not taken" in heatbilling.run("fetch").stderr
    assert goods() == [("2027-01", "121", "final")]


@pytest.mark.parametrize(
    ("reply", "cause", "requests"),
    [
        (genesis_error(-1, "Kein Datenquader!"), "(code -1): Kein Datenquader!", 1),
        ((401, b'{"Code": 15, "Content": "Nicht berechtigt."}'), "401: Nicht berechtigt.", 1),
        ((307, b""), "HTTP 307: /elsewhere", 1),
        ((500, b"<html></html>"), "HTTP 500", 3),
        (zipped(flat(flat_row("2024-01", "1,0", code="GP-X008"))), "no series GP-X002", 1),
        (genesis_error(104, "Nichts."), "no value of this series since 2024", 4),
    ],
)
def test_an_error_of_destatis_is_reported_as_it_came(destatis, heatbilling, reply, cause, requests):
    destatis.replies["2024"] = [reply]
    [failure] = failures(heatbilling)
    assert cause in failure
    assert "madeuptoken" not in failure
    assert len(destatis.requests) == requests
    assert not market().indices


def test_without_a_token_or_a_source_destatis_is_not_asked(destatis, heatbilling, settings):
    settings.DESTATIS_TOKEN = ""
    assert "HEATBILLING_DESTATIS_TOKEN" in failures(heatbilling)[0]
    heatbilling("index-source", "goods", "61241-0006")
    heatbilling("index-source", "goods", "--remove")
    assert heatbilling.json("fetch") == []
    assert destatis.requests == []


@pytest.mark.parametrize(
    ("source", "code"),
    [
        (["heat-price-index"], "CC13-77"),
        (["gas-trade"], "GP19-352222"),
        (["wood-chips"], "GP19-161025"),
        (["mine", "electricity-households"], "GP19-351112"),
        (["mine", "capital-goods"], "GP-X008"),
        (["mine", "61241-0004", "--code", "gp19-353"], "GP19-353"),
        (["mine", "61241-0004", "--code", "GP19M6=GP19-352222"], "GP19-352222"),
    ],
)
def test_a_fine_series_comes_with_its_classifying_variable(server, heatbilling, source, code):
    server.values = {("2026-12", code): "166,4", ("2026-12", "GP19-35"): "1,0"}
    heatbilling("settings", "fetch.destatis", "yes")
    heatbilling("index-source", *source)
    heatbilling("fetch")
    assert [str(each.value) for each in market().indices[source[0]]] == ["166.4"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (["61241-0004", "--code", "Güter GP19-352222"], "has no series"),
        (["61241-0004", "--code", "GP19M2=GP19-352222"], "no value of this series"),
        (["61241-0004", "--code", "CC13-77"], "Merkmal"),
        (["61241-0006"], "too large"),
    ],
)
def test_without_the_right_variable_a_fine_series_is_not_sent(server, heatbilling, source, cause):
    server.values = {("2026-12", "GP19-352222"): "166,4", ("2026-12", "GP19-35"): "1,0"}
    heatbilling("settings", "fetch.destatis", "yes")
    heatbilling("index-source", "mine", *source)
    assert cause in failures(heatbilling)[0]


@pytest.mark.parametrize(
    ("code", "variable"),
    [("CC13-04", "CC13A2"), ("CC13-0455", "CC13A4"), ("GP19-28", "GP19M2"), ("DG", None)],
)
def test_the_variable_follows_from_the_code(code, variable):
    assert selection("61111-0004", [code]).get("classifyingvariable1") == variable


def test_the_example_tariffs_need_no_table_number(heatbilling, examples):
    heatbilling("index-source", "--usual")
    by_hand = {row["series"] for row in heatbilling.json("indices") if not row["source"]}
    own = {"wood-chip-tender", "liggeringen-emission-factor", "wirtschaftsschule-emission-factor"}
    own.add("wirtschaftsschule-base-surcharge")
    assert by_hand == own | {"eex-gas-cal", "power-spot", "tv-v-7-3"}
    published = publications(series_in_use().keys() - {"vat-heat"})
    assert {key for key, each in published.items() if not each.link} == own
    assert "none of the usual" in heatbilling.refused("index-source", "heat-prize-index")


def test_a_series_names_its_publisher_table_code_and_link(heatbilling, examples):
    heatbilling("index-source", "machinery", "61241-0006", "--code", "GP19M3=GP19-281")
    set_preferences({"portal.index_sources": "wood-chips: Holzverein (https://example.org/p)"})
    usual, fetched, own = publications(["heat-price-index", "machinery", "wood-chips"]).values()
    assert (str(usual.name), str(usual.source)) == (
        "Heat price index",
        "Federal Statistical Office (Destatis), table 61111-0006, code CC13-77",
    )
    assert (fetched.code, fetched.link[-11:]) == ("GP19-281", "/61241-0006")
    assert (str(own.source), own.link) == ("Holzverein", "https://example.org/p")


def test_a_pattern_picks_a_series_by_its_label(server, heatbilling):
    server.values = {("2026-12", "GP19-28"): "121,6", ("2026-12", "GP19-35"): "1,0"}
    heatbilling("settings", "fetch.destatis", "yes")
    heatbilling("index-source", "goods", "61241-0004", "--code", "güter*28")
    heatbilling("fetch")
    assert goods() == [("2026-12", "121.6", "final")]
