"""Joins readings into curves of cumulative heat, across rollovers and meter exchanges."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from common.periods import ONE_DAY
from common.text import Message
from metering.supply import Estimate, Reading, Supply
from metering.units import to_kwh


class Point(NamedTuple):
    """The kWh since the curve's first reading, at the end of `day`."""

    day: date
    kwh: Decimal | Fraction
    # For an estimate, the last real reading before it. At an exchange, the old meter's.
    reading: Reading
    estimate: Estimate | None = None


@dataclass(frozen=True, slots=True)
class Break:
    """How much heat flowed between two readings is unknown."""

    before: Reading
    after: Reading

    def reason(self) -> Message:
        before, after = self.before, self.after
        if before.meter != after.meter:
            return Message(
                "Meter %(old)s was last read on %(last)s and meter %(new)s first on %(first)s. "
                "An exchange needs both meters' readings of one day: record the missing one.",
                old=before.meter,
                last=before.day,
                new=after.meter,
                first=after.day,
            )
        return Message(
            "Meter %(meter)s falls from %(old)s on %(last)s to %(new)s on %(day)s. Correct the "
            "wrong reading, or confirm a rollover with rollover_at.",
            meter=after.meter,
            old=before.value,
            last=before.day,
            new=after.value,
            day=after.day,
        )


@dataclass(slots=True)
class Curve:
    """One meter and those that have replaced it."""

    points: list[Point]
    breaks: list[Break] = field(default_factory=list)
    # Readings below their predecessor that the meter's next ones show to be mistakes.
    strays: list[Reading] = field(default_factory=list)
    # Each meter's first reading, with the curve's kWh at it.
    installations: list[Point] = field(default_factory=list)
    # Real readings that came after an estimate had been billed across them.
    late: list[Point] = field(default_factory=list)
    last_reading: Reading = field(init=False)

    def __post_init__(self) -> None:
        self.installations.append(self.points[0])
        self.last_reading = self.points[0].reading


def curves_of(supply: Supply) -> list[Curve]:
    """Return one curve, or several where meters count side by side."""
    curves: list[Curve] = []
    meters = [readings for readings in supply.readings.values() if readings]
    for readings in sorted(meters, key=lambda each: (each[0].day, each[-1].day, each[0].meter)):
        first = readings[0]
        if curve := _curve_taken_over(curves, first):
            _exchange(curve, first)
        else:
            curves.append(curve := Curve([Point(first.day, Decimal(0), first)]))
        _follow(curve, readings)
    openings = {day for each in supply.tenants for day in (each.start, each.first_billed_day)}
    for curve in curves:
        _open_with_move_in_readings(curve, openings)
        for estimate in sorted(supply.estimates, key=lambda each: each.day):
            _hold_to(curve, estimate)
    return curves


def _curve_taken_over(curves: Sequence[Curve], first: Reading) -> Curve | None:
    def has_ended(curve: Curve) -> bool:
        last = curve.last_reading
        if last.day == first.day:
            # Two meters whose first readings share a day were installed side by side.
            return last.removed or curve.installations[-1].reading.day < first.day
        return last.day < first.day

    return max(filter(has_ended, curves), key=lambda curve: curve.last_reading.day, default=None)


def _exchange(curve: Curve, first: Reading) -> None:
    last = curve.points[-1]
    installation = Point(first.day, last.kwh, first)
    curve.installations.append(installation)
    if last.day < first.day:
        curve.points.append(installation)
        if not curve.last_reading.removed or last.reading != curve.last_reading:
            curve.breaks.append(Break(last.reading, first))


def _follow(curve: Curve, readings: Sequence[Reading]) -> None:
    total = curve.points[-1].kwh
    assert isinstance(total, Decimal)
    states = [to_kwh(reading.value, reading.unit) for reading in readings]
    previous = 0
    for index in range(1, len(readings)):
        reading, used = readings[index], states[index] - states[previous]
        if used < 0:
            if _wrapped(reading, states[previous]):
                used += to_kwh(reading.rollover_at or Decimal(0), reading.unit)
            elif _recovers(readings[index + 1 :], states[index + 1 :], states[previous]):
                curve.strays.append(reading)
                continue
            else:
                curve.breaks.append(Break(readings[previous], reading))
                used = Decimal(0)
        total += used
        curve.points.append(Point(reading.day, total, reading))
        previous = index
    curve.last_reading = readings[-1]


def _wrapped(reading: Reading, earlier_kwh: Decimal) -> bool:
    if reading.rollover_at is None:
        return False
    return to_kwh(reading.rollover_at, reading.unit) > earlier_kwh


def _recovers(later: Sequence[Reading], states: Sequence[Decimal], earlier_kwh: Decimal) -> bool:
    # Two low readings in a row that rise are a counter that began anew, not a slip of the pen.
    for count, (reading, state) in enumerate(zip(later, states, strict=True)):
        if state >= earlier_kwh or _wrapped(reading, earlier_kwh):
            return True
        if count and state > states[count - 1]:
            return False
    return False


def _open_with_move_in_readings(curve: Curve, openings: Iterable[date]) -> None:
    """Without a reading on the eve of a move-in, that of the day itself stands for it."""
    points = curve.points
    for day in sorted(openings):
        index = index_from(points, day)
        if index == len(points) or points[index].day != day:
            continue
        if index == 0 or points[index - 1].day < day - ONE_DAY:
            points[index] = points[index]._replace(day=day - ONE_DAY)


def _hold_to(curve: Curve, estimate: Estimate) -> None:
    """Add a billed estimate as a point, unless real readings overrule it."""
    basis = (estimate.meter, estimate.read_on, estimate.read_value)
    bases = [each for each in (*curve.points, *curve.installations) if each.reading[:3] == basis]
    if not bases:
        return
    kwh = Fraction(bases[0].kwh) + estimate.added_kwh
    points = curve.points
    index = index_from(points, estimate.day)
    if index < len(points) and (points[index].day == estimate.day or points[index].kwh < kwh):
        return
    if index == 0 or points[index - 1].kwh > kwh:
        return
    first = index
    while not points[first - 1].estimate and points[first - 1].day > bases[0].day:
        first -= 1
    curve.late += points[first:index]
    points[first:index] = [Point(estimate.day, kwh, bases[0].reading, estimate)]


def index_from(points: Sequence[Point], day: date) -> int:
    """Return the index of the first point on or after `day`."""
    return bisect_left(points, day, key=_day_of)


_day_of = attrgetter("day")
