"""What is known about the meters of an import, without loading years of daily readings."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery

from customers import queries as customers
from metering.models import Installation, MeterReading
from metering.queries import contracts_served_by
from metering.units import to_kwh

_DIGITS_OF_AN_ID = 8


class Known(NamedTuple):
    position: int
    kwh: Decimal
    by_hand: bool = False
    wrapped: bool = False


@dataclass
class History:
    first_day: date | None = None
    # Set once the meter has been removed or exchanged.
    last_day: date | None = None
    _readings: dict[date, Known] = field(default_factory=dict)
    _days: list[date] = field(default_factory=list)

    def on(self, day: date) -> Known | None:
        return self._readings.get(day)

    def around(self, day: date) -> tuple[Known | None, Known | None]:
        before = self._days[: bisect_left(self._days, day)][-1:]
        after = self._days[bisect_right(self._days, day) :][:1]
        return (self.on(before[0]) if before else None, self.on(after[0]) if after else None)

    def put(self, day: date, reading: Known) -> None:
        if day not in self._readings:
            insort(self._days, day)
        self._readings[day] = reading


def known_numbers(ids: Collection[str]) -> dict[str, str]:
    """Return the number under which each radio id is known, with its leading zeros or without."""
    spellings = {each: (each, each.lstrip("0"), each.zfill(_DIGITS_OF_AN_ID)) for each in ids}
    wanted = list({number for numbers in spellings.values() for number in numbers})
    known = set(
        Installation.objects.known().filter(meter__in=wanted).values_list("meter", flat=True)
    )
    return {
        each: matching[0]
        for each, numbers in spellings.items()
        if (matching := [number for number in numbers if number in known])
    }


def _day_of(order: str) -> Subquery:
    readings = MeterReading.objects.known().filter(meter=OuterRef("meter"))
    return Subquery(readings.order_by(order).values("day")[:1])


def _spans(installations: QuerySet[Installation]) -> list[tuple[str, str, date, date]]:
    """Return meter, contract, and the days of the first and last reading."""
    rows = installations.annotate(first=_day_of("day"), last=_day_of("-day"))
    return [row for row in rows.values_list("meter", "contract", "first", "last") if row[2]]


def histories(days_of: Mapping[str, Mapping[date, Decimal]]) -> dict[str, History]:
    """Return the readings needed to judge each meter's new kWh by day."""
    found = {meter: History() for meter in days_of}
    spans = _spans(Installation.objects.known().filter(meter__in=list(days_of)))
    last_of = {meter: last for meter, _, _, last in spans}
    for meter, _, first, _ in spans:
        found[meter].first_day = first
    readings = MeterReading.objects.known()
    days = {*last_of.values(), *(day for each in days_of.values() for day in each)}
    _load(readings.filter(meter__in=list(days_of), day__in=list(days)), found, last_of)
    with_gaps = [
        meter
        for meter, _, first, last in spans
        if any(
            first <= day < last and not _settled(found[meter].on(day), kwh)
            for day, kwh in days_of[meter].items()
        )
    ]
    _load(readings.filter(meter__in=with_gaps), found, last_of)
    last_read_by_hand = {
        meter: last
        for meter, last in last_of.items()
        if (known := found[meter].on(last)) and known.by_hand and last != found[meter].first_day
    }
    for meter in _exchanged(last_read_by_hand):
        found[meter].last_day = last_of[meter]
    return found


def _settled(known: Known | None, kwh: Decimal) -> bool:
    """Say whether a day's known reading stays, whatever the readings around it are."""
    return known is not None and (known.by_hand or known.kwh >= kwh)


def _load(
    readings: QuerySet[MeterReading], into: dict[str, History], last_of: Mapping[str, date]
) -> None:
    for row in readings.iterator():
        by_hand = not row.remote or row.removed or row.rollover_at is not None
        kwh = to_kwh(row.value, row.unit)
        into[row.meter].put(row.day, Known(row.position, kwh, by_hand, row.rollover_at is not None))
        if row.removed and row.day == last_of[row.meter]:
            into[row.meter].last_day = row.day


def _exchanged(last_of: Mapping[str, date]) -> set[str]:
    """Return the meters on whose last day another one began at the same supply point."""
    if not last_of:
        return set()
    contracts = customers.contracts(contracts_served_by(last_of))
    spans = _spans(Installation.objects.known().filter(contract__in=list(contracts)))
    first_days = defaultdict(set)
    for _, contract, first, _ in spans:
        first_days[contracts[contract].supply_point].add(first)
    return {
        meter
        for meter, contract, _, _ in spans
        if last_of.get(meter) in first_days[contracts[contract].supply_point]
    }
