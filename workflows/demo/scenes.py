"""The demo is a list of things that happen, each on its business date."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from billing import issuing
from customers import queries


@dataclass(frozen=True, slots=True)
class Scene:
    day: date
    play: Callable[[], object]


def issue_bills(day: date, contracts: Sequence[str]) -> Scene:
    def play() -> None:
        known = sorted(queries.contracts(contracts))
        for _batch in issuing.issue(known, until=None, today=day, choose=issuing.with_any_warnings):
            pass

    return Scene(day, play)
