"""One customer's heat in periods beside the billed one, for comparisons."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from common.errors import MissingFact
from common.periods import ONE_DAY, Period
from customers.contract import Contract
from documents import german
from documents.content import ColumnChart
from metering.consumption import Consumption, Gauge
from metering.network.figures import year_before
from tariffs.season import Season

# Half a month, so that readings on any one day of each month will do.
_NEAR = timedelta(days=16)


class Usage:
    """Reveals nothing of an earlier tenant: a period outside the contract is not known."""

    def __init__(self, contract: Contract, gauge: Gauge, season: Season) -> None:
        self.contract = contract
        self.gauge = gauge
        self.season = season

    def measured(self, period: Period, parts: Sequence[Period] = ()) -> Consumption | None:
        if period.overlap(self.contract.supply) != period:
            return None
        try:
            return self.gauge.measure(period, season=self.season, cuts=[p.end for p in parts])
        except MissingFact:
            return None

    def kwh(self, period: Period) -> Decimal | None:
        found = self.measured(period)
        return found.kwh if found else None

    def is_read(self, month: Period) -> bool:
        """Say whether readings lie near both ends, so that a figure is more than the season."""
        last = self.gauge.last_read_on
        if month.overlap(self.contract.supply) != month or not last or last < month.end:
            return False
        return all(
            bisect_left(self._days_read, day - _NEAR) < bisect_right(self._days_read, day + _NEAR)
            for day in (month.start - ONE_DAY, month.end)
        )

    @cached_property
    def _days_read(self) -> list[date]:
        return sorted(each.day for meter in self.gauge.supply.readings.values() for each in meter)

    def by_month(self, period: Period) -> list[Decimal | None]:
        months = period.by_month()
        if not (read := list(filter(self.is_read, months))):
            return [None] * len(months)
        whole = Period(read[0].start, read[-1].end)
        found = self.measured(whole, whole.by_month())
        return [found.within(month) if found and month in read else None for month in months]

    def monthly_chart(self, period: Period) -> ColumnChart | None:
        now, before = self.by_month(period), self.by_month(year_before(period))
        if sum(value is not None for value in now) < 2:
            return None
        return ColumnChart(
            "Verbrauch je Monat in kWh",
            labels=[german.MONTHS[month.start.month - 1][:3] for month in period.by_month()],
            name=german.span(period),
            values=now,
            earlier_name="Vorjahr",
            earlier_values=before,
        )
