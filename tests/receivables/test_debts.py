"""What follows a debt from claim to claim, and the rules of default, on the pure ledger."""

from copy import deepcopy
from dataclasses import fields
from datetime import date, timedelta
from random import Random

import pytest

from receivables import facts
from receivables.credit_notes import spread
from tests.receivables.support import D, Ledger, day

RATES = [("2026-02-02", 400), ("2026-03-02", 400), ("2026-04-02", 400)]


@pytest.fixture
def ledger():
    return Ledger()


def bill(ledger, amount=1200, **more):
    ledger.invoice("R1", amount, "2026-01-05", "2026-01-23", until="2025-12-31", **more)


def correct(ledger, amount, on="2026-02-10", reference="R3", replaces="R1"):
    due_on = str(day(on) + timedelta(days=18))
    ledger.invoice(reference, amount, on, due_on, until="2025-12-31", replaces=replaces)


def returned_debit(ledger, amount, on, claim, back_on, reason="AM04"):
    key = ledger.pay(amount, on, claim, method="direct-debit")
    ledger.reverse(key, back_on, reason)


@pytest.mark.parametrize("kind", ["dispute", "payment-plan", "direct-debit"])
def test_a_hold_follows_a_cancellation_and_two_corrections(ledger, kind):
    bill(ledger)
    ledger.hold(kind, "2026-01-06", "R1")
    correct(ledger, 1100, "2026-01-10")
    ledger.withdraw("R3", "2026-01-12")
    ledger.invoice("R5", 1150, "2026-01-14", "2026-02-02", until="2025-12-31")
    ledger.facts.claims[-1] = ledger.facts.claims[-1]._replace(replaces=("R3",))
    account = ledger.on("2026-03-01")
    assert (account.current("R1").reference, account.current("R1").hold.kind) == ("R5", kind)
    assert account.due_unheld == 0


@pytest.mark.parametrize("kind", ["dispute", "direct-debit"])
def test_a_hold_on_an_instalment_holds_only_that_much_of_the_annual_bill(ledger, kind):
    ledger.instalment("DEC", 200, "2025-12-15")
    ledger.hold(kind, "2025-12-10", "DEC")
    bill(ledger, closes=["DEC"])
    assert ledger.on("2026-01-23").due_unheld == 1000


def test_free_money_pays_a_bill_only_down_to_its_disputed_instalment(ledger):
    ledger.instalment("DEC", 200, "2025-12-15")
    ledger.hold("dispute", "2025-12-10", "DEC")
    bill(ledger, closes=["DEC"])
    ledger.pay(1100, "2026-01-23")
    account = ledger.on("2026-01-23")
    assert (account.item("R1").principal, account.credit) == (200, 100)


def test_a_written_off_instalment_is_not_claimed_again_by_the_annual_bill(ledger):
    ledger.instalment("DEC", 200, "2025-12-15")
    ledger.write_off("DEC", 200, "2025-12-15")
    bill(ledger, closes=["DEC"])
    assert ledger.open("2026-01-23") == {"R1": "1000.00"}


def test_a_write_off_is_whole_again_when_a_correction_is_corrected_back(ledger):
    bill(ledger)
    ledger.write_off("R1", 1000, "2026-01-06")
    correct(ledger, 300, "2026-01-10")
    assert ledger.on("2026-01-10").total == 0
    correct(ledger, 1200, "2026-01-12", "R5", "R3")
    assert ledger.on("2026-01-12").total == 200


def test_a_dispute_and_a_write_off_reach_all_parts_of_a_year_that_is_billed_anew(ledger):
    bill(ledger)
    ledger.write_off("R1", 500, "2026-01-06")
    ledger.hold("dispute", "2026-01-06", "R1")
    ledger.invoice("R3", 300, "2026-01-10", "2026-01-28", until="2025-03-31", replaces="R1")
    ledger.invoice("R4", 900, "2026-01-10", "2026-01-28", until="2025-12-31")
    ledger.facts.claims[-1] = ledger.facts.claims[-1]._replace(supply_from=day("2025-04-01"))
    account = ledger.on("2026-01-28")
    assert (account.total, account.due_unheld) == (700, 0)


def test_free_money_pays_a_plan_only_as_its_rates_fall_due(ledger):
    bill(ledger)
    ledger.hold("payment-plan", "2026-01-06", "R1", rates=RATES)
    ledger.pay(500, "2026-02-01")
    assert ledger.on("2026-02-01").credit == 500
    account = ledger.on("2026-02-02")
    assert account.credit == 100
    assert account.rates_due(account.holds[0], day("2026-03-02")) == [(day("2026-03-02"), 400)]


def test_a_plan_keeps_its_paid_rates_through_a_correction_and_asks_no_more_than_is_owed(ledger):
    bill(ledger)
    ledger.hold("payment-plan", "2026-01-06", "R1", rates=RATES)
    ledger.pay(400, "2026-01-23", "R1")
    correct(ledger, 900, "2026-01-23")
    account = ledger.on("2026-02-10")
    assert [rate for _, rate in account.rates_due(account.holds[0], date.max)] == [400, 100]


def test_under_a_mandate_a_plan_breaks_only_once_a_debit_has_come_back(ledger):
    ledger.mandate("2025-01-01")
    bill(ledger)
    ledger.hold("payment-plan", "2026-01-06", "R1", rates=RATES)
    assert ledger.on("2026-02-20").broken_plans == []
    returned_debit(ledger, 400, "2026-02-23", "R1", "2026-02-25")
    assert len(ledger.on("2026-02-25").broken_plans) == 1


def test_under_a_mandate_interest_begins_with_a_return_and_then_from_the_due_date(ledger):
    ledger.mandate("2025-01-01")
    bill(ledger, 1000)
    assert (ledger.on("2026-02-10").interest, ledger.on("2026-02-10").item("R1").dunnable) == (0, 0)
    returned_debit(ledger, 1000, "2026-02-10", "R1", "2026-02-12")
    account = ledger.on("2026-02-12")
    assert (account.interest, account.item("R1").dunnable) == (2, 1000)


def test_only_the_instalment_that_came_back_is_in_default_within_the_annual_bill(ledger):
    ledger.mandate("2025-01-01")
    ledger.instalment("DEC", 1000, "2025-12-15")
    returned_debit(ledger, 1000, "2025-12-15", "DEC", "2025-12-17")
    bill(ledger, 3000, closes=["DEC"])
    invoice = ledger.on("2026-02-02").item("R1")
    assert (invoice.returned, invoice.awaits_debit, invoice.interest) == (1000, 2000, 1)


def test_after_a_closed_account_it_is_for_the_customer_to_pay(ledger):
    ledger.mandate("2025-01-01")
    ledger.instalment("NOV", 1000, "2025-11-17")
    returned_debit(ledger, 1000, "2025-11-17", "NOV", "2025-11-19", "AC04")
    ledger.instalment("DEC", 1000, "2025-12-15")
    assert ledger.on("2025-12-25").item("DEC").interest == 1


def test_free_money_leaves_a_time_barred_claim_to_the_clerk(ledger):
    ledger.claim("OLD", 1000, "2022-12-31")
    ledger.instalment("JAN", 100, "2026-01-15")
    ledger.pay(100, "2026-01-15")
    assert not ledger.on("2025-12-31").item("OLD").is_barred
    assert list(ledger.open("2026-01-15")) == ["OLD"]
    assert ledger.on("2026-01-15").due_unheld == 0


def test_a_correction_does_not_start_the_time_bar_anew(ledger):
    bill(ledger)
    correct(ledger, 1100, "2028-05-02")
    assert ledger.on("2028-06-01").item("R3").barred_on == day("2030-01-01")


def test_an_instalment_of_a_running_contract_is_no_recovery(ledger):
    bill(ledger)
    ledger.write_off("R1", 1200, "2026-01-06")
    ledger.pay(100, "2026-02-10")
    assert ledger.on("2026-02-10").credit == 100


def test_a_payment_waits_for_an_announced_instalment_that_is_not_raised_yet(ledger):
    ledger.claim("OLD", 1000, "2026-01-05")
    ledger.pay(100, "2026-01-05", "AB-2026-04")
    assert ledger.open("2026-01-05") == {"OLD": "1000.00"}


def test_a_late_move_out_ends_later_instalments_at_once(ledger):
    ledger.instalment("AB-2026-01", 100, "2026-01-15")
    ledger.last_day = day("2025-12-31")
    assert ledger.on("2026-02-01").total == 0


def test_the_money_of_a_cancelled_bill_is_free_where_its_days_are_not_supplied(ledger):
    bill(ledger)
    ledger.pay(1200, "2026-01-20", "R1")
    ledger.withdraw("R1", "2026-02-02")
    assert (ledger.on("2026-02-02").credit, ledger.on("2026-02-02").free_credit) == (1200, 0)
    ledger.last_day = day("2024-12-31")
    assert ledger.on("2026-02-02").free_credit == 1200


def test_a_credit_is_spread_over_an_invoices_rates_to_the_cent():
    assert spread(D(100), [(D(7), D(1070)), (D(19), D(2140))]) == (
        (7, D("33.33")),
        (19, D("66.67")),
    )


def an_eventful_year(random):
    """Instalments and their bill, with whatever a customer, a bank and a clerk do about them."""
    ledger, names = Ledger(), [f"AB-2025-{month:02}" for month in range(7, 13)]
    if random.random() < 0.4:
        ledger.mandate("2025-01-01")
    for name in names:
        ledger.instalment(name, 200, f"{name[3:]}-15")
    bill(ledger, random.randrange(600, 2400), closes=names)
    for offset in sorted(random.sample(range(240), random.randrange(12))):
        when = day("2025-07-01") + timedelta(days=offset)
        on, amount = str(when), random.choice([50, 200, 200, 700])
        begun = [claim for claim in ledger.facts.claims if claim.owed_from < when]
        if not begun or on == "2026-01-05":
            continue
        claim = random.choice(begun[-2:]).reference
        rates = [(str(when + timedelta(days=30 * step)), 100) for step in (1, 2, 3)]
        match random.randrange(8):
            case 0:
                ledger.pay(amount, on)
            case 1:
                ledger.pay(amount, on, claim)
            case 2:
                returned_debit(ledger, amount, on, claim, str(when + timedelta(days=3)))
            case 3:
                ledger.credit(amount, on)
            case 4:
                ledger.write_off(claim, amount, on)
            case 5:
                ledger.hold("dispute", on, claim)
            case 6:
                ledger.hold("payment-plan", on, claim, rates=rates)
            case 7:
                ledger.dun(on)
    return ledger


def test_a_correction_in_the_customers_favour_never_raises_their_debt():
    for seed in range(150):
        random = Random(seed)
        ledger = an_eventful_year(random)
        corrected = deepcopy(ledger)
        lower = ledger.facts.claims[-1].amount - random.choice([D("11.90"), 100, 590])
        correct(corrected, lower, "2026-03-10")
        for when in "2026-03-10", "2026-04-15", "2026-12-31":
            before, after = ledger.on(when), corrected.on(when)
            assert after.total <= before.total, (seed, when)
        assert corrected.on("2026-03-10").due_unheld <= ledger.on("2026-03-10").due_unheld, seed


def test_the_order_of_recording_does_not_change_the_final_principal():
    for seed in range(150):
        random = Random(seed)
        ledger = an_eventful_year(random)
        for month in random.sample(range(1, 7), 2):
            ledger.brought_over(200, f"2025-{month:02}-13")
        principal = ledger.on("2026-12-31").principal
        # A bill names only the old system's instalments that were recorded before it.
        old = [each.reference for each in ledger.facts.claims if each.is_from_earlier_system]
        ledger.facts.claims = [
            each._replace(closes=(*each.closes, *old[: seed % 3])) if each.closes else each
            for each in ledger.facts.claims
        ]
        positions = random.sample(range(1, ledger.position + 1), ledger.position)
        for kind in fields(facts.Facts):
            if isinstance(recorded := getattr(ledger.facts, kind.name), list):
                recorded[:] = [
                    each._replace(position=positions[each.position - 1]) for each in recorded
                ]
                random.shuffle(recorded)
        assert ledger.on("2026-12-31").principal == principal, seed
