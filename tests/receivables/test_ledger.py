from dataclasses import replace
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.receivables.support import TEN_CENTS_A_DAY, D, Ledger, day


@pytest.fixture
def ledger():
    return Ledger()


def test_interest_runs_from_the_day_after_the_due_date_through_the_day_of_payment(ledger):
    ledger.claim("A", "1000.00", "2025-03-10")
    assert ledger.owed("2025-03-10") == ("1000.00", "0.00", "0.00")
    assert ledger.owed("2025-03-11") == ("1000.00", "0.00", "0.10")
    ledger.pay("1001.00", "2025-03-20")
    assert ledger.owed("2025-12-31") == ("0.00", "0.00", "0.00")


@pytest.mark.parametrize(
    ("day_count", "interest"),
    [("actual/actual", "36.50"), ("actual/365", "36.60"), ("actual/360", "37.11")],
)
def test_the_length_of_the_year_is_a_setting(day_count, interest):
    ledger = Ledger(replace(TEN_CENTS_A_DAY, day_count=day_count))
    ledger.claim("A", "1000.00", "2023-12-31")
    assert ledger.on("2024-12-31").interest == D(interest)


def test_interest_is_rounded_at_each_payment_however_small(ledger):
    # 140 EUR earn 1.4 cents a day: 2.8 cents in one piece, but twice one cent in two.
    ledger.claim("A", "140.00", "2025-03-10")
    assert ledger.on("2025-03-12").total == D("140.03")
    ledger.pay("0.01", "2025-03-11")
    assert ledger.on("2025-03-12").total == D("140.01")


def test_interest_bears_no_interest(ledger):
    ledger.claim("A", "1000.00", "2024-12-31")
    ledger.pay("1.00", "2025-12-31")
    assert ledger.owed("2026-12-31") == ("1000.00", "0.00", "72.00")


def test_a_missing_rate_is_reported_and_not_taken_for_zero(ledger):
    ledger.claim("A", "1000.00", "2001-06-30")
    assert "base-rate for 2001-07-01" in str(ledger.on("2025-01-01").missing)


def test_a_rate_carried_past_its_confirmed_date_gives_a_warning(ledger):
    ledger.claim("A", "1000.00", "2029-12-01")
    assert ledger.on("2030-01-01").warnings == []
    assert "only through 2030-01-01" in str(ledger.on("2030-01-02").warnings[0])


def test_a_payment_goes_to_the_claim_it_names_and_the_rest_to_the_oldest(ledger):
    for reference, due_on in ("A", "2025-01-10"), ("B", "2025-01-20"), ("C", "2025-01-30"):
        ledger.claim(reference, "1000.00", due_on)
    ledger.pay("1502.00", "2025-01-30", "C")
    assert ledger.open("2025-01-30") == {"A": "500.00", "B": "1001.00"}


def test_what_is_left_stays_as_credit_and_pays_the_next_claim_on_time(ledger):
    ledger.claim("A", "100.00", "2025-01-10")
    ledger.pay("250.00", "2025-01-10")
    ledger.instalment("B", "100.00", "2025-02-17")
    assert ledger.owed("2025-02-16") == ("-150.00", "0.00", "0.00")
    assert ledger.owed("2025-06-01") == ("-50.00", "0.00", "0.00")


def test_an_early_payment_waits_for_the_instalment_it_names(ledger):
    ledger.claim("OLD", "1000.00", "2025-02-07")
    ledger.instalment("B", "100.00", "2025-02-17")
    ledger.pay("100.00", "2025-02-14", "B")
    assert ledger.on("2025-02-14").credit == 100
    assert ledger.open("2025-02-17") == {"OLD": "1001.00"}


def test_a_standing_order_that_comes_early_is_not_used_up_by_a_bill_not_yet_due(ledger):
    ledger.invoice("R1", "500.00", "2025-01-10", "2025-01-28", until="2024-12-31")
    ledger.instalment("JAN", "100.00", "2025-01-15")
    ledger.pay("100.00", "2025-01-13")
    assert ledger.open("2025-01-20") == {"R1": "500.00"}


def test_a_payment_recorded_late_recomputes_the_interest_after_it(ledger):
    ledger.claim("A", "1000.00", "2025-01-10")
    ledger.pay("100.00", "2025-03-01")
    ledger.pay("900.00", "2025-01-10")
    # Only 100 EUR were late, for 50 days at a cent each.
    assert ledger.owed("2025-03-01") == ("0.50", "0.00", "0.00")


def test_a_reversed_payment_counts_until_it_comes_back_and_then_never_stopped_interest(ledger):
    ledger.claim("A", "1000.00", "2025-01-10")
    ledger.reverse(ledger.pay("1000.00", "2025-01-10"), "2025-01-15")
    assert ledger.owed("2025-01-14") == ("0.00", "0.00", "0.00")
    assert ledger.owed("2025-01-15") == ("1000.00", "0.00", "0.50")


def test_a_debit_that_we_collect_late_costs_no_interest_unless_it_comes_back(ledger):
    ledger.claim("A", "1000.00", "2025-01-10")
    key = ledger.pay("1000.00", "2025-01-20", "A", in_time=("A",))
    assert ledger.on("2025-01-20").total == 0
    ledger.reverse(key, "2025-01-22")
    assert ledger.on("2025-01-22").interest == D("1.20")


def test_a_refund_of_money_that_then_comes_back_is_owed(ledger):
    key = ledger.pay("300.00", "2025-01-10")
    ledger.refund("300.00", "2025-01-12")
    assert ledger.on("2025-01-12").total == 0
    ledger.reverse(key, "2025-01-20")
    assert ledger.owed("2025-06-01") == ("300.00", "0.00", "0.00")


def test_a_returned_refund_is_credit_again(ledger):
    ledger.pay("300.00", "2025-01-10")
    ledger.reverse(ledger.refund("300.00", "2025-01-12"), "2025-01-14")
    assert ledger.on("2025-01-14").credit == 300


def test_a_write_off_shrinks_when_a_payment_turns_up_and_never_becomes_credit(ledger):
    ledger.claim("A", "1000.00", "2025-01-10")
    ledger.write_off("A", "1001.00", "2025-01-20")
    assert ledger.on("2025-12-31").total == 0
    ledger.pay("900.00", "2025-01-10")
    account = ledger.on("2025-12-31")
    assert (account.total, account.item("A").written_off) == (0, D("100.10"))


def test_waiving_costs_leaves_the_principal(ledger):
    ledger.claim("A", "1000.00", "2025-01-10")
    ledger.write_off("A", "50.00", "2025-01-20", costs_only=True)
    assert ledger.owed("2025-01-20") == ("1000.00", "0.00", "0.00")


def a_year_with_one_unpaid_instalment(ledger, gross):
    ledger.instalment("NOV", "1000.00", "2025-11-17")
    ledger.instalment("DEC", "1000.00", "2025-12-15")
    key = ledger.pay("1000.00", "2025-11-17")
    ledger.dun("2025-12-22")
    closes = ["NOV", "DEC"]
    ledger.invoice("R1", gross, "2026-01-14", "2026-02-02", until="2025-12-31", closes=closes)
    return key


def test_an_invoice_closes_unpaid_instalments_but_their_fees_and_interest_remain(ledger):
    a_year_with_one_unpaid_instalment(ledger, "2400.00")
    assert ledger.open("2026-02-02") == {"DEC": "8.00", "R1": "1400.00"}


def test_an_instalment_that_comes_back_after_the_invoice_is_owed_on_the_invoice(ledger):
    ledger.reverse(a_year_with_one_unpaid_instalment(ledger, "2400.00"), "2026-01-20")
    assert ledger.open("2026-01-20")["R1"] == "2400.00"


def test_a_payment_that_names_a_closed_instalment_goes_to_the_invoice(ledger):
    ledger.claim("OLDER", "10.00", "2026-01-20")
    a_year_with_one_unpaid_instalment(ledger, "2400.00")
    ledger.pay("1008.00", "2026-01-20", "DEC")
    assert ledger.open("2026-01-20") == {"OLDER": "10.00", "R1": "400.00"}


@pytest.mark.parametrize(("keep_surplus", "left"), [(False, {}), (True, {"FEB": "100.00"})])
def test_an_invoices_credit_pays_the_next_instalment_or_waits_for_its_refund(keep_surplus, left):
    ledger = Ledger(keep_surplus=keep_surplus)
    a_year_with_one_unpaid_instalment(ledger, "700.00")
    ledger.instalment("FEB", "100.00", "2026-02-16")
    assert ledger.open("2026-02-16") == left
    assert ledger.on("2026-02-16").total == -192


def test_a_correction_carries_the_payments_over(ledger):
    ledger.invoice("R1", "1000.00", "2025-01-10", "2025-01-28", until="2024-12-31")
    ledger.pay("1000.00", "2025-01-28")
    ledger.invoice("R3", "1100.00", "2025-05-02", "2025-05-20", until="2024-12-31", replaces="R1")
    assert ledger.open("2025-05-20") == {"R3": "100.00"}


def test_what_a_correction_shows_was_never_owed_bears_no_interest(ledger):
    ledger.invoice("R1", "3000.00", "2025-01-10", "2025-01-28", until="2024-12-31")
    ledger.invoice("R3", "1000.00", "2025-02-07", "2025-02-25", until="2024-12-31", replaces="R1")
    assert ledger.owed("2025-02-25") == ("1000.00", "0.00", "1.00")


def test_a_cancellation_without_replacement_leaves_what_was_paid_as_credit(ledger):
    ledger.invoice("R1", "1000.00", "2025-01-10", "2025-01-28", until="2024-12-31")
    ledger.dun("2025-02-04")
    ledger.pay("400.00", "2025-02-10")
    ledger.withdraw("R1", "2025-03-01")
    assert ledger.owed("2025-03-01") == ("-400.00", "0.00", "0.00")


_ACTS = "claim instalment invoice correct withdraw pay name credit refund reverse write-off dun"
_acts = st.tuples(
    st.sampled_from(_ACTS.split()),
    st.integers(0, 120),
    st.integers(1, 150_000),
    st.integers(0, 20),
)


@settings(max_examples=200)
@given(st.lists(_acts, max_size=25), st.booleans())
def test_whatever_happens_the_movements_add_up_to_the_open_items(acts, keep_surplus):
    ledger = Ledger(keep_surplus=keep_surplus)
    transfers, invoices, instalments = {}, [], []
    for number, (act, offset, cents, pick) in enumerate(acts):
        when = date(2025, 1, 1) + timedelta(days=offset)
        on, due, amount = str(when), str(when + timedelta(days=18)), D(cents) / 100
        claims = [claim.reference for claim in ledger.facts.claims] or ["none"]
        claim, name = claims[pick % len(claims)], f"K{number}"
        signed = amount if pick else -amount
        if act == "claim":
            ledger.claim(name, signed, on)
        elif act == "instalment":
            ledger.instalment(name, amount, on)
            instalments.append(name)
        elif act in ("invoice", "correct"):
            old = invoices.pop() if act == "correct" and invoices else None
            ledger.invoice(name, signed, on, due, until=on, closes=instalments, replaces=old)
            invoices.append(name)
            instalments = []
        elif act == "withdraw" and invoices:
            ledger.withdraw(invoices.pop(), on)
        elif act in ("pay", "name"):
            transfers[ledger.pay(amount, on, *[claim][: act == "name"])] = on
        elif act == "credit":
            ledger.credit(amount, on)
        elif act == "refund":
            transfers[ledger.refund(amount, on)] = on
        elif act == "reverse" and transfers:
            key, paid_on = transfers.popitem()
            ledger.reverse(key, max(on, paid_on))
        elif act == "write-off":
            ledger.write_off(claim, amount, on)
        elif act == "dun":
            ledger.dun(on)
    for when in "2025-01-20", "2025-03-01", "2025-12-31":
        account = ledger.on(when)
        assert sum(movement.amount for movement in account.movements) == account.total
        if not keep_surplus and account.refundable:
            assert [item for item in account.open_items if item.due_on <= day(when)] == []
