"""Loads only the readings that matter: daily ones by their month ends, and none from long ago.

The others are fetched when a bill cuts there. Leaving readings out changes no result while the
counter only rises, so a meter that has ever been seen to fall is loaded whole.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from itertools import pairwise

from django.db.models import OuterRef, QuerySet, Subquery

from common.periods import ONE_DAY, Period, add_months
from journal import bulk
from metering.models import REMARKABLE, Installation, MeterReading
from metering.supply import OUT_OF_ORDER, Reading, Thinned
from metering.units import to_kwh

# A meter with more readings than these in its last days is a daily one.
_MOST_READINGS = 40
_LAST_DAYS = timedelta(days=100)
# Plausibility looks at the year before a period.
_MONTHS_BEFORE = 13


def _by_meter(rows: QuerySet[MeterReading]) -> dict[str, list[Reading]]:
    found = defaultdict(list)
    for reading in bulk.select_records(rows, Reading):
        found[reading.meter].append(reading)
    for readings in found.values():
        readings.sort()
    return found


def all_readings(meters: Collection[str], known_at: int | None) -> dict[str, list[Reading]]:
    return _by_meter(MeterReading.objects.known(known_at).filter(meter__in=list(meters)))


def readings_within(known_at: int | None, meter: str, period: Period) -> list[Reading]:
    rows = MeterReading.objects.known(known_at)
    return _by_meter(rows.filter(meter=meter, day__range=(period.start, period.end)))[meter]


def nth(known_at: int | None, order: str, column: str, index: int = 0, **only: date) -> Subquery:
    """For a row with a `meter`: a column of its nth reading in this order."""
    readings = MeterReading.objects.known(known_at).filter(meter=OuterRef("meter"), **only)
    return Subquery(readings.order_by(order).values(column)[index : index + 1])


def thinned_readings(
    needed_from: Mapping[str, date], known_at: int | None, *, whole: Collection[str] = ()
) -> tuple[dict[str, list[Reading]], dict[str, Thinned]]:
    """Return each meter's readings for the periods from its day on, and how to load the rest."""
    rows = MeterReading.objects.known(known_at)
    doubted = rows.filter(REMARKABLE, meter__in=list(needed_from), doubt=OUT_OF_ORDER)
    irregular = {*whole, *doubted.values_list("meter", flat=True)}
    by_horizon = defaultdict(list)
    for meter, day in needed_from.items():
        if meter not in irregular:
            is_dated = date(1900, 1, 1) < day < date.max
            horizon = add_months(day.replace(day=1), -_MONTHS_BEFORE) if is_dated else date.min
            by_horizon[horizon].append(meter)
    found: dict[str, list[Reading]] = defaultdict(list)
    thinned = {}
    load = partial(readings_within, known_at)
    for horizon, meters in by_horizon.items():
        readings, whole_from = _since(horizon, meters, known_at)
        found.update(readings)
        for meter, day in whole_from.items():
            if _only_rises(found[meter]):
                thinned[meter] = Thinned(load, day)
            else:
                irregular.add(meter)
    if irregular:
        found.update(all_readings(irregular, known_at))
    return found, thinned


def _since(
    horizon: date, meters: Sequence[str], known_at: int | None
) -> tuple[dict[str, list[Reading]], dict[str, date]]:
    """Also return the meters that lack readings, with the day from which they lack none."""
    installed = Installation.objects.known(known_at).filter(meter__in=meters)
    outlines = installed.values_list(
        "meter",
        nth(known_at, "day", "day"),
        nth(known_at, "-day", "day"),
        # Not the very last, which a clerk may have taken after the radio fell silent.
        nth(known_at, "-day", "day", 2),
        nth(known_at, "-day", "day", 2 + _MOST_READINGS),
    )
    whole_from, dense = {}, {}
    for meter, first, last, late, recent in outlines:
        if recent and late - recent <= _LAST_DAYS:
            whole_from[meter], dense[meter] = date.max, Period(max(first, min(horizon, last)), last)
        elif first and first < horizon:
            whole_from[meter] = horizon
    rows = MeterReading.objects.known(known_at)
    sparse = [meter for meter in meters if meter not in dense]
    found = _by_meter(rows.filter(meter__in=sparse, day__gte=horizon))
    if dense:
        span = Period(min(e.start for e in dense.values()), max(e.end for e in dense.values()))
        month_ends = [month.start - ONE_DAY for month in span.by_month()[1:]]
        found.update(_by_meter(rows.filter(meter__in=list(dense), day__in=month_ends)))
    if whole_from:
        ends = installed.filter(meter__in=list(whole_from)).values_list(
            nth(known_at, "day", "position"),
            nth(known_at, "-day", "position"),
            nth(known_at, "-day", "position", day__lt=horizon),
        )
        positions = list({position for row in ends for position in row if position})
        for meter, more in _by_meter(MeterReading.objects.filter(position__in=positions)).items():
            found[meter] = sorted({each.day: each for each in (*found[meter], *more)}.values())
    return found, whole_from


def _only_rises(readings: Sequence[Reading]) -> bool:
    return all(a <= b for a, b in pairwise(to_kwh(each.value, each.unit) for each in readings))
