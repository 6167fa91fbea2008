"""Loads years of daily readings by their month ends, and other days only when a bill cuts there."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from django.db import connection
from django.db.models import Count, Max, Min, QuerySet

from common.periods import Period
from metering.models import MeterReading
from metering.supply import Reading

# Ten years of monthly readings.
_MOST_READINGS = 120


def _by_meter(rows: QuerySet[MeterReading], most: int | None = None) -> dict[str, list[Reading]]:
    found = defaultdict(list)
    for row in rows.values_list(*Reading._fields)[:most]:
        found[row[0]].append(Reading._make(row))
    for readings in found.values():
        readings.sort()
    return found


def all_readings(meters: Collection[str], known_at: int | None) -> dict[str, list[Reading]]:
    return _by_meter(MeterReading.objects.known(known_at).filter(meter__in=list(meters)))


def readings_within(known_at: int | None, meter: str, period: Period) -> list[Reading]:
    rows = MeterReading.objects.known(known_at)
    return _by_meter(rows.filter(meter=meter, day__range=(period.start, period.end)))[meter]


def thinned_readings(
    meters: Collection[str], known_at: int | None
) -> tuple[dict[str, list[Reading]], set[str]]:
    """Return each meter's readings, and the meters of which these are only the month ends."""
    rows = MeterReading.objects.known(known_at).filter(meter__in=list(meters))
    # One query does for a batch that has no such meter, which the limit tells.
    usual = _MOST_READINGS * len(meters)
    found = _by_meter(rows, most=usual + 1)
    if sum(map(len, found.values())) <= usual:
        return found, set()
    spans = rows.values("meter").annotate(count=Count("*"), first=Min("day"), last=Max("day"))
    dense = {
        meter: Period(first, last)
        for meter, count, first, last in spans.values_list("meter", "count", "first", "last")
        if count > _MOST_READINGS
    }
    for meter in _irregular(dense, known_at):
        del dense[meter]
    found = all_readings(set(meters).difference(dense), known_at)
    days: set[date] = set()
    for span in set(dense.values()):
        days.update([span.start, *(month.end for month in span.by_month())])
    kept = MeterReading.objects.known(known_at).filter(meter__in=list(dense), day__in=days)
    found.update(_by_meter(kept))
    return found, set(dense)


def _irregular(meters: Collection[str], known_at: int | None) -> list[str]:
    """Return those of `meters` that ever fall or change their unit. All their readings count."""
    if not meters:
        return []
    rows = MeterReading.objects.known(known_at).filter(meter__in=list(meters))
    sql, parameters = rows.values_list("meter", "day", "value", "unit").query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT meter FROM (SELECT meter, unit, CAST(value AS NUMERIC)"
            " - LAG(CAST(value AS NUMERIC)) OVER (PARTITION BY meter ORDER BY day) AS step"
            f" FROM ({sql}) AS readings) AS steps"
            " GROUP BY meter HAVING MIN(step) < 0 OR MIN(unit) <> MAX(unit)",
            parameters,
        )
        return [meter for (meter,) in cursor.fetchall()]
