"""The simulation must find the old faults. Too slow for the suite, so name this file to pytest."""

from copy import deepcopy
from datetime import date

import pytest
from django.db import transaction

from tests.faults.money.invariants import Breach
from tests.faults.money.simulation import MoneySimulation
from tests.faults.money.undone_fixes import SWITCHES

SIZE = {"seed": 1, "contracts": 120, "days": 345, "shortest_step": 16, "books_every": 100}
# All runs share the months before the first annual bills.
SHARED_UNTIL = date(2023, 12, 31)
# This run does not find these two. A longer one may.
NOT_FOUND_YET = {
    "a_typed_payment_counts_again_in_its_statement",
    "money_after_a_write_off_is_refunded",
}


def _first_breach(simulation, undo):
    with transaction.atomic(), pytest.MonkeyPatch.context() as monkeypatch:
        undo(monkeypatch.setattr)
        try:
            breaches = deepcopy(simulation).run(most_breaches=1)
        except Breach as of_the_whole_books:
            breaches = [of_the_whole_books]
        transaction.set_rollback(True)
    return next((each.invariant for each in breaches), None)


def test_undone_fixes_are_found(village):
    simulation = MoneySimulation(village, **SIZE)
    assert simulation.run(until=SHARED_UNTIL) == []
    assert _first_breach(simulation, lambda _: None) is None
    found = {}
    for name, undo in SWITCHES.items():
        found[name] = _first_breach(simulation, undo)
        print(f"\n{name}, caught by: {found[name]}", flush=True)
    assert {name for name in found if not found[name]} <= NOT_FOUND_YET
