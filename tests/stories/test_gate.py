"""Who is debited, dunned, cut off or refunded when features meet."""

from datetime import date
from decimal import Decimal

import pytest

from tests.stories.nights import night
from tests.stories.village import IBAN, MANDATE, total

STRANGER = "DE02100500000054540402"


def reasons(village, options=""):
    return [(row["act"], row["reason"]) for row in village.json(f"held-back {options}")]


def dun_three_times(village):
    days = ("2026-02-02", "2026-02-16", "2026-03-02")
    return [notice for day in days for notice in village.on(day).json("dun --issue")]


@pytest.fixture
def billed(village):
    """V-1 owes 2,380.00, due on 23 January 2026, and pays by transfer."""
    village.contract(iban=IBAN)
    village.bill_2025()
    return village


@pytest.fixture
def mandated(village):
    village.contract(**MANDATE)
    village.bill_2025()
    return village


def test_whoever_really_owes_is_dunned_threatened_and_may_be_cut_off(billed):
    assert [each["threat"] for each in dun_three_times(billed)] == [False, False, True]
    assert "disconnection of: V-1" in night(billed.on("2026-03-20"))
    assert reasons(billed) == []
    billed.run("disconnect V-1")


def test_a_former_tenant_gets_three_notices_and_no_threat(village):
    village.contract(end="2025-12-31")
    village.bill_2025()
    assert [each["threat"] for each in dun_three_times(village)] == [False] * 3
    assert village.on("2026-03-23").json("dun") == []
    village.refused("disconnect V-1")


def test_a_move_out_after_the_threat_bars_the_disconnection_for_good(billed):
    dun_three_times(billed)
    billed.on("2026-03-23").load("move-outs", "contract,end", "V-1,2026-03-15")
    assert "ends on 2026-03-15" in billed.refused("disconnect V-1")
    assert "Nobody can overrule" in billed.refused("overrule V-1 disconnection --reason boss")
    assert "disconnection of" not in night(billed)


def test_a_dispute_outlives_a_correction_and_is_listed(mandated):
    mandated.on("2026-01-06").run("ledger dispute V-1 --claim RE-000001 --reason 'meter test'")
    mandated.on("2026-01-13").correct_2025(19_900)
    assert mandated.on("2026-01-20").json("bank debits") == []
    assert reasons(mandated) == [("debit", "dispute")]


def test_a_debit_that_nobody_ordered_brings_no_notice_until_a_clerk_says_so(mandated):
    assert mandated.on("2026-03-02").json("dun") == []
    assert Decimal(mandated.account()["interest"]) == 0
    assert reasons(mandated) == [("notice", "not-debited")]
    mandated.run("overrule V-1 notice --reason 'asked to transfer'")
    assert mandated.on("2026-03-10").json("dun") == []
    assert total(mandated.on("2026-03-09").json("dun --issue"), "overdue") == 2380
    assert "asked to transfer" in mandated.run("events --contract V-1").stdout
    mandated.run("verify")


@pytest.mark.parametrize(
    "booking",
    [("RE-00001", "2380,00", "Max Muster", STRANGER), ("Heizung", "2380,00", "Enkel", STRANGER)],
)
def test_no_notice_while_the_payment_may_wait_in_the_inbox(billed, booking):
    [row] = billed.on("2026-02-09").statement(booking)
    assert "waits in the bank inbox" in night(billed.on("2026-02-10"))
    assert (billed.json("dun"), reasons(billed)) == ([], [("notice", "inbox")])
    billed.run(f"bank set-aside {row['key']}")
    assert len(billed.json("dun")) == 1


def test_overruling_one_booking_says_nothing_about_the_next(billed):
    billed.on("2026-02-09").statement(("Heizung", "1000,00", "Erna Beispiel", IBAN))
    billed.run("overrule V-1 notice --reason 'share capital'")
    assert len(billed.json("dun")) == 1
    billed.statement(("Rest", "1380,00", "Erna Beispiel", IBAN))
    assert billed.json("dun") == []


@pytest.mark.parametrize(
    ("last_booking", "today", "notices"),
    [("01-22", "01-30", 0), ("01-23", "01-30", 1), ("01-26", "02-09", 1), ("01-26", "02-10", 0)],
)
def test_the_last_statement_must_be_recent_and_reach_the_due_date(
    billed, last_booking, today, notices
):
    billed.on(f"2026-{last_booking}").statement(("Holz", "-900,00", "Forst", STRANGER))
    assert len(billed.on(f"2026-{today}").json("dun")) == notices
    assert reasons(billed) == [("notice", "statement")] * (1 - notices)


@pytest.mark.parametrize(("monthly", "notices"), [(250, 0), (200, 1)])
def test_credit_on_the_old_contract_stops_a_notice_that_it_would_cover(village, monthly, notices):
    # 12 x 250 - 2,380 = 620 of credit; 12 x 200 leaves 20.
    village.contract(end="2025-12-31")
    village.on("2026-01-01").pay_monthly(monthly)
    village.contract("V-2", start="2026-01-01")
    village.load("claims", "contract,reference,amount,due_on", "V-2,ALT-1,150,2026-01-15")
    village.bill_2025(on="2026-01-02")
    assert len(village.on("2026-01-26").json("dun --issue")) == notices
    assert village.json("bank refunds") == []
    assert ("refund", "debt") in reasons(village)
    assert "owes 150.00 EUR on V-2" in village.refused("ledger refund V-1")
    village.run("overrule V-1 refund --reason 'agreed'")
    village.run("ledger refund V-1")


def test_a_proposed_correction_stops_the_debit_of_its_invoice(mandated):
    mandated.on("2026-01-12").readings({"2025-12-31": 10_000}, options="--correct")
    assert (mandated.json("bank debits"), reasons(mandated)) == ([], [("debit", "correction")])
    mandated.issue()
    assert total(mandated.on("2026-01-20").json("bank debits")) == 1190


def test_a_proposed_correction_upwards_stops_a_refund(village):
    village.contract(end="2025-12-31", iban=IBAN)
    village.on("2026-01-01").pay_monthly(250)
    village.bill_2025()
    assert total(village.json("bank refunds")) == 620
    village.readings({"2025-12-31": 24_000}, options="--correct")
    assert (village.json("bank refunds"), reasons(village)) == ([], [("refund", "correction")])


def test_a_time_barred_claim_is_left_out_and_the_rest_is_dunned(village):
    village.on("2026-01-05").contract()
    rows = ("V-1,ALT-1,500,2022-06-01", "V-1,ALT-2,70,2025-12-01")
    village.load("claims", "contract,reference,amount,due_on", *rows)
    assert [notice["claims"] for notice in village.json("dun")] == [["ALT-2"]]
    assert reasons(village) == [("notice", "time-barred")]


def test_the_admin_and_the_api_list_a_stop_and_overrule_it(mandated, settings, signed_in, api):
    settings.BUSINESS_DATE = date(2026, 1, 12)
    mandated.on("2026-01-12").statement(("Anteil", "5000,00", "Erna Beispiel", IBAN))
    night(mandated)
    clerk, token = signed_in("clerk"), api("clerk")
    assert "Held back in the last run" in clerk.get("/admin/", HTTP_ACCEPT_LANGUAGE="en").text
    assert 'value="debit V-1"' in clerk.get("/admin/held-back/").text
    [stop] = token.get("/api/v1/held-back/").json()["results"]
    assert (stop["amount"], stop["reason"], stop["may_overrule"]) == ("2380.00", "inbox", True)
    body = {"contract": "V-1", "act": "refund", "reason": "x"}
    assert "is not held back" in token.post("/api/v1/held-back/overruled/", body).text
    clerk.post("/admin/held-back/", {"chosen": "debit V-1", "reason": "share capital"})
    assert token.get("/api/v1/held-back/").json()["results"] == []
    [order] = mandated.json("bank debits --issue")
    mandated.on("2026-01-22").run(f"bank file {order['run']} out")


def test_a_business_pays_one_flat_fee_though_its_bill_is_corrected(village):
    village.run("settings dunning.business_flat_fee yes")
    village.contract(business="yes")
    village.bill_2025()
    village.on("2026-02-02").run("dun --issue")
    village.on("2026-02-03").correct_2025(19_000)
    assert len(village.on("2026-03-20").json("dun --issue")) == 1
    assert village.account()["fees"] == "40.00"
