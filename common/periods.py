"""Spans of calendar days, and values that change from a day on."""

from bisect import bisect_right
from calendar import isleap, monthrange
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import Generic, TypeVar

ONE_DAY = timedelta(days=1)

T = TypeVar("T")


def days_in_month(day: date) -> int:
    return monthrange(day.year, day.month)[1]


def days_in_year(day: date) -> int:
    return 366 if isleap(day.year) else 365


@lru_cache(maxsize=4096)
def month_end(day: date) -> date:
    return day.replace(day=days_in_month(day))


@lru_cache(maxsize=4096)
def add_months(day: date, months: int) -> date:
    """Return the same day `months` later, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    first = date(year, month + 1, 1)
    return first.replace(day=min(day.day, days_in_month(first)))


@dataclass(frozen=True, slots=True, order=True)
class Period:
    """Calendar days from `start` through `end`; both are included."""

    start: date
    end: date

    def __post_init__(self) -> None:
        if self.end < self.start:
            raise ValueError(f"a period cannot end on {self.end}, before {self.start}")

    def __contains__(self, day: date) -> bool:
        return self.start <= day <= self.end

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1

    def overlap(self, other: "Period") -> "Period | None":
        start, end = max(self.start, other.start), min(self.end, other.end)
        return Period(start, end) if start <= end else None

    def split_at(self, first_days: Iterable[date]) -> list["Period"]:
        """Return the parts that arise when a new one begins on each of `first_days`."""
        inner = {day for day in first_days if self.start < day <= self.end}
        if not inner:
            return [self]
        starts = sorted(inner)
        ends = [day - ONE_DAY for day in starts]
        return list(map(Period, [self.start, *starts], [*ends, self.end]))

    def by_month(self) -> list["Period"]:
        months = (self.end.year - self.start.year) * 12 + self.end.month - self.start.month
        first = self.start.replace(day=1)
        return self.split_at(add_months(first, step + 1) for step in range(months))

    def by_calendar_year(self) -> list["Period"]:
        years = range(self.start.year + 1, self.end.year + 1)
        return self.split_at(date(year, 1, 1) for year in years)


@lru_cache(maxsize=4096)
def year_around(day: date, *, first_month: int) -> Period:
    """Return the twelve months that begin with `first_month` and hold `day`."""
    year = day.year if day.month >= first_month else day.year - 1
    return Period(date(year, first_month, 1), date(year + 1, first_month, 1) - ONE_DAY)


class Timeline(Generic[T]):
    """Values that each hold from their day until the next one's."""

    __slots__ = ("days", "values")

    def __init__(self, entries: Iterable[tuple[date, T]]) -> None:
        by_day = dict(entries)
        self.days = tuple(sorted(by_day))
        self.values = tuple(map(by_day.__getitem__, self.days))

    def __iter__(self) -> Iterator[tuple[date, T]]:
        return zip(self.days, self.values, strict=True)

    def __len__(self) -> int:
        return len(self.days)

    def get(self, day: date) -> T | None:
        """Return the value in force on `day`, or None before the first."""
        count = bisect_right(self.days, day)
        return self.values[count - 1] if count else None

    def on(self, day: date) -> T:
        """Return the value in force on `day`; raise LookupError before the first."""
        count = bisect_right(self.days, day)
        if not count:
            raise LookupError(f"no value is in force on {day}")
        return self.values[count - 1]

    def over(self, period: Period) -> list[tuple[Period, T]]:
        """Return `period` cut at each entry, with the value of each part."""
        return [(part, self.on(part.start)) for part in period.split_at(self.days)]
