"""Reading meters and readings, for a batch of contracts at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from django.db.models import Exists, F, OuterRef

from common.periods import Period
from common.progress import batches
from customers import queries as customers
from customers.contract import Contract
from customers.models import ContractStart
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
from metering.supply import Failure, Meter, Reading, Supply


def readings_of(meters: Collection[str], known_at: int | None = None) -> dict[str, list[Reading]]:
    """Return each meter's readings by day."""
    return daily.all_readings(meters, known_at)


def _installations(known_at: int | None, **wanted: Iterable[str]) -> list[tuple[str, str]]:
    filters = {f"{column}__in": list(values) for column, values in wanted.items()}
    rows = Installation.objects.known(known_at).filter(**filters)
    return list(rows.values_list("meter", "contract"))


def neighbours(contracts: Iterable[str], known_at: int | None) -> list[str]:
    starts = ContractStart.objects.known(known_at).filter(contract__in=list(contracts))
    return customers.contracts_at(starts.values_list("supply_point", flat=True), known_at)


def contracts_served_by(meters: Collection[str], known_at: int | None = None) -> list[str]:
    """Return all contracts, past and present, at the supply points of `meters`."""
    return neighbours({each for _, each in _installations(known_at, meter=meters)}, known_at)


def contracts_sharing_meters(contracts: Collection[str], known_at: int | None = None) -> set[str]:
    """Return `contracts` with the earlier and later tenants of their supply points and meters."""
    tenants = neighbours(contracts, known_at)
    meters = {meter for meter, _ in _installations(known_at, contract=tenants)}
    return {*contracts, *tenants, *contracts_served_by(meters, known_at)}


def meters_of(contract: str, known_at: int | None = None) -> list[str]:
    """Return all meters, past and present, at the supply point of `contract`."""
    installed = _installations(known_at, contract=neighbours([contract], known_at))
    return sorted({meter for meter, _ in installed})


def contracts_deducting(contracts: Collection[str], known_at: int | None = None) -> set[str]:
    """Return the contracts from whose meters one at the supply points of `contracts` is taken."""
    links = SubMeter.objects.known(known_at).exclude(main=None)
    if not links.exists():
        return set()
    meters = [
        each for each, _ in _installations(known_at, contract=neighbours(contracts, known_at))
    ]
    mains = {each for each in links.filter(meter__in=meters).values_list("main", flat=True) if each}
    return set(contracts_served_by(mains, known_at))


def meters_behind(contract: str, known_at: int | None = None) -> list[str]:
    """Return the sub-meters of a contract's meters, with the others at their supply points."""
    links = SubMeter.objects.known(known_at).filter(main__in=meters_of(contract, known_at))
    served = contracts_served_by(list(links.values_list("meter", flat=True)), known_at)
    return sorted({meter for meter, _ in _installations(known_at, contract=served)})


def meter_details(meters: Collection[str], known_at: int | None = None) -> dict[str, Meter]:
    """Return those of `meters` that are more than a plain heat meter."""
    wanted = {"meter__in": list(meters)}
    found: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(list))
    installed = Installation.objects.known(known_at).filter(**wanted)
    for each in installed.exclude(measures="heat", unit_assumed=False).values_list(
        "meter", "measures", "unit_assumed", named=True
    ):
        found[each.meter].update(measures=each.measures, unit_assumed=each.unit_assumed)
    by_day = F("since").asc(nulls_first=True)
    for factor in Factor.objects.known(known_at).filter(**wanted).order_by(by_day):
        found[factor.meter]["factors"].append((factor.since or date.min, factor.factor))
    for link in SubMeter.objects.known(known_at).filter(**wanted).order_by(by_day):
        found[link.meter]["mains"].append((link.since or date.min, link.main))
    for failed in MeterFailure.objects.known(known_at).filter(**wanted).order_by("start"):
        failure = Failure(Period(failed.start, failed.end), failed.quantity)
        found[failed.meter]["failures"].append(failure)
    return {meter: Meter(**details) for meter, details in found.items()}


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
    meters = {meter for meter, _ in _installations(known_at, contract=there)}
    # A meter may pass to a next tenant whose contract names no supply point.
    installed = _installations(known_at, meter=meters)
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
