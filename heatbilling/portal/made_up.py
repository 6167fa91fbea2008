"""Tells the demo's made-up figures from real ones, by the source that the journal notes."""

from django.db.models import Exists, OuterRef

from customers.models import ContractStart
from journal.models import Event
from tariffs.models import IndexValue

_FROM_THE_DEMO = Exists(
    Event.objects.filter(position=OuterRef("position"), source__startswith="demo: made-up")
)


def is_demo() -> bool:
    first = ContractStart.objects.order_by("position").annotate(made_up=_FROM_THE_DEMO)
    return bool(first.values_list("made_up", flat=True).first())


def made_up_values(series: list[str]) -> set[tuple[str, str]]:
    """Return the series and period of each made-up value of `series`."""
    values = IndexValue.objects.filter(_FROM_THE_DEMO, series__in=series)
    return set(values.values_list("series", "period"))
