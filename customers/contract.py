"""A contract with all its changes, as arithmetic sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import itemgetter

from common.periods import ONE_DAY, Period, Timeline, year_around
from customers.rhythm import (
    RhythmChange,
    intervals_over_time,
    months_over_time,
    part_around,
    part_of_year,
)
from tariffs.charges import ContractValue, Terms


@dataclass(frozen=True, slots=True)
class Contract:
    number: str
    customer: str
    supply_point: str
    business: bool
    start: date
    end: date | None
    # As at the start, like `billing_interval`. For a later day, ask `billing_year`.
    billing_month: int
    # Both begin on `start`.
    tariffs: Timeline[str]
    terms: Timeline[Terms]
    expected_kwh: Decimal | None = None
    # Euros a month. None: computed; zero: no instalments.
    advance: Decimal | None = None
    # The last day that an earlier system has billed.
    billed_until: date | None = None
    billing_interval: str = "yearly"
    # In order of time.
    rhythm_changes: tuple[RhythmChange, ...] = ()
    # The last days of the interim bills that were asked for.
    interim_ends: tuple[date, ...] = ()
    # Taken back as a mistake. It ends on its first day, and is never billed.
    voided: bool = False

    @property
    def supply(self) -> Period:
        return Period(self.start, self.end or date.max)

    @property
    def first_billed_day(self) -> date:
        if self.voided:
            return self.start + ONE_DAY
        return max(self.start, self.billed_until + ONE_DAY) if self.billed_until else self.start

    def bills(self, day: date) -> bool:
        """Say whether `day` lies in a period that this system bills."""
        return self.first_billed_day <= day <= (self.end or day)

    def tariff_on(self, day: date) -> str:
        """Return the tariff in force on `day`; before the start, the first."""
        return self.tariffs.on(max(day, self.start))

    def terms_on(self, day: date) -> Terms:
        return self.terms.on(max(day, self.start))

    def billing_year(self, day: date) -> Period:
        """Return the twelve months by which `day` is charged, even where the year is cut short."""
        if not self.rhythm_changes:
            return year_around(day, first_month=self.billing_month)
        return year_around(day, first_month=self._months().on(day))

    def _months(self) -> Timeline[int]:
        return months_over_time(self.billing_month, self.rhythm_changes)

    def _intervals(self) -> Timeline[str]:
        return intervals_over_time(self.billing_interval, self.rhythm_changes)

    def interval_on(self, day: date) -> str:
        return self._intervals().on(day) if self.rhythm_changes else self.billing_interval

    def billed_year(self, day: date) -> Period | None:
        """Return the days of `day`'s billing year that we bill: all its periods together.

        The start, the end, an earlier system and a change of billing month each cut it short.
        """
        if not self.bills(day):
            return None
        year, last = self.billing_year(day), self.end or date.max
        billed = Period(max(year.start, self.first_billed_day), min(year.end, last))
        return part_around(billed, day, self._months().days) if self.rhythm_changes else billed

    def regular_period(self, day: date) -> Period | None:
        """Return the period that would hold `day` if nobody had asked for an interim bill."""
        year = self.billed_year(day)
        if year is None or (self.billing_interval == "yearly" and not self.rhythm_changes):
            return year
        part = part_of_year(self.billing_year(day), day, self.interval_on(day))
        return part_around(year, day, (part.start, part.end + ONE_DAY, *self._intervals().days))

    def period_around(self, day: date) -> Period | None:
        """Return the settlement period that holds `day`, if we bill that day."""
        period = self.regular_period(day)
        if period is None or not self.interim_ends:
            return period
        return part_around(period, day, (end + ONE_DAY for end in self.interim_ends))

    def periods(self, *, until: date, since: date | None = None) -> Iterator[Period]:
        """Yield each settlement period that ends by `until`, from the one that holds `since`."""
        period = self.period_around(max(self.first_billed_day, since or date.min))
        while period and period.end <= until:
            yield period
            period = self.period_around(period.end + ONE_DAY)

    def spans(self, period: Period) -> list[tuple[Period, str, Terms]]:
        """Return `period` cut wherever the tariff or the terms change."""
        return [
            (span, self.tariffs.on(span.start), self.terms.on(span.start))
            for span in period.split_at(self.tariffs.days + self.terms.days)
        ]


def terms_over_time(
    start: date, opening: Terms, changes: Sequence[tuple[date, ContractValue]]
) -> Timeline[Terms]:
    """Return the terms after each of `changes`, which may name a field of `Terms`."""
    entries = [(start, opening)]
    if not changes:
        return Timeline(entries)
    capacity_kw, meter_flow, dwellings = opening.capacity_kw, opening.meter_flow, opening.dwellings
    values: dict[str, ContractValue] = {}
    for day, of_the_day in groupby(sorted(changes, key=itemgetter(0)), key=itemgetter(0)):
        for _, change in of_the_day:
            match change.name:
                case "capacity_kw":
                    capacity_kw = change.value
                case "meter_flow":
                    meter_flow = change.value
                case "dwellings":
                    dwellings = int(change.value)
                case _:
                    values[change.name] = change
        agreed = tuple(values[name] for name in sorted(values))
        entries.append((max(day, start), Terms(capacity_kw, meter_flow, dwellings, agreed)))
    return Timeline(entries)
