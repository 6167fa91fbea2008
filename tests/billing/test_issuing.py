import random
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal as D
from threading import Barrier

import pytest
from django.db import connection, transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from billing import issuing, queries
from billing.models import Draft, IssuedDocument
from tests.billing.support import event_of, issue, read, settle, sign
from tests.support import CASES, Heatbilling
from workflows.installation import load_shipped_data


@pytest.fixture
def billed(heatbilling, examples):
    """C1 with an invoice of (412.18 + 50 + 18000 x 0.1234) x 1.19 = 3193.22."""
    sign(heatbilling)
    read(heatbilling, "2024-03-31=0 2025-03-31=18000")
    assert issue(heatbilling)[0]["gross"] == "3193.22"
    return heatbilling


def documents(heatbilling):
    return [
        (e["number"], e["kind"], e["gross"], e["cancels"]) for e in heatbilling.json("invoices")
    ]


def test_a_corrected_reading_proposes_a_correction_by_itself_with_its_cause(billed):
    read(billed, "2025-04-30=19000")
    assert not Draft.objects.filter(corrects__isnull=False)
    read(billed, "2025-03-31=17000", "--correct")
    # 1000 x 0.1234 less: 2559.98 net and 486.40 VAT.
    draft = Draft.objects.get(corrects="RE-000001")
    assert (draft.gross, draft.difference) == (D("3046.38"), D("-146.84"))
    [correction] = billed.json("corrections")
    assert [cause["event"] for cause in correction["causes"]] == [event_of(billed, "17000")]
    issue(billed)
    assert documents(billed) == [
        ("RE-000001", "invoice", "3193.22", None),
        ("RE-000002", "cancellation", "-3193.22", "RE-000001"),
        ("RE-000003", "invoice", "3046.38", None),
    ]
    assert "= 18000 kWh" in billed("explain", "RE-000001")
    billed("verify")


def test_nothing_is_proposed_when_no_amount_changes(billed):
    billed.load("capacity", "contract,from,capacity_kw\nC1,2024-11-01,20\n")
    read(billed, "2024-09-30=4000")
    assert billed.json("corrections") == []
    assert settle(billed)[0]["status"] == "issued"


def test_a_dry_run_says_what_would_move_and_stores_nothing(billed):
    events = billed.json("events")
    [effect] = read(billed, "2025-03-31=17000", "--correct", "--dry-run", "--today", "2025-05-01")[
        "effects"
    ]
    assert (effect["invoices"], effect["difference"]) == (["RE-000001"], "-146.84")
    assert billed.json("events") == events
    assert not Draft.objects.filter(corrects__isnull=False)


def test_the_past_can_be_shown_as_it_was_known(billed):
    then = billed.json("events")[-1]
    read(billed, "2025-03-31=17000", "--correct")
    for moment in (then["id"], then["recorded_at"]):
        [state] = settle(billed, "2025-03-31", "--as-known", moment)
        assert (state["status"], state["gross"]) == ("issued", "3193.22")
    assert settle(billed, "2025-03-31", "--as-known", "2020-01-01") == []


def test_retracting_a_correction_lets_the_first_reading_stand_again(billed):
    read(billed, "2025-03-31=17000", "--correct")
    billed("retract", event_of(billed, "17000"), "--reason", "wrong meter")
    assert settle(billed)[0]["status"] == "issued"
    invoice = event_of(billed, "Invoice RE-000001")
    assert "cannot be retracted" in billed.refused("retract", invoice, "--reason", "x")


def test_a_waiver_holds_for_its_small_difference_only(billed):
    assert "No correction" in billed.refused("waive", "RE-000001", "--reason", "small")
    read(billed, "2025-03-31=18010", "--correct")
    # 2222.43 for heat; 2684.61 net and 510.08 VAT.
    assert billed.json("waive", "RE-000001", "--reason", "small")["difference"] == "1.47"
    [state] = issue(billed)
    assert (state["status"], state["gross"], state["kwh"]) == ("issued", "3193.22", "18000")
    read(billed, "2025-03-31=19000", "--correct")
    assert settle(billed)[0]["corrects"] == ["RE-000001"]
    assert "waiver-limit" in billed.refused("waive", "RE-000001", "--reason", "large")


def test_a_correction_that_reaches_back_over_two_years_waits_for_a_clerk(billed):
    read(billed, "2025-03-31=17000", "--correct")
    [state] = settle(billed, "2025-03-31", "--issue", today="2027-06-01")
    assert state["status"] == "draft"
    assert "two years" in state["warnings"][0]


def test_an_issued_invoice_does_not_follow_a_later_vat_change(billed):
    billed.load("vat", "from,percent\n2025-01-01,7\n")
    assert documents(billed) == [("RE-000001", "invoice", "3193.22", None)]
    assert D(settle(billed)[0]["difference"]) < 0


def test_a_back_dated_move_out_is_corrected_once(billed):
    sign(billed, end="2024-12-31")
    issue(billed)
    issue(billed)
    # 275/365 of 412.18 and of 50; 55 % of the heat: 310.55 + 37.67 + 1221.66, plus 19 %.
    assert [(e["kind"], e["end"], e["gross"]) for e in billed.json("invoices")] == [
        ("invoice", "2025-03-31", "3193.22"),
        ("cancellation", "2025-03-31", "-3193.22"),
        ("invoice", "2024-12-31", "1868.16"),
    ]
    billed("verify")


def test_a_year_after_a_back_dated_move_out_is_only_cancelled(heatbilling, examples):
    sign(heatbilling, billing_month=1)
    read(heatbilling, "2024-03-31=0 2024-12-31=9000")
    sign(heatbilling, end="2025-03-31", billing_month=1)
    read(heatbilling, "2025-03-31=17000")
    issue(heatbilling)
    sign(heatbilling, "C1", "--correct", end="2024-12-31", billing_month=1)
    assert [each["gross"] for each in settle(heatbilling)][1] == "0.00"
    assert [each["status"] for each in issue(heatbilling)] == ["issued"]
    assert [e["kind"] for e in heatbilling.json("invoices")] == [
        "invoice",
        "invoice",
        "cancellation",
    ]


def test_no_day_stands_on_two_invoices_when_the_billing_month_is_corrected(billed):
    sign(billed, "C1", "--correct", end="2025-03-31", billing_month=1)
    today = date(2025, 5, 1)
    list(issuing.issue(["C1"], until=None, today=today, choose=lambda draft: not draft.invoices))
    assert len(documents(billed)) == 1
    issue(billed)
    assert len(documents(billed)) == 4
    billed("verify")


def test_a_cancelled_invoice_is_issued_anew(billed):
    billed("cancel", "RE-000001", "--reason", "wrong address")
    assert "cancelled already" in billed.refused("cancel", "RE-000001", "--reason", "again")
    issue(billed)
    assert [gross for _, _, gross, _ in documents(billed)] == ["3193.22", "-3193.22", "3193.22"]


def test_held_and_doubtful_drafts_draw_no_number(heatbilling, examples):
    heatbilling("settings", "invoice-prefix", "W24-")
    heatbilling("settings", "first-invoice-counter", "700")
    for contract, readings in [
        ("C1", "2024-03-31=0 2025-03-31=18000"),
        ("C2", "2025-03-31=18000"),
        ("C3", "2024-03-31=0 2025-03-31=180000"),
        ("C4", "2024-03-31=0 2025-03-31=9000"),
    ]:
        sign(heatbilling, contract)
        read(heatbilling, readings, contract=contract, meter=contract)
    states = settle(heatbilling, "2025-03-31", "--issue")
    assert [each["invoice"] for each in states] == ["W24-000700", None, None, "W24-000701"]
    assert "implausible" in states[2]["warnings"][0]


def test_payment_falls_due_on_a_working_day_two_weeks_after_receipt(db):
    from billing.numbering import due_date

    # Eighteen days on is 1 May, a Thursday.
    assert due_date(date(2025, 4, 13)) == date(2025, 5, 2)


def test_an_issued_estimate_opens_the_next_tenant(heatbilling, examples):
    sign(heatbilling, end="2024-12-31", supply_point="P", expected_kwh=10000)
    sign(heatbilling, "C2", start="2025-01-01", supply_point="P")
    read(heatbilling, "2024-03-31=1000")
    [first] = issue(heatbilling, "2024-12-31")
    assert (first["kwh"], "estimated" in first["warnings"][0]) == ("5500", True)
    read(heatbilling, "2025-03-31=12500", contract="")
    states = settle(heatbilling)
    assert [(s["status"], s["kwh"]) for s in states] == [("issued", "5500"), ("draft", "6000")]
    read(heatbilling, "2024-12-31=7000")
    states = settle(heatbilling)
    assert [(s["status"], s["kwh"]) for s in states] == [("draft", "6000"), ("draft", "5500")]
    heatbilling("verify")


def test_a_change_of_tariff_cuts_the_period(heatbilling, examples):
    sign(heatbilling, end="2024-12-31")
    read(heatbilling, "2024-03-31=0 2024-09-30=2000 2024-12-31=6000")
    heatbilling.load("tariff-changes", "contract,from,tariff\nC1,2024-10-01,wirtschaftsschule\n")
    # 183/365 of 412.18 and of 50, and 92/365 of 365.97; heat at 12.34 and at 14.66 ct.
    amounts = sorted(D(line["amount"]) for line in settle(heatbilling)[0]["lines"])
    assert amounts == [D("25.07"), D("92.24"), D("206.65"), D("246.80"), D("586.40")]


def test_what_an_earlier_system_has_billed_is_never_billed_again(heatbilling, examples):
    sign(heatbilling, start="2019-01-01", billed_until="2024-09-30")
    read(heatbilling, "2024-09-30=80000 2025-03-31=90000")
    assert [(s["start"], s["kwh"]) for s in settle(heatbilling)] == [("2024-10-01", "10000")]


def test_a_fact_marks_just_the_contracts_that_it_affects(billed):
    from billing.recomputation import DRAFTS
    from journal.marks import changed_since
    from journal.queries import last_position

    sign(billed, "W1", tariff="wirtschaftsschule", start="2024-01-01")
    sign(billed, "W2", tariff="wirtschaftsschule", start="2024-01-01", end="2024-06-30")
    for kind, text, affected in [
        ("readings", "meter,date,value\nM1,2024-12-31,9000", {"C1"}),
        ("capacity", "contract,from,capacity_kw\nW2,2024-03-01,20", {"W2"}),
        ("indices", "series,period,value,base_year\nraw-timber,2024-01,105,2015", {"C1"}),
        ("vat", "from,percent\n2024-10-01,16", {"C1", "W1"}),
    ]:
        position = last_position()
        billed.load(kind, text)
        assert changed_since(DRAFTS, position) == affected, kind


def test_what_if_compares_the_portfolio_and_records_nothing(billed):
    from tests.support import ROOT

    sheet = (ROOT / "tariffs/examples/liggeringen.toml").read_text().replace("12.34", "13.34")
    events = billed.json("events")
    result = billed.json("what-if", "--tariff", billed.file("t.toml", sheet), "--on", "2024-12-31")
    assert D(result["net_after"]) - D(result["net_before"]) == D("180.00")
    assert [(c["contract"], c["difference"]) for c in result["largest"]] == [("C1", "214.20")]
    assert billed.json("events") == events


@settings(max_examples=4)
@given(seed=st.integers())
def test_the_order_of_import_does_not_matter_and_settling_again_issues_nothing(
    heatbilling, examples, seed
):
    from tests.billing.test_worked_cases import assert_as_expected

    chance, files = random.Random(seed), {}
    for kind in ("contracts", "capacity", "readings", "indices"):
        header, *rows = (CASES / "settlement" / f"{kind}.csv").read_text().splitlines()
        chance.shuffle(rows)
        files[kind] = ["\n".join([header, *rows[half::2]]) for half in (0, 1)]
    later = [(kind, text) for kind in ("capacity", "readings", "indices") for text in files[kind]]
    chance.shuffle(later)
    with transaction.atomic():
        for kind, text in [*(("contracts", text) for text in files["contracts"]), *later]:
            heatbilling.load(kind, text)
        assert_as_expected(issue(heatbilling, "2025-12-31", "2026-01-15"), billed_status="issued")
        events = heatbilling.json("events")
        issue(heatbilling, "2025-12-31", "2026-02-15")
        assert heatbilling.json("events") == events
        transaction.set_rollback(True)


def race_six_runs(tmp_path, monkeypatch):
    """Let six runs all compute the draft before any of them issues it."""
    load_shipped_data(examples=True)
    sign(Heatbilling(tmp_path))
    read(Heatbilling(tmp_path), "2024-03-31=0 2025-03-31=18000")
    all_computed, writing = Barrier(6, timeout=60), issuing.writing

    def writing_together():
        all_computed.wait()
        return writing()

    def run(_):
        try:
            list(issuing.issue(["C1"], until=None, today=date(2025, 4, 15)))
        finally:
            connection.close()

    monkeypatch.setattr(issuing, "writing", writing_together)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(run, range(6)))


def test_six_runs_at_once_issue_one_invoice(committing_db, tmp_path, monkeypatch):
    race_six_runs(tmp_path, monkeypatch)
    assert IssuedDocument.objects.count() == 1


def test_without_the_check_under_the_lock_they_would_not(committing_db, tmp_path, monkeypatch):
    monkeypatch.setattr(issuing, "_moved_since", lambda *_: False)
    race_six_runs(tmp_path, monkeypatch)
    assert len(queries.standing_invoices(["C1"])["C1"]) == 6
    assert "bill the same days" in Heatbilling(tmp_path).refused("verify")
