"""How a year's heat is spread over its days (§ 24 (3) AVBFernwärmeV)."""

from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from common.periods import days_in_month, days_in_year

_USUAL_PER_MILLE = "170 150 130 80 40 40/3 40/3 40/3 30 80 120 160"
_MOST_SHARES = 10_000


@dataclass(frozen=True, slots=True)
class Season:
    """Each month's share of space heating, from January, and the share spread evenly."""

    per_mille: tuple[Fraction, ...] = tuple(map(Fraction, _USUAL_PER_MILLE.split()))
    hot_water_share: Fraction = Fraction(0)
    _elapsed: dict[date, Fraction] = field(default_factory=dict, compare=False, repr=False)
    _shares: dict[tuple[date, date], Fraction] = field(
        default_factory=dict, compare=False, repr=False
    )
    _rough: dict[date, float] = field(default_factory=dict, compare=False, repr=False)

    def elapsed(self, day: date) -> Fraction:
        """Return the years' worth of heat used by the end of `day`. Only differences count."""
        if day not in self._elapsed:
            this_month = self.per_mille[day.month - 1] * Fraction(day.day, days_in_month(day))
            heating = (sum(self.per_mille[: day.month - 1]) + this_month) / sum(self.per_mille)
            evenly = Fraction(day.timetuple().tm_yday, days_in_year(day))
            share = self.hot_water_share
            self._elapsed[day] = day.year + (1 - share) * heating + share * evenly
        return self._elapsed[day]

    def share(self, eve: date, day: date) -> Fraction:
        """Return the share of a year's heat between the ends of two days."""
        if (share := self._shares.get((eve, day))) is None:
            if len(self._shares) >= _MOST_SHARES:
                self._shares.clear()
            share = self._shares[eve, day] = self.elapsed(day) - self.elapsed(eve)
        return share

    def rough_share(self, eve: date, day: date) -> float:
        """Like `share`, for a warning's threshold."""
        rough = self._rough
        if eve not in rough or day not in rough:
            rough[eve], rough[day] = float(self.elapsed(eve)), float(self.elapsed(day))
        return rough[day] - rough[eve]


USUAL_SEASON = Season()
