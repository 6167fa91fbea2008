"""How much of a year's use falls on some days, and the yearly use that readings suggest."""

from collections.abc import Sequence
from fractions import Fraction

from common.periods import ONE_DAY, Period
from metering.points import Point
from tariffs.season import Season

# Water is spread evenly by days.
EVENLY = Season(hot_water_share=Fraction(1))


def share_of(period: Period, season: Season) -> Fraction:
    return season.elapsed(period.end) - season.elapsed(period.start - ONE_DAY)


def yearly_rate(points: Sequence[Point], season: Season) -> Fraction | None:
    if len(points) < 2:
        return None
    years = season.elapsed(points[-1].day) - season.elapsed(points[0].day)
    return (Fraction(points[-1].kwh) - Fraction(points[0].kwh)) / years if years else None
