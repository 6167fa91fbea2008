"""How a year's heat is spread over its days (§ 24 (3) AVBFernwärmeV)."""

from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from common.periods import days_in_month, days_in_year

_USUAL_PER_MILLE = "170 150 130 80 40 40/3 40/3 40/3 30 80 120 160"


@dataclass(frozen=True, slots=True)
class Season:
    """Each month's share of space heating, from January, and the share spread evenly."""

    per_mille: tuple[Fraction, ...] = tuple(map(Fraction, _USUAL_PER_MILLE.split()))
    hot_water_share: Fraction = Fraction(0)
    _elapsed: dict[date, Fraction] = field(default_factory=dict, compare=False, repr=False)

    def elapsed(self, day: date) -> Fraction:
        """Return the years' worth of heat used by the end of `day`. Only differences count."""
        if day not in self._elapsed:
            this_month = self.per_mille[day.month - 1] * Fraction(day.day, days_in_month(day))
            heating = (sum(self.per_mille[: day.month - 1]) + this_month) / sum(self.per_mille)
            evenly = Fraction(day.timetuple().tm_yday, days_in_year(day))
            share = self.hot_water_share
            self._elapsed[day] = day.year + (1 - share) * heating + share * evenly
        return self._elapsed[day]


USUAL_SEASON = Season()
