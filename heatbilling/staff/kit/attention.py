"""The list of what needs attention. Any page module adds to it with `@concern`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Q

from heatbilling.staff.kit.links import Action
from journal.marks import TOPICS
from journal.models import Mark

# A concern names so many of its cases; its page lists all.
MOST_CASES = 4

OPEN_WORK = {
    "held": Q(status="held"),
    "warnings": Q(status="draft", corrects=None, has_warnings=True),
    "corrections": Q(status="draft", corrects__isnull=False),
    "ready": Q(status="draft", corrects=None, has_warnings=False),
}


@dataclass(frozen=True, slots=True)
class Case:
    label: object
    url: str
    text: object = ""
    actions: Sequence[Action] = ()


@dataclass(frozen=True, slots=True)
class Concern:
    """It is left out while `count` is 0. `style` is error, warning, success or empty."""

    title: object
    count: int
    url: str
    style: str = ""
    cases: Sequence[Case] = ()


Source = Callable[[date], Iterable[Concern]]
_sources: list[tuple[int, Source]] = []


def concern(order: int) -> Callable[[Source], Source]:
    """Register a function of the business date. It must take a fixed number of queries."""

    def register(source: Source) -> Source:
        _sources.append((order, source))
        return source

    return register


def concerns(today: date) -> list[Concern]:
    ordered = sorted(_sources, key=lambda entry: entry[0])
    return [each for _order, source in ordered for each in source(today) if each.count]


def is_outdated(today: date) -> bool:
    """Say whether drafts or balances wait to be recomputed."""
    return Mark.objects.filter(topic__in=list(TOPICS), due_on__lte=today).exists()
