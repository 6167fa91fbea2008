"""The meters that need a clerk: stopped, reporting an error, implausible or silent.

Only readings that were doubted when they came in are judged again, so this walks no history.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Literal, get_args

from django.db.models import Exists, OuterRef, Q, Subquery

from billing.queries import standing_invoices
from common.progress import batches
from common.text import Message
from metering.daily import nth
from metering.models import (
    FLAGGED,
    REMARKABLE,
    Installation,
    MeterDescription,
    MeterFailure,
    MeterReading,
    Telemetry,
)
from metering.plausibility.entries import Surroundings, surroundings, with_swaps
from metering.plausibility.judging import Doubt, told
from metering.remote.history import histories

# The gravest first: heat that nobody counts is lost, while a silent meter still counts.
Kind = Literal["standstill", "flags", "outlier", "silent"]
LABELS: dict[Kind, Message] = {
    "standstill": Message("Standing still"),
    "flags": Message("Reporting an error"),
    "outlier": Message("Implausible"),
    "silent": Message("Silent"),
}
_DOUBTS_KEPT = timedelta(days=730)
# For a meter that is heard about daily, and for one that is heard once a month.
_SILENT_DAYS, _SILENT_DAYS_IF_MONTHLY = 7, 40
# A standstill shows only in winter, and may have begun this long before.
_SUMMER = timedelta(days=280)
_BATCH = 500


@dataclass(frozen=True, slots=True)
class Finding:
    kind: Kind
    meter: str
    reason: Message
    # The day of the reading at issue, and the last one on which all was well.
    day: date
    since: date
    # About how many kWh or m³ are in doubt.
    weight: float
    # For an outlier: its event, what it probably is, and whether the meter's details are at fault.
    position: int | None = None
    probable: Decimal | None = None
    is_about_details: bool = False


def findings(today: date) -> list[Finding]:
    """Return what is wrong with meters, the worst first."""
    found = [*_doubted(today), *_flagged(today), *_silent(today)]
    return sorted(
        found, key=lambda each: (get_args(Kind).index(each.kind), -each.weight, each.meter)
    )


def _usual(around: Surroundings, since: date, day: date) -> float:
    before = around.readings[min(around.index_of(since), len(around.readings) - 1)]
    band = around.yardstick(before, day).band(since, day)
    return band.usual if band else 0.0


def _doubted(today: date) -> Iterator[Finding]:
    days_of = defaultdict(list)
    marked = MeterReading.objects.known().filter(REMARKABLE, day__gte=today - _DOUBTS_KEPT)
    for meter, day in marked.values_list("meter", "day"):
        days_of[meter].append(day)
    for meters in batches(sorted(days_of), _BATCH):
        around = surroundings({m: [min(days_of[m]) - _SUMMER, *days_of[m]] for m in meters})
        invoices = standing_invoices({each.number for m in meters for each in around[m].tenants})
        doubts: dict[object, Doubt] = {}
        for meter, own in around.items():
            billed = [
                each.period for tenant in own.tenants for each in invoices.get(tenant.number, ())
            ]
            for reading in filter(None, map(own.on, sorted(days_of[meter]))):
                # Whoever has issued the bill has accepted its warning.
                if any(reading.day in period for period in billed):
                    continue
                if doubt := own.doubt_about(reading):
                    is_lasting = doubt.kind in ("standstill", "unit", "factor")
                    key = (meter, doubt.kind if is_lasting else doubt.suspect)
                    if is_lasting or not doubt.blames_other or key not in doubts:
                        doubts[key] = doubt
        for doubt in with_swaps(list(doubts.values()), around):
            yield _finding(doubt, around[doubt.reading.meter])


def _finding(doubt: Doubt, around: Surroundings) -> Finding:
    reading, suspect = doubt.reading, doubt.suspect
    since = min(reading.day, doubt.other.day if doubt.other else around.readings[0].day)
    usual = _usual(around, since, reading.day)
    if doubt.kind == "standstill":
        return Finding("standstill", reading.meter, doubt.reason, reading.day, since, usual)
    reason = Message("%(what)s: %(reason)s", what=told(reading), reason=doubt.text)
    probable = doubt.slip.probable if doubt.slip else None
    return Finding(
        "outlier",
        reading.meter,
        reason,
        suspect.day,
        since,
        abs(float(doubt.used) - usual),
        around.positions.get(suspect.day),
        probable,
        is_about_details=doubt.kind in ("unit", "factor") or bool(doubt.slip and probable is None),
    )


def _flagged(today: date) -> Iterator[Finding]:
    sent = Telemetry.objects.known()
    recent = sent.filter(FLAGGED, day__gte=today - timedelta(_SILENT_DAYS_IF_MONTHLY))
    declared = MeterFailure.objects.known().filter(
        meter=OuterRef("meter"), end__gte=OuterRef("day")
    )
    later = MeterReading.objects.known().filter(meter=OuterRef("meter"), day__gt=OuterRef("day"))
    sound = sent.filter(meter=OuterRef("meter"), flags="").order_by("-day").values("day")[:1]
    rows = recent.filter(~Exists(later), ~Exists(declared))
    for meter, day, flags, well_on in rows.values_list("meter", "day", "flags", Subquery(sound)):
        reason = Message("On %(day)s it reported: %(flags)s", day=day, flags=flags)
        since = well_on or day - timedelta(1)
        yield Finding("flags", meter, reason, day, since, (day - since).days)


def _silent(today: date) -> Iterator[Finding]:
    described = MeterDescription.objects.known().filter(meter=OuterRef("meter"), remote=True)
    unheard = (
        Installation.objects.known()
        .alias(origin=nth(None, "-day", "origin"))
        .annotate(last=nth(None, "-day", "day"))
        .filter(last__lt=today - timedelta(_SILENT_DAYS))
        .filter(Q(origin="remote") | Exists(described))
        .values_list("meter", "last", nth(None, "-day", "day", 2))
    )
    last_of = {
        meter: last
        for meter, last, earlier in unheard
        if (today - last).days > _SILENT_DAYS_IF_MONTHLY
        or (earlier and (last - earlier).days < _SILENT_DAYS)
    }
    for meters in batches(sorted(last_of), _BATCH):
        service = histories({meter: [] for meter in meters})
        in_use = {meter: [last_of[meter]] for meter in meters if not service[meter].last_day}
        for meter, around in surroundings(in_use).items():
            if any(today in tenant.supply for tenant in around.tenants):
                last = last_of[meter]
                reason = Message("Nothing has been heard since %(day)s.", day=last)
                yield Finding("silent", meter, reason, today, last, _usual(around, last, today))
