"""An account starts from its checkpoint, a debit is ordered, and then something happens."""

from datetime import date

import pytest

from customers.queries import contracts
from journal.queries import last_position
from receivables.checkpoints import from_checkpoints
from tests.stories.test_debts import raise_instalments_in
from tests.stories.village import MANDATE


@pytest.fixture
def ordered(village):
    """2025 left a cent of credit, so an unfetched file asks 199.99 EUR for October 2026."""
    village.contract(advance=200, **MANDATE)
    raise_instalments_in(village)
    village.on("2025-12-28").pay_monthly(200)
    # 2,016.80 net and 383.19 VAT.
    village.bill_2025(20_168)
    village.on("2026-09-20").pay_monthly(200, year=2026, months=range(1, 10))
    raise_instalments_in(village)
    village.on("2026-10-01").run("nightly")
    assert from_checkpoints(contracts(["V-1"]), date(2026, 10, 1), last_position())
    assert debits(village) == [("open", "199.99")]
    return village.on("2026-10-02")


def debits(village):
    return [(run["status"], run["total"]) for run in village.json("bank runs")]


def after_the_night(village):
    village.run("nightly")
    village.run("verify")
    return debits(village)


def test_a_transfer_meanwhile_cuts_the_debit(ordered):
    ordered.statement(("Vertrag V-1 AB-2026-10", "50,00", "Erna Beispiel", ""))
    assert after_the_night(ordered) == [("cancelled", "199.99"), ("open", "149.99")]


def test_a_correction_behind_the_checkpoint_cuts_the_debit(ordered):
    # 1,000 kWh less are 119.00.
    ordered.correct_2025(19_168)
    assert after_the_night(ordered) == [("cancelled", "199.99"), ("open", "80.99")]


def test_a_late_move_out_stops_the_debit(ordered):
    ordered.load("move-outs", "contract,end", "V-1,2026-03-31")
    assert after_the_night(ordered) == [("cancelled", "199.99")]
