"""Years of debits, notices and refunds against a model. `make simulate` runs a whole town."""

import os
import time

import pytest

from tests.faults.money.simulation import MoneySimulation

FIRST_SEED, _, LAST_SEED = os.environ.get("MONEY_SEEDS", "1").partition("-")
SIZE = {
    "contracts": int(os.environ.get("MONEY_CONTRACTS", 48)),
    "days": int(os.environ.get("MONEY_DAYS", 330)),
    "shortest_step": int(os.environ.get("MONEY_SHORTEST_STEP", 16)),
    "books_every": int(os.environ.get("MONEY_BOOKS_EVERY", 10)),
}
# The one short run is worth little unless all of these happen in it.
MUST_OCCUR = [
    *("debit", "returned debit", "order taken out", "refund", "notice", "threat", "move-out"),
    *("dispute", "plan", "write-off", "cancel", "credit", "correction in their favour"),
    *("old instalment after its bill", "twins compared", "account from a checkpoint"),
    *("monthly bill", "quarterly bill", "bill with water and a minimum take"),
    "bill less a sub-meter",
]


@pytest.mark.parametrize("seed", range(int(FIRST_SEED), int(LAST_SEED or FIRST_SEED) + 1))
def test_money_moves_only_as_the_model_allows(village, seed):
    simulation, began = MoneySimulation(village, seed=seed, **SIZE), time.process_time()
    breaches = simulation.run()
    years, seconds = simulation.town.contract_years(), time.process_time() - began
    print(f"{years:.0f} contract-years in {seconds:.0f} s:", dict(sorted(simulation.seen.items())))
    assert not breaches
    if "MONEY_SEEDS" not in os.environ:
        assert [each for each in MUST_OCCUR if not simulation.seen[each]] == []
