"""The night's steps that move money. The others render letters, which takes most of its time."""

from datetime import date

from common import clock
from workflows.nightly.running import run_steps
from workflows.nightly.steps import STEPS

_OF_MONEY = [step for step in STEPS if step.name in ("recompute", "instalments", "bank", "dunning")]


def night(village):
    """Return the report of the night of the village's day."""
    today = date.fromisoformat(village.today)
    with clock.business_date(today):
        report = run_steps(_OF_MONEY, today=today)
    assert report.status != "failed", report.text()
    return report.text()
