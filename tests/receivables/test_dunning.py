import pytest

from receivables.dunning import disconnection_from
from tests.receivables.support import ONE_PERCENT, RULES, D, Ledger, day


@pytest.fixture
def ledger():
    ledger = Ledger()
    ledger.claim("A", "1000.00", "2025-03-03")
    return ledger


def test_notices_follow_after_seven_days_and_then_fourteen_up_to_the_threat(ledger):
    days = [f"2025-{month:02}-{number:02}" for month in (3, 4, 5) for number in range(1, 31)]
    sent = [(on, notice) for on in days if (notice := ledger.dun(on))]
    assert [(on, notice.level, notice.threatens_disconnection) for on, notice in sent] == [
        ("2025-03-10", 1, False),
        ("2025-03-24", 2, False),
        ("2025-04-07", 3, True),
    ]
    account = ledger.on("2025-05-30")
    assert account.fees == 15
    assert disconnection_from(account, RULES) == day("2025-04-25")


def test_paying_up_ends_the_threat(ledger):
    for on in "2025-03-10", "2025-03-24", "2025-04-07":
        ledger.dun(on)
    ledger.pay("1020.00", "2025-04-10")
    assert disconnection_from(ledger.on("2025-04-30"), RULES) is None


def test_a_run_with_an_earlier_business_date_adds_no_notice(ledger):
    ledger.dun("2025-03-20")
    assert ledger.due_notice("2025-03-12") is None


@pytest.mark.parametrize(("paid", "is_due"), [("995.00", True), ("995.01", False)])
def test_a_notice_goes_out_from_five_euros_up(ledger, paid, is_due):
    ledger.pay(paid, "2025-03-03")
    assert bool(ledger.due_notice("2025-03-10")) is is_due


def test_one_notice_covers_all_overdue_claims_and_its_fee_joins_the_oldest(ledger):
    ledger.claim("B", "2000.00", "2025-03-09")
    ledger.claim("C", "4000.00", "2025-03-10")
    notice = ledger.dun("2025-03-10", ONE_PERCENT)
    assert (notice.overdue, notice.fee, notice.interest) == (3000, 30, D("0.90"))
    assert [item.fees for item in ledger.on("2025-03-10").items] == [30, 0, 0]


def test_cents_left_of_an_old_claim_neither_hurry_nor_sharpen_the_next_notice(ledger):
    ledger.dun("2025-03-10")
    ledger.pay("1005.00", "2025-03-12")
    ledger.instalment("B", "100.00", "2025-04-15")
    assert ledger.due_notice("2025-04-21") is None
    assert ledger.due_notice("2025-04-22").level == 1


def test_fee_and_interest_do_not_vanish_when_only_the_principal_is_paid():
    ledger = Ledger()
    ledger.claim("A", "500.00", "2025-03-03")
    ledger.dun("2025-03-13")
    assert ledger.on("2025-03-13").total == D("505.50")
    ledger.pay("500.00", "2025-03-13")
    assert ledger.on("2025-03-13").total == D("5.50")


def test_a_fee_that_a_late_recorded_payment_proves_unjustified_is_taken_back(ledger):
    ledger.dun("2025-03-10")
    key = ledger.pay("1000.00", "2025-03-06")
    account = ledger.on("2025-03-11")
    assert (account.fees, account.total) == (0, D("0.30"))
    assert [each.amount for each in account.movements if each.kind == "fee-taken-back"] == [-5]
    ledger.reverse(key, "2025-03-12")
    assert ledger.on("2025-03-12").fees == 5


def test_a_fee_by_percent_falls_to_that_of_what_was_really_overdue(ledger):
    ledger.claim("B", "4000.00", "2025-03-03")
    assert ledger.dun("2025-03-10", ONE_PERCENT).fee == 50
    ledger.pay("3000.00", "2025-03-03")
    assert ledger.on("2025-03-10").fees == 20


def test_the_flat_fee_for_businesses_is_credited_against_notice_fees():
    ledger = Ledger()
    ledger.claim("A", "1500.00", "2025-03-03")
    days = "2025-03-10", "2025-03-24", "2025-04-07"
    assert [ledger.dun(on, ONE_PERCENT, flat_fee=40).fee for on in days] == [40, 0, 5]
    assert ledger.on("2025-04-07").fees == 45


def test_a_disputed_claim_is_left_out_and_paid_last(ledger):
    ledger.hold("dispute", "2025-03-05", "A")
    ledger.instalment("B", "100.00", "2025-03-17")
    ledger.pay("100.00", "2025-03-17")
    assert ledger.due_notice("2025-06-01") is None
    assert list(ledger.open("2025-06-01")) == ["A"]


def test_a_pending_debit_holds_dunning_until_it_comes_back_or_lapses(ledger):
    ledger.hold("direct-debit", "2025-03-01", "A", until="2025-03-25")
    assert ledger.due_notice("2025-03-25") is None
    assert ledger.due_notice("2025-03-26")
    ledger.reverse(ledger.pay("1000.00", "2025-03-03", debit="direct-debit"), "2025-03-06")
    assert ledger.due_notice("2025-03-10")


def test_a_payment_plan_holds_dunning_while_its_rates_are_paid(ledger):
    rates = [("2025-04-01", "500.00"), ("2025-05-01", "250.00"), ("2025-06-02", "250.00")]
    ledger.hold("payment-plan", "2025-03-05", "A", rates=rates)
    ledger.pay("500.00", "2025-04-02")
    assert ledger.due_notice("2025-05-08") is None
    assert ledger.due_notice("2025-05-09")
    ledger.pay("250.00", "2025-05-12")
    assert ledger.due_notice("2025-05-12") is None
