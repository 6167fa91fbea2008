"""When a contract is billed: its billing years, and the settlement periods within them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal

from common.periods import ONE_DAY, Period, Timeline, add_months, year_around
from common.text import Message

Interval = Literal["yearly", "half-yearly", "quarterly", "monthly"]
MONTHS_BETWEEN_BILLS: dict[str, int] = {
    "yearly": 12,
    "half-yearly": 6,
    "quarterly": 3,
    "monthly": 1,
}
INTERVALS = {
    "yearly": Message("one bill a year"),
    "half-yearly": Message("a bill every half-year"),
    "quarterly": Message("a bill every quarter"),
    "monthly": Message("a bill every month"),
}


@dataclass(frozen=True, slots=True)
class RhythmChange:
    """What is None stays as it was."""

    valid_from: date
    billing_month: int | None
    billing_interval: str | None


def months_over_time(opening: int, changes: Iterable[RhythmChange]) -> Timeline[int]:
    """Return the billing year's first month, each from the first year that begins in it.

    The old years run on until then, so that a change makes one short year and not two.
    """
    entries = [(date.min, opening)]
    for change in changes:
        if month := change.billing_month:
            first_day = year_around(change.valid_from - ONE_DAY, first_month=month).end + ONE_DAY
            entries = [each for each in entries if each[0] <= change.valid_from]
            entries.append((first_day, month))
    return Timeline(entries)


def intervals_over_time(opening: str, changes: Iterable[RhythmChange]) -> Timeline[str]:
    entries = [(date.min, opening)]
    for change in changes:
        if change.billing_interval not in (None, entries[-1][1]):
            entries.append((change.valid_from, change.billing_interval or opening))
    return Timeline(entries)


def part_of_year(year: Period, day: date, interval: str) -> Period:
    """Return the half-year, quarter or month of `year` that holds `day`."""
    months = MONTHS_BETWEEN_BILLS[interval]
    first = add_months(year.start, (day.month - year.start.month) % 12 // months * months)
    return Period(first, add_months(first, months) - ONE_DAY)


def part_around(whole: Period, day: date, first_days: Iterable[date]) -> Period:
    """Return the part that holds `day`, when a new one begins on each of `first_days`."""
    return next(part for part in whole.split_at(first_days) if day in part)
