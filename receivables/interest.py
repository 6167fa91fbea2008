"""Default interest: simple interest on principal, by days, at a reference rate plus points."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from common.errors import MissingFact
from common.money import ZERO, to_cents
from common.periods import Period, Timeline, days_in_year
from common.text import Message
from tariffs.market import RateSeries

DayCount = Literal["actual/actual", "actual/365", "actual/360"]

_NOTHING = Fraction(0)
_FIXED_YEARS = {"actual/365": 365, "actual/360": 360}


@dataclass(frozen=True, slots=True)
class InterestTerms:
    """`rates` is the reference series called `series`, or None if none of it is recorded."""

    series: str
    rates: RateSeries | None
    points: Decimal
    day_count: DayCount = "actual/actual"
    # The days from which another way of counting holds.
    later_day_counts: tuple[tuple[date, DayCount], ...] = ()

    def day_counts(self, period: Period) -> list[tuple[Period, DayCount]]:
        if not self.later_day_counts:
            return [(period, self.day_count)]
        return Timeline([(date.min, self.day_count), *self.later_day_counts]).over(period)

    def is_carried_on(self, period: Period) -> bool:
        return self.rates is not None and period.end > self.rates.confirmed_through


@dataclass(frozen=True, slots=True)
class InterestStep:
    """Days on which the principal, the rate and the length of the year stand still."""

    period: Period
    principal: Decimal
    reference_rate: Decimal
    points: Decimal
    days_in_year: int

    @property
    def rate(self) -> Decimal:
        return max(self.reference_rate + self.points, ZERO)

    @property
    def amount(self) -> Fraction:
        above, below = (self.principal * self.rate * self.period.days).as_integer_ratio()
        return Fraction(above, below * 100 * self.days_in_year)

    def describe(self) -> Message:
        return Message(
            "%(period)s: %(principal)s EUR × %(rate)s %% (%(reference)s + %(points)s points)"
            " × %(days)s / %(year)s days = %(amount)s EUR",
            period=self.period,
            principal=self.principal,
            rate=self.rate,
            reference=self.reference_rate,
            points=self.points,
            days=self.period.days,
            year=self.days_in_year,
            amount=to_cents(self.amount),
        )


def interest_steps(principal: Decimal, overdue: Period, terms: InterestTerms) -> list[InterestStep]:
    """Return one step for each rate and calendar year of `overdue`."""
    if terms.rates is None or terms.rates.values.get(overdue.start) is None:
        cause = Message(
            "Interest needs the rate %(series)s for %(day)s.",
            series=terms.series,
            day=overdue.start,
        )
        raise MissingFact(cause, "rate")
    return [
        InterestStep(
            part, principal, rate, terms.points, _FIXED_YEARS.get(count) or days_in_year(part.start)
        )
        for counted, count in terms.day_counts(overdue)
        for span, rate in terms.rates.values.over(counted)
        for part in span.by_calendar_year()
    ]


def accrued(steps: Iterable[InterestStep]) -> Decimal:
    # Only the sum is rounded: rounding each step would drift from public calculators by cents.
    return to_cents(sum((step.amount for step in steps), _NOTHING))
