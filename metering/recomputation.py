"""Which contracts the facts about meters reach, and from which day on."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from common.periods import ONE_DAY
from common.progress import batches
from customers.models import ContractStart
from journal.payloads import Payload
from metering import queries
from metering.daily import nth
from metering.events import (
    DeductionSet,
    FigureMeasured,
    MeterDescribed,
    MeterFact,
    MeterInstalled,
    ReadingTaken,
)
from metering.models import REMARKABLE, Installation, MeterFailure, MeterReading
from metering.supply import OUT_OF_ORDER

# More days than these among a batch's readings are taken together, by the earliest of them.
_MOST_DAYS = 4


def first_days_moved(changes: Sequence[Payload]) -> dict[str, date]:
    """Return for each contract the first day whose use, warnings or figures `changes` can move."""
    moved: dict[str, date] = {}
    read_on: dict[str, date] = {}
    wholly: set[str] = set()
    installed_for: set[str] = set()
    for change in changes:
        match change:
            case ReadingTaken() if change.doubt != OUT_OF_ORDER:
                read_on[change.meter] = min(change.day, read_on.get(change.meter, date.max))
            case FigureMeasured():
                _note(moved, change.contract, change.start)
            case MeterInstalled():
                wholly.add(change.meter)
                installed_for.add(change.contract)
            case DeductionSet():
                wholly.update(filter(None, (change.meter, change.main)))
            case MeterFact() if not isinstance(change, MeterDescribed):
                wholly.add(change.meter)
    for batch in batches(installed_for, 2000):
        sharing = queries.contracts_sharing_meters(batch)
        moved.update(dict.fromkeys(sharing | queries.contracts_deducting(sharing), date.min))
    for batch in batches({*read_on, *wholly}, 2000):
        reach = _reach({meter: read_on[meter] for meter in batch if meter not in wholly})
        served = _served({meter: reach.get(meter, date.min) for meter in batch})
        for contract, day in served.items():
            _note(moved, contract, day)
        for contract in queries.contracts_deducting(served):
            _note(moved, contract, min(served.values()))
    return moved


def _note(days: dict[str, date], key: str, day: date) -> None:
    days[key] = min(day, days.get(key, date.max))


def _reach(read_on: dict[str, date]) -> dict[str, date]:
    """A reading reaches back to the one before it; on an irregular meter, further."""
    wanted = {"meter__in": list(read_on)}
    fallen = MeterReading.objects.known().filter(REMARKABLE, doubt=OUT_OF_ORDER, **wanted)
    irregular = {
        *fallen.values_list("meter", flat=True),
        *MeterFailure.objects.known().filter(**wanted).values_list("meter", flat=True),
    }
    days = sorted(set(read_on.values()))[-_MOST_DAYS:]
    earliest, by_day = min(read_on.values(), default=date.min), defaultdict(list)
    for meter, day in read_on.items():
        if meter not in irregular:
            by_day[day if day in days else earliest].append(meter)
    return {
        meter: before + ONE_DAY
        for day, meters in by_day.items()
        for meter, before in Installation.objects.known()
        .filter(meter__in=meters)
        .values_list("meter", nth(None, "-day", "day", day__lt=day))
        if before
    }


def _served(days: dict[str, date]) -> dict[str, date]:
    """Hand each meter's day to all contracts at its supply points."""
    by_contract: dict[str, date] = {}
    installed = Installation.objects.known().filter(meter__in=list(days))
    for meter, contract in installed.values_list("meter", "contract"):
        _note(by_contract, contract, days[meter])
    by_point: dict[str, date] = {}
    starts = ContractStart.objects.known().values_list("contract", "supply_point")
    for contract, point in starts.filter(contract__in=list(by_contract)):
        _note(by_point, point, by_contract[contract])
    return {each: by_point[point] for each, point in starts.filter(supply_point__in=list(by_point))}
