"""Estimating the days on which a meter was faulty (§ 21 AVBFernwärmeV)."""

from collections.abc import Sequence
from fractions import Fraction

from common.periods import ONE_DAY, Period
from common.text import Message
from customers.contract import Contract
from metering.points import Curve, Gap, Outage, Point, index_from
from metering.rates import share_of, yearly_rate
from metering.supply import Failure
from tariffs.season import Season

# Readings over less than this share of a year say too little about the rest.
_TELLING_SHARE = Fraction(1, 4)
# A meter that shows more than this many times the usual has not stood still, but run wild.
_MOST_TIMES_USUAL = 2


def bridge(
    curve: Curve, meter: str, failure: Failure, season: Season, tenants: Sequence[Contract]
) -> None:
    """Put an estimate in the place of what `meter` counted during `failure`."""
    service = curve.service_of(meter)
    if not service or not (days := failure.period.overlap(service)):
        return
    points, eve = curve.points, days.start - ONE_DAY
    low, high = index_from(points, days.start) - 1, index_from(points, days.end)
    before, after = points[low], points[high] if high < len(points) else None
    yearly, rate_from = _usual(curve, low, high, days, season, tenants)
    if failure.quantity is not None:
        # The clerk's figure is for all the declared days, also any outside the meter's service.
        whole = share_of(failure.period, season)
        part = share_of(days, season) / whole if whole else Fraction(1)
        estimated = Fraction(failure.quantity) * part
    elif yearly is not None:
        estimated = yearly * share_of(days, season)
    else:
        reason = Message(
            "Meter %(meter)s was faulty in %(period)s, and there is neither other consumption nor "
            "an expected demand to estimate from. Record the fault with an estimated quantity.",
            meter=meter,
            period=days,
        )
        curve.gaps.append(Gap(days, reason))
        return
    ahead, behind = _counted_on_sound_days(points, low, high, days, yearly, season)
    opening = Fraction(before.kwh) + ahead
    bridged = [Point(eve, opening, before.reading, made_up=True)] if before.day < eve else []
    if after is None or after.day > days.end:
        last = points[high - 1].reading
        bridged.append(Point(days.end, opening + estimated, last, made_up=True))
    if after:
        shift = opening + estimated + behind - Fraction(after.kwh)
        bridged += [each._replace(kwh=Fraction(each.kwh) + shift) for each in points[high:]]
        curve.installations[:] = [
            each._replace(kwh=Fraction(each.kwh) + shift) if each.day >= days.end else each
            for each in curve.installations
        ]
    points[low + 1 :] = bridged
    is_bounded = before.day == eve and (after is None or after.day == days.end)
    yearly = None if failure.quantity is not None else yearly
    share = share_of(days, season)
    curve.outages.append(Outage(meter, days, estimated, share, yearly, rate_from, is_bounded))


def _usual(
    curve: Curve, low: int, high: int, days: Period, season: Season, tenants: Sequence[Contract]
) -> tuple[Fraction | None, Period | None]:
    """Return a year's usual use, and the days that show it; None for the expected demand."""
    tenant = next((each for each in tenants if days.overlap(each.supply)), None)
    if tenant is None:
        return Fraction(0), None
    since = max(
        [tenant.start - ONE_DAY, *(b.after.day for b in curve.breaks if b.after.day < days.start)]
    )
    earlier = [each for each in curve.points[: low + 1] if each.day >= since and not each.made_up]
    later = [each for each in curve.points[high:] if each.day <= tenant.supply.end]
    # No more than the year after, so that each new reading does not move the estimate.
    later = later[: max(2, sum((each.day - days.end).days <= 366 for each in later))]
    rates = [
        (rate, Period(sound[0].day + ONE_DAY, sound[-1].day))
        for sound in (earlier, later)
        if (rate := yearly_rate(sound, season)) is not None
    ]
    telling = [each for each in rates if share_of(each[1], season) >= _TELLING_SHARE]
    if telling and telling[0][1].end < days.start:
        return telling[0]
    if tenant.expected_kwh is not None and curve.measures == "heat":
        return Fraction(tenant.expected_kwh), None
    return next(iter(telling or rates), (None, None))


def _counted_on_sound_days(
    points: Sequence[Point],
    low: int,
    high: int,
    days: Period,
    yearly: Fraction | None,
    season: Season,
) -> tuple[Fraction, Fraction]:
    """Return the use from the reading before `days` up to them, and from them to the next.

    Without readings at the fault's two ends, the meter is taken to have stood still.
    """

    def counted(index: int, share: Fraction) -> Fraction:
        usual = (yearly or 0) * share
        if not 0 < index < len(points):
            return usual
        shown = Fraction(points[index].kwh) - Fraction(points[index - 1].kwh)
        is_wild = yearly is not None and shown > _MOST_TIMES_USUAL * usual + yearly / 20
        return usual if is_wild or shown <= 0 else shown

    ahead = season.elapsed(days.start - ONE_DAY) - season.elapsed(points[low].day)
    behind = Fraction(0)
    if high < len(points):
        behind = season.elapsed(points[high].day) - season.elapsed(days.end)
    if high == low + 1 and ahead and behind:
        both = counted(high, ahead + behind)
        return both * ahead / (ahead + behind), both * behind / (ahead + behind)
    return ahead and counted(low + 1, ahead), behind and counted(high, behind)
