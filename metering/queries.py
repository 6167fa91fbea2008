"""Reading meters and readings, for a batch of contracts at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from functools import partial

from django.db.models import Exists, OuterRef

from common.progress import batches
from customers import queries as customers
from customers.contract import Contract
from customers.models import ContractStart
from metering import daily
from metering.curve import curves_of
from metering.models import Installation, MeterDescription, MeterReading
from metering.supply import Reading, Supply


def readings_of(meters: Collection[str], known_at: int | None = None) -> dict[str, list[Reading]]:
    """Return each meter's readings by day."""
    return daily.all_readings(meters, known_at)


def _installations(known_at: int | None, **wanted: Iterable[str]) -> list[tuple[str, str]]:
    filters = {f"{column}__in": list(values) for column, values in wanted.items()}
    rows = Installation.objects.known(known_at).filter(**filters)
    return list(rows.values_list("meter", "contract"))


def _neighbours(contracts: Iterable[str], known_at: int | None) -> list[str]:
    starts = ContractStart.objects.known(known_at).filter(contract__in=list(contracts))
    return customers.contracts_at(starts.values_list("supply_point", flat=True), known_at)


def contracts_served_by(meters: Collection[str], known_at: int | None = None) -> list[str]:
    """Return all contracts, past and present, at the supply points of `meters`."""
    return _neighbours({each for _, each in _installations(known_at, meter=meters)}, known_at)


def contracts_sharing_meters(contracts: Collection[str], known_at: int | None = None) -> set[str]:
    """Return `contracts` with the earlier and later tenants of their supply points and meters."""
    neighbours = _neighbours(contracts, known_at)
    meters = {meter for meter, _ in _installations(known_at, contract=neighbours)}
    return {*contracts, *neighbours, *contracts_served_by(meters, known_at)}


def meters_of(contract: str, known_at: int | None = None) -> list[str]:
    """Return all meters, past and present, at the supply point of `contract`."""
    installed = _installations(known_at, contract=_neighbours([contract], known_at))
    return sorted({meter for meter, _ in installed})


def supplies(contracts: Mapping[str, Contract], known_at: int | None = None) -> dict[str, Supply]:
    """Return the supply of each of `contracts`. It holds other tenants' readings too."""
    points = {contract.supply_point for contract in contracts.values()}
    neighbours = customers.contracts_at(points, known_at)
    meters = {meter for meter, _ in _installations(known_at, contract=neighbours)}
    # A meter may pass to a next tenant whose contract names no supply point.
    installed = _installations(known_at, meter=meters)
    known = dict(contracts)
    if others := {*neighbours, *(number for _, number in installed)}.difference(known):
        known |= customers.contracts(others, known_at)
    meters_at, tenants_at, served = defaultdict(set), defaultdict(set), defaultdict(set)
    for contract in known.values():
        tenants_at[contract.supply_point].add(contract.number)
    for meter, number in installed:
        if number in known:
            meters_at[known[number].supply_point].add(meter)
            served[meter].add(number)
    readings, thinned = daily.thinned_readings(meters, known_at)
    load = partial(daily.readings_within, known_at)
    by_point = {}
    for point in points:
        numbers = tenants_at[point].union(*(served[meter] for meter in meters_at[point]))
        tenants = sorted((known[number] for number in numbers), key=lambda each: each.start)
        own = {meter: readings[meter] for meter in meters_at[point]}
        by_point[point] = Supply(
            own, tenants, thinned=dict.fromkeys(thinned.intersection(own), load)
        )
    return {number: by_point[contract.supply_point] for number, contract in contracts.items()}


def calibrations_ending_by(day: date, *, most: int) -> list[tuple[str, date]]:
    """Return meters in use whose calibration ends by `day`, the earliest first."""
    due = MeterDescription.objects.known().filter(calibrated_until__lte=day)
    later = MeterReading.objects.known().filter(meter=OuterRef("meter"))
    due = due.exclude(Exists(later.filter(removed=True)))
    found: list[tuple[str, date]] = []
    for batch in batches(due.order_by("calibrated_until", "position").iterator(), 200):
        replaced = _replaced([each.meter for each in batch])
        found += [
            (each.meter, each.calibrated_until)
            for each in batch
            if each.calibrated_until and each.meter not in replaced
        ]
        if len(found) >= most:
            break
    return found[:most]


def _replaced(meters: Collection[str]) -> set[str]:
    served = customers.contracts(contracts_served_by(meters))
    return {
        point.reading.meter
        for supply in supplies(served).values()
        for curve in curves_of(supply)
        for point in curve.installations[:-1]
    }
