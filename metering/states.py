"""A curve's state on any day: read, spread by season between readings, or estimated onward."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from common.errors import MissingFact
from common.money import round_to, trimmed
from common.periods import ONE_DAY, Period
from common.text import Message
from customers.contract import Contract
from metering.points import Curve, Outage, Point, index_from
from metering.rates import yearly_rate
from metering.supply import Estimate
from tariffs.season import Season


@dataclass(frozen=True, slots=True)
class Projection:
    """Heat estimated for one tenant's days: `share` of a year at `yearly_kwh`."""

    period: Period
    share: Fraction
    yearly_kwh: Fraction
    # The readings that give the rate; None where it is the contract's expected demand.
    rate_from: tuple[Point, Point] | None


class State(NamedTuple):
    """A curve's kWh at the end of `day`, and how they came about.

    With `after`, they are `share` of the way there from `before`. With `projections`, these
    are added to `before`. With neither, `before` is the state itself.
    """

    day: date
    exact_kwh: Decimal | Fraction
    before: Point
    after: Point | None = None
    share: Fraction | None = None
    projections: tuple[Projection, ...] = ()
    is_water: bool = False
    # Set where `day` is one on which the meter was faulty.
    outage: Outage | None = None
    # Set where `share` is that of the tenants' estimates, and not the season's.
    by_tenants: bool = False

    @property
    def kwh(self) -> Decimal:
        """Whole kWh, or cubic metres to the litre."""
        if self.is_water:
            return trimmed(round_to(self.exact_kwh, 3))
        return round_to(self.exact_kwh, 0)

    @property
    def kind(self) -> Literal["read", "interpolated", "estimated"]:
        if self.outage or self.is_projected or (self.after or self.before).estimate:
            return "estimated"
        return "interpolated" if self.after or self.before.made_up else "read"

    @property
    def is_projected(self) -> bool:
        return not self.after and self.before.day < self.day and not self.before.reading.removed


def state_on(
    day: date, curve: Curve, points: Sequence[Point], season: Season, tenants: Sequence[Contract]
) -> State:
    """Return the state at the end of `day`; before the first reading, that reading."""
    state = _state_on(day, curve, points, season, tenants)
    if curve.outages or curve.measures != "heat":
        return state._replace(is_water=curve.measures != "heat", outage=curve.outage_on(day))
    return state


def _state_on(
    day: date, curve: Curve, points: Sequence[Point], season: Season, tenants: Sequence[Contract]
) -> State:
    index = index_from(points, day)
    if index == len(points):
        last = points[-1]
        if curve.last_reading.removed:
            return State(day, last.kwh, last._replace(reading=curve.last_reading))
        projections = _projections(Period(last.day + ONE_DAY, day), curve, season, tenants)
        return State(day, Fraction(last.kwh) + _heat_of(projections), last, projections=projections)
    after = points[index]
    if after.day == day or index == 0:
        return State(day, after.kwh, after)
    before = points[index - 1]
    as_estimated = None
    if after.estimate:
        unread = Period(before.day + ONE_DAY, after.day)
        as_estimated = _share_of_estimate(unread, day, curve, season, tenants)
    share = _share(before.day, day, after.day, season) if as_estimated is None else as_estimated
    lower = Fraction(before.kwh)
    kwh = lower + (Fraction(after.kwh) - lower) * share
    return State(day, kwh, before, after, share, by_tenants=as_estimated is not None)


def _share(start: date, day: date, end: date, season: Season) -> Fraction:
    if whole := season.share(start, end):
        return season.share(start, day) / whole
    # A table may give the summer no weight at all, and heat was drawn all the same.
    return Fraction((day - start).days, (end - start).days)


def _share_of_estimate(
    unread: Period, day: date, curve: Curve, season: Season, tenants: Sequence[Contract]
) -> Fraction | None:
    """Divide a billed estimate as it was made, unless one tenant had all of its days.

    By season alone, issuing it would move heat into a vacancy, or to the tenant before.
    """
    if any(unread.overlap(tenant.supply) == unread for tenant in tenants):
        return None
    try:
        whole = _heat_of(_projections(unread, curve, season, tenants))
        part = _heat_of(_projections(Period(unread.start, day), curve, season, tenants))
    except MissingFact:
        return None
    return part / whole if whole else None


def _heat_of(projections: Sequence[Projection]) -> Fraction:
    return sum((each.share * each.yearly_kwh for each in projections), Fraction(0))


def _projections(
    unread: Period, curve: Curve, season: Season, tenants: Sequence[Contract]
) -> tuple[Projection, ...]:
    # Each tenant at their own rate, so that one's last state is the next one's first.
    since = curve.breaks[-1].after.day if curve.breaks else date.min
    points = sorted([*curve.points, *curve.late], key=lambda point: point.day)
    # Later readings have no say, so that a billed estimate is always divided alike.
    real = [point for point in points if point.is_real and since <= point.day < unread.start]
    projections = []
    for tenant in tenants:
        if not (period := unread.overlap(tenant.supply)):
            continue
        share = season.elapsed(period.end) - season.elapsed(period.start - ONE_DAY)
        own = [point for point in real if point.day >= tenant.start - ONE_DAY]
        if (rate := yearly_rate(own, season)) is not None:
            projections.append(Projection(period, share, rate, (own[0], own[-1])))
        elif tenant.expected_kwh is not None and curve.measures == "heat":
            projections.append(Projection(period, share, Fraction(tenant.expected_kwh), None))
        elif (rate := yearly_rate(real, season)) is not None:
            projections.append(Projection(period, share, rate, (real[0], real[-1])))
        elif curve.measures != "heat":
            reason = Message(
                "Water meter %(meter)s has no reading on or after %(day)s, and no earlier "
                "consumption to estimate from. Record a reading.",
                meter=curve.last_reading.meter,
                day=period.end,
            )
            raise MissingFact(reason, "reading")
        else:
            reason = Message(
                "Meter %(meter)s has no reading on or after %(day)s, and contract %(contract)s "
                "has neither earlier consumption nor an expected demand to estimate from. "
                "Record a reading, or expected_kwh.",
                meter=curve.last_reading.meter,
                day=period.end,
                contract=tenant.number,
            )
            raise MissingFact(reason, "reading")
    return tuple(projections)


def as_estimate(state: State, curve: Curve) -> Estimate | None:
    """Return what an invoice must remember if it ends on `state`."""
    if state.kind != "estimated":
        return None
    if state.before.estimate and state.before.day == state.day:
        return state.before.estimate
    if state.outage and not (state.after and state.after.estimate):
        # Faulty days are estimated alike each time, and no later reading evens them out.
        return None
    basis = next(each for each in reversed(curve.points) if each.day < state.day and each.is_real)
    reading = basis.reading
    added = Fraction(state.exact_kwh) - Fraction(basis.kwh)
    return Estimate(state.day, reading.meter, reading.day, reading.value, added)
