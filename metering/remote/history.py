"""What is known about the meters of an import, without loading years of daily readings."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date

from django.db.models import QuerySet

from customers import queries as customers
from metering.daily import nth
from metering.models import Installation, MeterReading
from metering.queries import contracts_served_by
from metering.supply import Reading

_DIGITS_OF_AN_ID = 8


@dataclass
class History:
    first_day: date | None = None
    # Set once the meter has been removed or exchanged.
    last_day: date | None = None
    # The readings of the days that were asked for.
    known: dict[date, Reading] = field(default_factory=dict)


def is_by_hand(reading: Reading) -> bool:
    return reading.origin != "remote" or reading.removed or reading.rollover_at is not None


def water_meters(meters: Collection[str]) -> set[str]:
    installed = Installation.objects.known().filter(meter__in=list(meters))
    return set(installed.exclude(measures="heat").values_list("meter", flat=True))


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


def _spans(installations: QuerySet[Installation]) -> list[tuple[str, str, date, date]]:
    """Return meter, contract, and the days of the first and last reading."""
    rows = installations.annotate(first=nth(None, "day", "day"), last=nth(None, "-day", "day"))
    return [row for row in rows.values_list("meter", "contract", "first", "last") if row[2]]


def histories(days_of: Mapping[str, Collection[date]]) -> dict[str, History]:
    """Return when each meter was in service, and what is known for its days."""
    found = {meter: History() for meter in days_of}
    spans = _spans(Installation.objects.known().filter(meter__in=list(days_of)))
    last_of = {meter: last for meter, _, _, last in spans}
    days = {*last_of.values(), *(day for each in days_of.values() for day in each)}
    rows = MeterReading.objects.known().filter(meter__in=list(days_of), day__in=list(days))
    for reading in map(Reading._make, rows.values_list(*Reading._fields).iterator()):
        found[reading.meter].known[reading.day] = reading
    last_read_by_hand = {}
    for meter, _, first, last in spans:
        found[meter].first_day = first
        if found[meter].known[last].removed:
            found[meter].last_day = last
        elif is_by_hand(found[meter].known[last]) and last != first:
            last_read_by_hand[meter] = last
    for meter in _exchanged(last_read_by_hand):
        found[meter].last_day = last_of[meter]
    return found


def _exchanged(last_of: Mapping[str, date]) -> set[str]:
    """Return the meters on whose last day another one began at the same supply point."""
    if not last_of:
        return set()
    contracts = customers.contracts(contracts_served_by(last_of))
    spans = _spans(Installation.objects.known().filter(contract__in=list(contracts)))
    water = water_meters([meter for meter, _, _, _ in spans])
    first_days = defaultdict(set)
    for meter, contract, first, _ in spans:
        first_days[contracts[contract].supply_point, meter in water].add(first)
    return {
        meter
        for meter, contract, _, _ in spans
        if last_of.get(meter) in first_days[contracts[contract].supply_point, meter in water]
    }
