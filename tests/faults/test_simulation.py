"""Years of a network against an independent model. `make simulate` runs more and longer ones."""

import os

import pytest

from tests.faults.simulation import Simulation
from tests.support import Heatbilling
from workflows.installation import load_shipped_data

FIRST_SEED, _, LAST_SEED = os.environ.get("SIMULATION_SEEDS", "1").partition("-")
POINTS = int(os.environ.get("SIMULATION_POINTS", 4))
YEARS = int(os.environ.get("SIMULATION_YEARS", 3))
# The one short run is worth little unless all of these happen in it.
MUST_OCCUR = [
    *("invoice", "correction", "held", "estimate", "exchange", "rollover", "vat-method new"),
    *("readings again", "readings correction", "readings retraction", "indices correction"),
    *("capacity correction", "move-outs retraction", "payments again", "payments retraction"),
    *("task delivered 0 times", "task delivered 2 times", "result stored late"),
]


@pytest.mark.parametrize("seed", range(int(FIRST_SEED), int(LAST_SEED or FIRST_SEED) + 1))
def test_each_bill_is_the_models_however_facts_and_tasks_arrive(
    committing_db, tmp_path, settings, monkeypatch, seed
):
    load_shipped_data(examples=True)
    settings.CELERY_BROKER_URL = "memory://"
    # It reads all migrations for each of some hundred commands.
    monkeypatch.setattr("heatbilling.commands.base.require_database", lambda: None)
    simulation = Simulation(
        Heatbilling(tmp_path), monkeypatch, seed=seed, points=POINTS, years=YEARS
    )
    simulation.run()
    print(dict(sorted(simulation.seen.items())))
    if "SIMULATION_SEEDS" not in os.environ:
        assert [each for each in MUST_OCCUR if not simulation.seen[each]] == []
