"""Which sub-meters are taken off which main meter, and on which days."""

from collections.abc import Iterator
from datetime import date

from common.periods import ONE_DAY, Period, Timeline
from metering.points import Curve


def deducted_days(sub: Curve, main: Curve) -> Iterator[Period]:
    """Yield the spans in which `sub` is deducted from `main`. An exchange of either ends none."""
    begins = sub.points[0].day + ONE_DAY
    entries = Timeline(
        (max(since, first.day + ONE_DAY if index else begins), target)
        for index, first in enumerate(sub.installations)
        for since, target in sub.meter(first.reading.meter).mains
    )
    ends = [day - ONE_DAY for day in entries.days[1:]]
    for (since, target), until in zip(entries, [*ends, date.max], strict=False):
        if target in main.numbers:
            yield Period(since, until)
