"""Judges readings as they come in, with no more of their meters' past than that takes."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import combinations
from operator import attrgetter

from common.periods import ONE_DAY
from common.text import Message
from customers import queries as customers
from customers.contract import Contract
from journal import bulk
from metering import queries
from metering.daily import nth
from metering.models import Installation, MeterReading, SubMeter
from metering.plausibility.judging import Doubt, counted, judge, judge_meter
from metering.plausibility.slips import Slip
from metering.plausibility.yardstick import Past, Yardstick, yardstick_for
from metering.supply import OUT_OF_ORDER, PLAIN_METER, Meter, Reading
from tariffs.season import USUAL_SEASON

_YEAR = timedelta(days=365)
# Long enough to tell a standstill of a daily meter.
_WEEKS = timedelta(days=42)
# Each pair is tried, and more doubts than these on one day have another cause.
_MOST_SWAPPED = 60
_MOST_WINDOWS = 12
_day_of = attrgetter("day")


@dataclass(slots=True)
class Surroundings:
    """Some of one meter's readings, and whom it serves."""

    meter: Meter = PLAIN_METER
    tenants: Sequence[Contract] = ()
    readings: list[Reading] = field(default_factory=list)
    positions: dict[date, int] = field(default_factory=dict)
    # The other meters that have ever counted the same thing at its supply point.
    others: Sequence[str] = ()
    feeds_others: bool = False
    # The last reading of the meter that it has replaced; loaded only where that is asked about.
    replaced: tuple[Reading, Meter] | None = None

    def put(self, reading: Reading) -> None:
        if self.readings and reading.day <= self.readings[-1].day:
            index = self.index_of(reading.day)
            self.readings[index : index + (self.readings[index].day == reading.day)] = [reading]
        else:
            self.readings.append(reading)

    def index_of(self, day: date) -> int:
        return bisect_left(self.readings, day, key=_day_of)

    def on(self, day: date) -> Reading | None:
        index = self.index_of(day)
        found = self.readings[index] if index < len(self.readings) else None
        return found if found and found.day == day else None

    def doubt_about(self, new: Reading) -> Doubt | None:
        """Return why `new` is hard to believe, in the place of any other reading of its day."""
        readings, index = self.readings, self.index_of(new.day)
        is_known = index < len(readings) and readings[index].day == new.day
        if not is_known or readings[index] != new:
            readings = [*readings[:index], new, *readings[index + is_known :]]
        stick = self.yardstick(readings[max(index - 1, 0)], new.day)
        doubt = judge(readings, index, self.meter, stick)
        if (self.meter.unit_assumed or self.replaced) and mark_of(doubt) != OUT_OF_ORDER:
            return judge_meter(readings, self.meter, stick, self.replaced) or doubt
        return doubt

    def _tenant_on(self, day: date) -> Contract | None:
        for tenant in self.tenants:
            if tenant.start - ONE_DAY <= day <= (tenant.end or day):
                return tenant
        return None

    def yardstick(self, before: Reading, day: date) -> Yardstick:
        tenant, past = self._tenant_on(day), None
        if tenant:
            own = self.index_of(tenant.start - ONE_DAY)
            oldest = max(own, self.index_of(before.day - _YEAR + ONE_DAY) - 1)
            if oldest < len(self.readings) and (first := self.readings[oldest]).day < before.day:
                is_sound = not self.meter.failed_between(first.day, before.day)
                used = float(counted(first, before, self.meter))
                past = Past(used, first.day, before.day) if is_sound else None
        return yardstick_for(
            tenant,
            before.day,
            measures=self.meter.measures,
            season=USUAL_SEASON,
            past=past,
            is_alone=not self.others,
            feeds_others=self.feeds_others,
        )


def mark_of(doubt: Doubt | None) -> str:
    """Return what a reading's event notes of `doubt`."""
    if doubt is None:
        return ""
    return OUT_OF_ORDER if doubt.kind in ("lower", "higher") else doubt.kind


def surroundings(
    days_of: Mapping[str, Collection[date]],
    *,
    new: Mapping[str, tuple[str, Meter]] | None = None,
    loaded: Mapping[str, Contract] | None = None,
) -> dict[str, Surroundings]:
    """Load what it takes to judge each meter's readings of these days.

    `new` has the contract and the kind of the meters that are not installed yet. `loaded` has
    contracts that need not be read again.
    """
    new, loaded = new or {}, loaded or {}
    pairs = queries.installations(None, meter=days_of.keys() - new.keys())
    pairs += [(meter, number) for meter, (number, _) in new.items()]
    there = queries.neighbours({number for _, number in pairs}, None)
    contracts = {number: loaded[number] for number in there if number in loaded}
    contracts |= customers.contracts([number for number in there if number not in loaded])
    tenants, meters_at = defaultdict(list), defaultdict(set)
    for contract in sorted(contracts.values(), key=lambda each: each.start):
        if not contract.voided:
            tenants[contract.supply_point].append(contract)
    for meter, number in (*pairs, *queries.installations(None, contract=contracts)):
        if number in contracts:
            meters_at[contracts[number].supply_point].add(meter)
    details = queries.meter_details(set().union(*meters_at.values()).difference(new))
    details |= {meter: kind for meter, (_, kind) in new.items()}
    found = {meter: Surroundings(details.get(meter, PLAIN_METER)) for meter in days_of}
    links = SubMeter.objects.known().filter(main__in=list(days_of))
    mains = set(links.values_list("main", flat=True))
    for meter, number in pairs:
        if number in contracts and meter in found:
            own, point = found[meter], contracts[number].supply_point
            own.tenants = [*own.tenants, *tenants[point]]
            own.feeds_others = meter in mains
            own.others = [
                other
                for other in meters_at[point] - {meter}
                if details.get(other, PLAIN_METER).measures == own.meter.measures
            ]
    _load_readings({meter: days for meter, days in days_of.items() if meter not in new}, found)
    _load_predecessors(found, details, days_of)
    return found


def _load_readings(days_of: Mapping[str, Collection[date]], into: dict[str, Surroundings]) -> None:
    """Those between a meter's first and last new day, their neighbours, and a few earlier ones."""
    windows = defaultdict(list)
    for meter, days in days_of.items():
        windows[min(days), max(days)].append(meter)
    if len(windows) > _MOST_WINDOWS:
        # Many days, as in a round that takes weeks: one window for each year in which they begin.
        by_year = defaultdict(list)
        for window in windows:
            by_year[window[0].year].append(window)
        windows = defaultdict(list) | {
            (min(each)[0], max(last for _, last in each)): [m for w in each for m in windows[w]]
            for each in by_year.values()
        }
    rows, columns = MeterReading.objects.known(), ("position", *Reading._fields)
    for (first, last), meters in windows.items():
        marks = (
            Installation.objects.known()
            .filter(meter__in=meters)
            .values_list(
                *(nth(None, "-day", "position", index, day__lt=first) for index in range(3)),
                nth(None, "-day", "position", day__lt=first - _WEEKS),
                nth(None, "-day", "position", day__lt=first - _YEAR - _WEEKS),
                nth(None, "day", "position"),
                nth(None, "day", "position", day__gt=last),
            )
        )
        positions = list({position for row in marks for position in row if position})
        found = bulk.select(rows.filter(meter__in=meters, day__range=(first, last)), *columns)
        found += bulk.select(rows.filter(position__in=positions), *columns)
        for position, *values in found:
            reading = Reading._make(values)
            into[reading.meter].put(reading)
            into[reading.meter].positions[reading.day] = position


def _load_predecessors(
    found: dict[str, Surroundings],
    details: Mapping[str, Meter],
    days_of: Mapping[str, Collection[date]],
) -> None:
    asking = {
        meter: own
        for meter, own in found.items()
        if own.others
        and (own.meter.unit_assumed or any(details.get(m, PLAIN_METER).factors for m in own.others))
    }
    if not asking:
        return
    others = [other for own in asking.values() for other in own.others]
    installed = Installation.objects.known().filter(meter__in=others)
    positions = list(installed.values_list(nth(None, "-day", "position"), flat=True))
    rows = MeterReading.objects.filter(position__in=[each for each in positions if each])
    last_of = {row[0]: Reading._make(row) for row in rows.values_list(*Reading._fields)}
    for meter, own in asking.items():
        first_day = min([*days_of[meter], *(each.day for each in own.readings[:1])])
        ended = [last_of[m] for m in own.others if m in last_of and last_of[m].day <= first_day]
        if old := max(ended, key=_day_of, default=None):
            own.replaced = (old, details.get(old.meter, PLAIN_METER))


def with_swaps(doubts: Sequence[Doubt], around: Mapping[str, Surroundings]) -> Iterator[Doubt]:
    """Yield `doubts`, naming two meters as swapped where each one's value fits the other."""
    by_day = defaultdict(list)
    for doubt in doubts:
        if doubt.kind not in ("unit", "factor") and not doubt.blames_other:
            by_day[doubt.reading.day].append(doubt.reading)
    partner: dict[Reading, Reading] = {}
    for readings in by_day.values():
        for one, other in combinations(readings if len(readings) <= _MOST_SWAPPED else (), 2):
            if not any(
                around[own.meter].doubt_about(own._replace(value=strange.value))
                for own, strange in ((one, other), (other, one))
            ):
                partner |= {one: other, other: one}
    for doubt in doubts:
        if swapped := partner.get(doubt.reading):
            text = Message(
                "Perhaps it is swapped with meter %(meter)s, and it is %(value)s %(unit)s.",
                meter=swapped.meter,
                value=swapped.value,
                unit=doubt.reading.unit,
            )
            yield replace(doubt, slip=Slip(text, swapped.value))
        else:
            yield doubt


def doubt_about(new: Reading, *, instead_of: date | None = None) -> Doubt | None:
    """Judge one reading of a known meter. It may take the place of that of another day."""
    around = surroundings({new.meter: [new.day]})[new.meter]
    around.readings = [each for each in around.readings if each.day != instead_of]
    return around.doubt_about(new)
