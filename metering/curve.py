"""Joins readings into curves of cumulative use, across rollovers and meter exchanges."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.periods import ONE_DAY
from customers.contract import Contract
from metering.outages import bridge
from metering.points import Break, Curve, Point, index_from
from metering.rates import EVENLY
from metering.supply import Estimate, Meter, Reading, Supply
from metering.units import to_kwh
from tariffs.season import USUAL_SEASON, Season


def curves_of(supply: Supply, season: Season = USUAL_SEASON) -> list[Curve]:
    """Return one curve, or several where meters count side by side, or count water.

    `season` is for the days on which a heat meter was faulty.
    """
    curves: list[Curve] = []
    meters = [readings for readings in supply.readings.values() if readings]
    for readings in sorted(meters, key=lambda each: (each[0].day, each[-1].day, each[0].meter)):
        first = readings[0]
        meter = supply.meter(first.meter)
        if curve := _curve_taken_over(curves, first, meter):
            _exchange(curve, first)
        else:
            curve = Curve([Point(first.day, Decimal(0), first)], meter.measures, supply.meters)
            curves.append(curve)
        _follow(curve, readings, supply.tenants)
    openings = {day for each in supply.tenants for day in (each.start, each.first_billed_day)}
    for curve in curves:
        _open_with_move_in_readings(curve, openings)
        for number in curve.numbers if supply.meters else ():
            for failure in supply.meter(number).failures:
                spread = season if curve.measures == "heat" else EVENLY
                bridge(curve, number, failure, spread, supply.tenants)
        for estimate in sorted(supply.estimates, key=lambda each: each.day):
            closed_on = _end_of_period_before(estimate.day, supply.estimated_for or supply.tenants)
            _hold_to(curve, estimate, closed_on)
    return curves


def _curve_taken_over(curves: Sequence[Curve], first: Reading, meter: Meter) -> Curve | None:
    def has_ended(curve: Curve) -> bool:
        last = curve.last_reading
        if curve.measures != meter.measures or any(m in curve.numbers for _, m in meter.mains):
            return False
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


def _follow(curve: Curve, readings: Sequence[Reading], tenants: Sequence[Contract]) -> None:
    total, meter = curve.points[-1].kwh, curve.meter(readings[0].meter)
    assert isinstance(total, Decimal)
    states = [to_kwh(reading.value, reading.unit) for reading in readings]
    previous, last = 0, len(readings) - 1
    for index in range(1, len(readings)):
        reading, earlier = readings[index], readings[previous]
        used = states[index] - states[previous]
        if used < 0:
            if _wrapped(reading, states[previous]):
                used += to_kwh(reading.rollover_at or Decimal(0), reading.unit)
            elif meter.failed_between(earlier.day, reading.day):
                used = Decimal(0)
            elif _recovers(readings[index + 1 :], states[index + 1 :], states[previous]):
                curve.strays.append(reading)
                continue
            else:
                curve.breaks.append(Break(earlier, reading))
                used = Decimal(0)
        elif (
            index < last
            and readings[index + 1].value < reading.value
            and _is_spike(earlier, readings[index : index + 2], meter, tenants)
        ):
            curve.spikes.append(reading)
            continue
        if meter.factors:
            used *= meter.factor_on(reading.day)
            curve.breaks += [
                Break(earlier, reading, since)
                for since, factor in meter.factors
                if earlier.day + ONE_DAY < since <= reading.day
                and factor != meter.factor_on(since - ONE_DAY)
            ]
        total += used
        curve.points.append(Point(reading.day, total, reading))
        previous = index
    curve.last_reading = readings[-1]


def _is_spike(
    earlier: Reading, readings: Sequence[Reading], meter: Meter, tenants: Sequence[Contract]
) -> bool:
    """Of two readings that fall, say whether the first is beyond the capacity and the next back."""
    if readings[1].rollover_at:
        return False
    start, high, back = (to_kwh(each.value, each.unit) for each in (earlier, *readings))
    kw = max((terms.capacity_kw for each in tenants for terms in each.terms.values), default=0)
    if not kw or meter.measures != "heat" or not start <= back < high:
        return False
    return high - start > kw * 24 * (readings[0].day - earlier.day).days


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


def _end_of_period_before(day: date, tenants: Sequence[Contract]) -> date:
    ends = (period.end for tenant in tenants for period in tenant.periods(until=day - ONE_DAY))
    return max(ends, default=date.min)


def _hold_to(curve: Curve, estimate: Estimate, closed_on: date) -> None:
    """Add a billed estimate as a point, unless real readings overrule it.

    Late readings of its own period are set aside, so that they move no cent of its bill. The bill
    before it, which ends on `closed_on`, keeps every reading that it depends on.
    """
    basis = (estimate.meter, estimate.read_on, estimate.read_value)
    bases = [
        each
        for each in (*curve.points, *curve.installations)
        if each.reading[:3] == basis and not each.made_up
    ]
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
    while points[first - 1].is_real and points[first - 1].day > max(bases[0].day, closed_on):
        first -= 1
    if points[first - 1].day < closed_on:
        first = index
    curve.late += points[first:index]
    points[first:index] = [Point(estimate.day, kwh, bases[0].reading, estimate)]
