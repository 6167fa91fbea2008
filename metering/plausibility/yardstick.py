"""How much use is believable on some days.

These are thresholds for a warning and never reach an amount, so they are floats: every bill of a
city is judged. docs/meters.md has the method, and the false alarms measured with these values.
"""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from common.periods import ONE_DAY
from customers.contract import Contract
from metering.rates import EVENLY
from tariffs.season import Season

# The least and the most times the usual: by a whole year of one's own, and by a rougher guess.
_FIRM, _ROUGH = (0.6, 1.8), (0.4, 2.5)
_FIRM_SHARE, _TELLING_SHARE = 0.75, 0.25
# Shares of a year's use: what a holiday or a mild month takes away, and what a cold spell adds.
_LESS, _MORE = 0.08, 0.03
# Even in summer, half of the year's use may be hot water or a process.
_EVEN_PART = 0.5
# With nothing else known, in full-load hours a year: the least that is believable, and the usual.
_FEWEST_HOURS, _USUAL_HOURS = 10, 1500
# That least holds from one winter month on.
_WINTER_MONTH = 0.1
# The heat that warms a cubic metre of water by 30 K.
_KWH_PER_M3 = 35
# Only November to March count towards a standstill: it takes about 25 days of deep winter.
_WINTER = Season(tuple(map(Fraction, (170, 150, 130, 0, 0, 0, 0, 0, 0, 0, 120, 160))))
_STANDSTILL_SHARE = 0.16
_DAYS_WITHOUT_HOT_WATER = 120
_capacity = attrgetter("capacity_kw")


class Past(NamedTuple):
    """What the same customer used from the end of `eve` to the end of `day`."""

    used: float
    eve: date
    day: date


class Band(NamedTuple):
    least: float
    usual: float
    most: float


@dataclass(slots=True)
class Yardstick:
    measures: str
    season: Season
    # None where the meter also counts for others, or nothing is agreed.
    kw: Decimal | None = None
    # Somebody is supplied on all the days that are judged.
    is_lived_in: bool = False
    yearly: float | None = None
    spread: tuple[float, float] = _ROUGH
    _rough_kw: float = field(init=False)

    def __post_init__(self) -> None:
        self._rough_kw = float(self.kw or 0)

    def most_deliverable(self, eve: date, day: date) -> float | None:
        """Return the kWh that the capacity delivers, or the m³ that it can heat."""
        if not self.kw:
            return None
        kwh = self._rough_kw * 24 * (day - eve).days
        return kwh if self.measures == "heat" else kwh / _KWH_PER_M3

    def band(self, eve: date, day: date) -> Band | None:
        share, days = self.season.rough_share(eve, day), (day - eve).days
        kw = self._rough_kw if self.is_lived_in and self.measures == "heat" else 0.0
        # Also against the own past, which may be in the same wrong unit.
        fewest = kw * _FEWEST_HOURS * share if share >= _WINTER_MONTH else 0.0
        if self.yearly:
            least = self.yearly * (share * self.spread[0] - _LESS * max(0.0, 1 - share))
            most = self.yearly * (max(share, _EVEN_PART * days / 365) * self.spread[1] + _MORE)
            if least < fewest and self.yearly < kw * _FEWEST_HOURS:
                return Band(fewest, kw * _USUAL_HOURS * share, kw * 24 * days)
            return Band(max(least, 0.0), self.yearly * share, most)
        if kw:
            return Band(fewest, kw * _USUAL_HOURS * share, kw * 24 * days)
        return None

    def is_too_long_without_use(self, eve: date, day: date) -> bool:
        if not self.is_lived_in or self.yearly == 0:
            return False
        if self.measures == "heat":
            return _WINTER.rough_share(eve, day) >= _STANDSTILL_SHARE
        return bool(self.yearly) and (day - eve).days >= _DAYS_WITHOUT_HOT_WATER


def yardstick_for(
    tenant: Contract | None,
    eve: date,
    *,
    measures: str,
    season: Season,
    past: Past | None,
    is_alone: bool = True,
    feeds_others: bool = False,
) -> Yardstick:
    """Return what to hold the use after `eve` against: the own past, else the expected demand.

    The contract speaks for a meter only as far as that counts all of its heat and no other.
    """
    if tenant is None:
        return Yardstick(measures, season)
    is_heat = measures == "heat"
    season = season if is_heat else EVENLY
    kw = None if feeds_others else max(map(_capacity, tenant.terms.values))
    # Make-up water comes with a leak or a refill, so no amount of it is usual.
    if eve < tenant.start - ONE_DAY or measures == "make-up-water":
        return Yardstick(measures, season, kw)
    share = season.rough_share(past.eve, past.day) if past and past.used > 0 else 0.0
    expected = tenant.expected_kwh if is_heat and is_alone and not feeds_others else None
    if past and (share >= _FIRM_SHARE or (share >= _TELLING_SHARE and not expected)):
        spread = _FIRM if is_heat and share >= _FIRM_SHARE else _ROUGH
        return Yardstick(measures, season, kw, True, past.used / share, spread)
    return Yardstick(measures, season, kw, True, None if expected is None else float(expected))
