import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from heatbilling.api.schema import openapi
from journal.queries import last_position
from tests.api.world import add_supplied, issue, ok
from tests.web import screenshot


def flat(step):
    return " ".join([step["text"], *map(flat, step["because"])])


def test_a_settlement_has_the_figures_of_the_worked_case_and_their_derivation(world):
    [listed] = ok(world.get("/api/v1/settlements/"))["results"]
    figures = [listed[key] for key in ("status", "kwh", "net", "vat", "gross")]
    assert figures == ["draft", "18000", "2683.38", "509.84", "3193.22"]
    one = ok(world.get("/api/v1/settlements/L1/?on=2024-12-24"))
    assert "59200" in flat(one.pop("derivation"))
    assert one == listed
    assert ok(world.get("/api/v1/settlements/?status=held"))["results"] == []


def test_an_invoice_is_issued_once_then_corrected_and_stays_readable(world):
    [invoice] = issue(world, "L1")
    assert issue(world, "L1") == []
    before = last_position()
    corrected = {"meter": "L1-1", "date": "2025-03-31", "value": "58200"}
    ok(world.post("/api/v1/readings/?correct=true", corrected))
    # 1,000 kWh less at 12.34 ct: 2,559.98 net and 486.40 VAT.
    assert [each["gross"] for each in issue(world, "L1")] == ["-3193.22", "3046.38"]
    cancellation, _ = ok(world.get("/api/v1/invoices/?contract=L1"))["results"][1:]
    first = ok(world.get(f"/api/v1/invoices/{invoice['number']}/"))
    assert (first["gross"], first["cancelled_by"]) == ("3193.22", cancellation["number"])
    assert [line["amount"] for line in first["lines"]] == ["412.18", "50.00", "2221.20"]
    assert ok(world.get(f"/api/v1/invoices/?as_known={before}"))["results"] == [invoice]
    assert ok(world.get(f"/api/v1/invoices/{cancellation['number']}/"))["lines"] == []


def test_an_invoice_downloads_and_can_be_cancelled(world):
    [invoice] = issue(world, "L1")
    path = f"/api/v1/invoices/{invoice['number']}/pdf/"
    assert world.get(path, headers={"Accept": "application/pdf"}).content.startswith(b"%PDF")
    body = {"invoice": invoice["number"], "reason": "wrong address"}
    assert ok(world.post("/api/v1/cancellations/", body))["gross"] == "-3193.22"


def test_prices_come_with_their_derivation_in_the_language_asked_for(world):
    def energy(**headers):
        prices = ok(world.get("/api/v1/prices/liggeringen/?on=2024-05-01", headers=headers))
        return next(each for each in prices["prices"] if each["component"] == "energy")

    assert (energy()["net"], energy()["unit"]) == ("12.34", "ct/kWh")
    assert "12.34" in flat(energy()["derivation"])
    assert "12,34" in flat(energy(accept_language="de-DE")["derivation"])


def test_a_price_whose_index_is_missing_is_null_and_says_why(world):
    prices = ok(world.get("/api/v1/prices/liggeringen/?on=2040-05-01"))["prices"]
    waiting = [each for each in prices if each["net"] is None]
    assert waiting
    assert all(each["waiting_for"] and each["derivation"] is None for each in waiting)


def test_an_account_bears_the_interest_of_the_worked_case(world):
    claim = {"contract": "L1", "reference": "ALT", "amount": "1000.00", "due_on": "2023-12-31"}
    ok(world.post("/api/v1/claims/", claim))
    [account] = ok(world.get("/api/v1/accounts/?on=2024-12-31"))["results"]
    assert (account["principal"], account["interest"]) == ("1000.00", "84.94")


def test_pages_neither_skip_nor_repeat_while_contracts_arrive(world):
    add_supplied(world, "L2", "L3")
    first = ok(world.get("/api/v1/contracts/?limit=2"))
    add_supplied(world, "L0", "L4")
    second = ok(world.get(first["next"]))
    numbers = [each["contract"] for each in first["results"] + second["results"]]
    assert (numbers, second["next"]) == (["L1", "L2", "L3", "L4"], None)
    [found] = ok(world.get("/api/v1/contracts/?q=beispielkunde l3"))["results"]
    assert found["customer"] == "K-L3"


def test_the_feed_gives_each_event_once_and_no_personal_data(world):
    seen, cursor, text = [], 0, ""
    while (feed := ok(world.get(f"/api/v1/events/?limit=70&after={cursor}")))["results"]:
        seen += [event["position"] for event in feed["results"]]
        cursor, text = feed["cursor"], text + str(feed)
    assert seen == list(range(1, last_position() + 1))
    assert "Beispielkunde" not in text
    ok(world.post("/api/v1/move-outs/", {"contract": "L1", "end": "2025-03-31"}))
    [event] = ok(world.get(f"/api/v1/events/?after={cursor}"))["results"]
    assert event["type"] == "customers.contract-ended"


def test_no_list_takes_more_queries_for_more_rows(world):
    def grow(*numbers):
        add_supplied(world, *numbers)
        for number in numbers:
            issue(world, number)
        return {path: queries_for(path) for path in lists}

    def queries_for(path):
        ok(world.get(path))
        with CaptureQueriesContext(connection) as queries:
            ok(world.get(path, {"limit": 1000}))
        return len(queries)

    lists = [
        path
        for path, item in openapi()["paths"].items()
        if "{" not in path
        and "limit" in [each["name"] for each in item.get("get", {}).get("parameters", [])]
    ]
    assert len(lists) >= 10
    assert grow("M1") == grow(*(f"N{number}" for number in range(6)))


@pytest.mark.browser
@pytest.mark.slow
def test_the_docs_page_lists_the_routes_without_asking_another_server(browser):
    page = browser.open("/health")
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto("/api/v1/docs/")
    page.get_by_text("List contracts").click()
    page.get_by_text("Least role:").wait_for()
    screenshot(page, "api-docs")
    assert [url for url in asked if not url.startswith((browser.site, "data:"))] == []
