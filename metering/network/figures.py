"""A heat network's figures, and what follows from them for one customer."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from common.money import ZERO, round_to, to_cents
from common.periods import ONE_DAY, Period, add_months, days_in_month
from tariffs.market import RateSeries
from tariffs.season import Season

Figure = Literal[
    "primary_energy_factor",
    "renewable_percent",
    "greenhouse_gases",
    "emission_factor",
    "fuel_factor",
    "co2_price",
    "average_kwh",
    "heat_fed_in",
    "heat_sold",
]

# The CO2KostAufG holds for heat delivered from this day.
CO2_COST_FROM = date(2023, 1, 1)
# Published shares are rounded, so they seldom add up to exactly 100.
MIX_TOLERANCE = Decimal("0.5")


@dataclass(frozen=True, slots=True)
class Share:
    source: str
    technology: str
    percent: Decimal


@dataclass(frozen=True, slots=True)
class Weather:
    """A period's degree days, and the mean of the same days in all recorded years."""

    actual: Fraction
    usual: Fraction

    def adjusted(self, kwh: Decimal, season: Season) -> Decimal:
        """Return what `kwh` would have been in usual weather. Hot water does not follow it."""
        if not self.actual:
            return kwh
        share = season.hot_water_share
        return round_to(Fraction(kwh) * (share + (1 - share) * self.usual / self.actual), 0)


@dataclass(frozen=True, slots=True)
class Co2Cost:
    """The CO2 in the heat of one period, all of it in one year and at one VAT rate."""

    period: Period
    kwh: Decimal
    fuel_factor: Decimal
    emission_factor: Decimal
    euros_a_tonne: Decimal
    vat_rate: Decimal

    @property
    def fuel_kwh(self) -> Decimal:
        return self.kwh * self.fuel_factor

    @property
    def kilograms(self) -> Decimal:
        return self.fuel_kwh * self.emission_factor

    @property
    def gross(self) -> Decimal:
        return to_cents(self.kilograms * self.euros_a_tonne * (100 + self.vat_rate) / 100_000)


@dataclass(frozen=True, slots=True)
class Losses:
    """One year's heat balance, in MWh."""

    year: int
    fed_in: Decimal
    sold: Decimal

    @property
    def mwh(self) -> Decimal:
        return self.fed_in - self.sold

    @property
    def percent(self) -> Decimal:
        return round_to(100 * self.mwh / (self.fed_in or 1), 1)


@dataclass(frozen=True, slots=True)
class Network:
    figures: Mapping[tuple[int, str], Decimal] = field(default_factory=dict)
    mixes: Mapping[int, Sequence[Share]] = field(default_factory=dict)
    # By each month's first day.
    degree_days: Mapping[date, Decimal] = field(default_factory=dict)

    def figure(self, name: Figure, period: Period) -> tuple[int, Decimal] | None:
        """Return the newest year that has the figure and may stand for `period`, and its value."""
        years = (year for year in _years_for(period) if (year, name) in self.figures)
        return next(((year, self.figures[year, name]) for year in years), None)

    def losses(self, today: date) -> Losses | None:
        """Return those of the newest year that has its heat balance (§ 1a AVBFernwärmeV)."""
        years = [
            y for y in self._years_with("heat_fed_in", today) if (y, "heat_sold") in self.figures
        ]
        if not years:
            return None
        year = max(years)
        return Losses(year, self.figures[year, "heat_fed_in"], self.figures[year, "heat_sold"])

    def renewable_share(self, today: date) -> tuple[int, Decimal] | None:
        """Return the newest year that has one, and its per cent."""
        year = max(self._years_with("renewable_percent", today), default=None)
        return (year, self.figures[year, "renewable_percent"]) if year else None

    def _years_with(self, name: Figure, today: date) -> list[int]:
        return [year for year, each in self.figures if each == name and year <= today.year]

    def mix(self, period: Period) -> tuple[int, Sequence[Share]] | None:
        for year in _years_for(period):
            shares = self.mixes.get(year, ())
            if abs(sum((share.percent for share in shares), ZERO) - 100) <= MIX_TOLERANCE:
                return year, shares
        return None

    def co2_price(self, year: int, statutory: RateSeries | None) -> Decimal | None:
        """Return the euros a tonne of `year` itself: a CO2 price is not carried into a new one."""
        if (year, "co2_price") in self.figures:
            return self.figures[year, "co2_price"]
        first_day = date(year, 1, 1)
        if statutory and first_day <= statutory.confirmed_through:
            return statutory.values.get(first_day)
        return None

    def average_kwh(self, period: Period, season: Season) -> Decimal | None:
        """Return what an average customer uses in `period`."""
        if not (found := self.figure("average_kwh", period)):
            return None
        years = season.elapsed(period.end) - season.elapsed(period.start - ONE_DAY)
        return round_to(Fraction(found[1]) * years, 0)

    def months_without_degree_days(self, period: Period) -> list[date]:
        months = (part.start.replace(day=1) for part in period.by_month())
        return [month for month in months if month not in self.degree_days]

    def weather(self, period: Period) -> Weather | None:
        if self.months_without_degree_days(period):
            return None
        by_month = defaultdict(list)
        for month, value in self.degree_days.items():
            by_month[month.month].append(value)
        actual = usual = Fraction(0)
        for part in period.by_month():
            share, years = (
                Fraction(part.days, days_in_month(part.start)),
                by_month[part.start.month],
            )
            actual += share * Fraction(self.degree_days[part.start.replace(day=1)])
            usual += share * Fraction(sum(years)) / len(years)
        return Weather(actual, usual)


def year_before(period: Period) -> Period:
    start = add_months(period.start, -12)
    # By way of the day after, so that a period to the end of February keeps a leap day.
    return Period(start, max(start, add_months(period.end + ONE_DAY, -12) - ONE_DAY))


def _years_for(period: Period) -> range:
    # A year's figures come out after it has ended, so the year before may stand in.
    return range(period.end.year, period.start.year - 2, -1)
