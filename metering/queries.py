"""Reading meters and readings, for a batch of contracts at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any

from django.db.models import Exists, OuterRef

from common.periods import Period
from common.progress import batches
from customers import queries as customers
from customers.contract import Contract
from customers.models import ContractStart
from journal.facts import facts_by
from journal.models import Fact
from metering import daily
from metering.curve import curves_of
from metering.models import (
    Factor,
    Installation,
    MeterDescription,
    MeterFailure,
    MeterReading,
    SubMeter,
)
from metering.stored_figures import StoredFigures
from metering.supply import PLAIN_METER, Failure, Meter, Reading, Supply


def readings_of(meters: Collection[str], known_at: int | None = None) -> dict[str, list[Reading]]:
    """Return each meter's readings by day."""
    return daily.all_readings(meters, known_at)


def installations(known_at: int | None, **wanted: Iterable[str]) -> list[tuple[str, str]]:
    """Return pairs of meter and contract, for either some meters or some contracts."""
    [(column, keys)] = wanted.items()
    return facts_by(column, keys, Installation, known_at, ("meter", "contract"))


def neighbours(contracts: Iterable[str], known_at: int | None) -> list[str]:
    starts = facts_by("contract", contracts, ContractStart, known_at, ("supply_point",))
    return customers.contracts_at((point for (point,) in starts), known_at)


def contracts_served_by(meters: Collection[str], known_at: int | None = None) -> list[str]:
    """Return all contracts, past and present, at the supply points of `meters`."""
    return neighbours({each for _, each in installations(known_at, meter=meters)}, known_at)


def contracts_sharing_meters(contracts: Collection[str], known_at: int | None = None) -> set[str]:
    """Return `contracts` with the earlier and later tenants of their supply points and meters."""
    tenants = neighbours(contracts, known_at)
    meters = {meter for meter, _ in installations(known_at, contract=tenants)}
    return {*contracts, *tenants, *contracts_served_by(meters, known_at)}


def meters_of(contract: str, known_at: int | None = None) -> list[str]:
    """Return all meters, past and present, at the supply point of `contract`."""
    installed = installations(known_at, contract=neighbours([contract], known_at))
    return sorted({meter for meter, _ in installed})


def contracts_deducting(contracts: Collection[str], known_at: int | None = None) -> set[str]:
    """Return the contracts from whose meters one at the supply points of `contracts` is taken."""
    links = SubMeter.objects.known(known_at).exclude(main=None)
    if not links.exists():
        return set()
    meters = [each for each, _ in installations(known_at, contract=neighbours(contracts, known_at))]
    mains = {each for each in links.filter(meter__in=meters).values_list("main", flat=True) if each}
    return set(contracts_served_by(mains, known_at))


def meters_behind(contract: str, known_at: int | None = None) -> list[str]:
    """Return the sub-meters of a contract's meters, with the others at their supply points."""
    links = SubMeter.objects.known(known_at).filter(main__in=meters_of(contract, known_at))
    served = contracts_served_by(list(links.values_list("meter", flat=True)), known_at)
    return sorted({meter for meter, _ in installations(known_at, contract=served)})


def meter_details(meters: Collection[str], known_at: int | None = None) -> dict[str, Meter]:
    """Return those of `meters` that are more than a plain heat meter."""

    def by_day(table: type[Fact], *columns: str) -> list[tuple[Any, ...]]:
        rows = facts_by("meter", meters, table, known_at, ("meter", *columns))
        return sorted(rows, key=lambda row: row[1] or date.min)

    kinds = facts_by("meter", meters, Installation, known_at, ("meter", "measures", "unit_assumed"))
    found = {row[0]: _meter_of_kind(*row[1:]) for row in kinds if row[1:] != ("heat", False)}

    def add(number: str, name: str, entry: object) -> None:
        meter = found.get(number, PLAIN_METER)
        found[number] = replace(meter, **{name: [*getattr(meter, name), entry]})  # type: ignore[arg-type]

    for number, since, factor in by_day(Factor, "since", "factor"):
        add(number, "factors", (since or date.min, factor))
    for number, since, main in by_day(SubMeter, "since", "main"):
        add(number, "mains", (since or date.min, main))
    for number, start, end, quantity in by_day(MeterFailure, "start", "end", "quantity"):
        add(number, "failures", Failure(Period(start, end), quantity))
    return found


@cache
def _meter_of_kind(measures: str, unit_assumed: bool) -> Meter:
    return Meter(measures, unit_assumed)


def supplies(
    contracts: Mapping[str, Contract],
    known_at: int | None = None,
    *,
    since: Mapping[str, date] | None = None,
) -> dict[str, Supply]:
    """Return the supply of each of `contracts`. It holds other tenants' readings too.

    Readings that no period from a contract's day in `since` needs are loaded only on demand.
    """
    by_point = _supplies_by_point(contracts, known_at, since or {})
    point_of = {meter: point for point, each in by_point.items() for meter in each.readings}
    links = SubMeter.objects.known(known_at).filter(main__in=list(point_of))
    if pairs := sorted(set(links.values_list("meter", "main"))):
        served = contracts_served_by({sub for sub, _ in pairs}, known_at)
        behind = _supplies_by_point(customers.contracts(served, known_at), known_at, {})
        sub_point_of = {meter: point for point, each in behind.items() for meter in each.readings}
        sub_points = defaultdict(set)
        for sub, main in pairs:
            if main and sub in sub_point_of and sub not in by_point[point_of[main]].readings:
                sub_points[point_of[main]].add(sub_point_of[sub])
        for point, others in sub_points.items():
            subs = [behind[each] for each in sorted(others)]
            by_point[point] = replace(by_point[point], sub_supplies=subs)
    return {number: by_point[contract.supply_point] for number, contract in contracts.items()}


def _supplies_by_point(
    contracts: Mapping[str, Contract], known_at: int | None, since: Mapping[str, date]
) -> dict[str, Supply]:
    points = {contract.supply_point for contract in contracts.values()}
    there = customers.contracts_at(points, known_at)
    meters = {meter for meter, _ in installations(known_at, contract=there)}
    # A meter may pass to a next tenant whose contract names no supply point.
    installed = installations(known_at, meter=meters)
    known = dict(contracts)
    if others := {*there, *(number for _, number in installed)}.difference(known):
        known |= customers.contracts(others, known_at)
    meters_at, tenants_at, served = defaultdict(set), defaultdict(set), defaultdict(set)
    for contract in known.values():
        tenants_at[contract.supply_point].add(contract.number)
    for meter, number in installed:
        if number in known:
            meters_at[known[number].supply_point].add(meter)
            served[meter].add(number)
    details = meter_details(meters, known_at)
    needed_from = dict.fromkeys(meters, date.max)
    for number, contract in contracts.items():
        for meter in meters_at[contract.supply_point]:
            needed_from[meter] = min(needed_from[meter], since.get(number, date.min))
    whole = {meter for meter, each in details.items() if each.failures or len(each.factors) > 1}
    whole |= {m for m, each in details.items() if each.factors and each.factors[0][0] > date.min}
    readings, thinned = daily.thinned_readings(needed_from, known_at, whole=whole)
    figures = StoredFigures(list(contracts), list(meters), known_at)
    by_point = {}
    for point in points:
        own = meters_at[point]
        numbers = tenants_at[point].union(*(served[meter] for meter in own))
        numbers = {number for number in numbers if not known[number].voided}
        by_point[point] = Supply(
            {meter: readings[meter] for meter in own},
            sorted((known[number] for number in numbers), key=lambda each: each.start),
            thinned={meter: thinned[meter] for meter in own if meter in thinned},
            meters={meter: details[meter] for meter in own if meter in details},
            figures=figures,
        )
    return by_point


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
