"""Picks the values of one series, on one base year, that a window asks for."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import TypeAlias

from common.text import Message, verbatim
from tariffs.engine.trading_days import trading_days
from tariffs.language.window import first_day_of, month_name, periods_of
from tariffs.market import Observation

Values: TypeAlias = Mapping[str, Observation]

# How far another count of working days (with Saturdays, or state holidays) can move a quote.
_DAYS_OF_DOUBT = 4


@dataclass(frozen=True, slots=True)
class Sample:
    """One way of filling a window: by its years, its quarters, its months or its quotes."""

    wanted: tuple[str, ...]
    found: tuple[Observation, ...]
    missing: tuple[str, ...]
    warnings: tuple[Message, ...] = ()

    def published_after(self, day: date) -> bool:
        return any(each.published_on and each.published_on > day for each in self.found)

    def name_missing(self) -> Message:
        first, last = (self.wanted.index(self.missing[end]) for end in (0, -1))
        if len(self.missing) > 2 and last - first + 1 == len(self.missing):
            return from_to(self.missing)
        return verbatim([*self.missing[:12], "…"] if len(self.missing) > 12 else self.missing)


def from_to(periods: tuple[str, ...]) -> Message:
    if len(periods) == 1:
        return verbatim(periods[0])
    return Message("%(first)s to %(last)s", first=periods[0], last=periods[-1])


def _sample(values: Values, wanted: tuple[str, ...], warnings: tuple[Message, ...] = ()) -> Sample:
    found = tuple(values[period] for period in wanted if period in values)
    return Sample(wanted, found, tuple(each for each in wanted if each not in values), warnings)


def samples_of(values: Values, months: range, *, in_quarters: bool) -> list[Sample]:
    """Return the ways of filling `months`, best first: a published yearly mean wins."""
    lengths = (12, 3, 1) if in_quarters else (12, 1, 3)
    return [_sample(values, wanted) for each in lengths if (wanted := periods_of(months, each))]


def quotes_of(values: Values, months: range, *, trading_day: int, series: str) -> Sample:
    """Return each month's quote of its nth trading day, or with 0 the quotes of all of them."""
    wanted: list[str] = []
    warnings = []
    monthly = periods_of(months, 1)
    if all(month in values for month in monthly):
        return _sample(values, monthly)
    for month in months:
        name, days = month_name(month), trading_days(month // 12, month % 12 + 1)
        given = [period for period in values if period.startswith(f"{name}-")]
        if not trading_day:
            wanted += sorted({*given, *map(date.isoformat, days)})
            continue
        day = days[min(trading_day, len(days)) - 1]
        period = day.isoformat()
        if period not in values and name in values:
            period = name
        elif len(given) == 1 and 0 < abs((first_day_of(given[0]) - day).days) <= _DAYS_OF_DOUBT:
            period = given[0]
            warnings.append(
                Message(
                    "The quote of %(series)s is of %(given)s, but trading day %(n)s is %(day)s.",
                    series=series,
                    given=first_day_of(period),
                    n=trading_day,
                    day=day,
                )
            )
        wanted.append(period)
    return _sample(values, tuple(wanted), tuple(warnings))


def in_force(values: Values, day: date) -> Sample:
    """Return the last value whose period began by `day`."""
    begun = [period for period in values if first_day_of(period) <= day]
    latest = max(begun, key=lambda period: (first_day_of(period), len(period)), default=None)
    return _sample(values, (latest or day.isoformat(),))


def best(samples: list[Sample]) -> Sample:
    """Return the first complete sample, or else the one that is nearest to being filled."""
    for sample in samples:
        if not sample.missing:
            return sample
    finer = [each for each in samples if len(each.wanted[0]) > len("2024")] or samples
    return max(finer, key=lambda each: len(each.found) * 1000 // len(each.wanted))
