"""Tells the demo's made-up figures from real ones, by the source that the journal notes."""

from django.db.models import Q

from customers.models import ContractStart
from journal.models import Event
from tariffs.models import IndexValue

SOURCE = "demo: made-up data"
_FROM_THE_DEMO = Q(source__startswith="demo: made-up")

# Both name the events' positions: as a subquery, PostgreSQL searched the whole journal.


def is_demo() -> bool:
    first = ContractStart.objects.order_by("position").values_list("position", flat=True).first()
    return first is not None and Event.objects.filter(_FROM_THE_DEMO, position=first).exists()


def made_up_values(series: list[str]) -> set[tuple[str, str]]:
    """Return the series and period of each made-up value of `series`."""
    rows = IndexValue.objects.filter(series__in=series).values_list("position", "series", "period")
    values = {position: (name, period) for position, name, period in rows}
    made_up = Event.objects.filter(_FROM_THE_DEMO, position__in=list(values))
    return {values[position] for position in made_up.values_list("position", flat=True)}
