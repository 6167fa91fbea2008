"""Holding drafts whose amounts are right, but whose invoice would break the rules."""

from collections.abc import Sequence
from dataclasses import replace

from billing.reckoning import Reckoning
from documents.requirements import obstacles


def held_if_unfit(states: Sequence[Reckoning], known_at: int | None) -> list[Reckoning]:
    """Return a batch's `states`. A draft that is held here keeps its settlement, to be shown."""
    drafted = {each.contract.number: each.contract for each in states if each.status == "draft"}
    found = obstacles(drafted.values(), known_at)
    return [
        replace(state, status="held", missing=found[state.contract.number])
        if state.status == "draft" and state.contract.number in found
        else state
        for state in states
    ]
