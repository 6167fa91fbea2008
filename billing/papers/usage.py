"""One customer's heat in periods beside the billed one, for comparisons."""

from collections.abc import Sequence
from decimal import Decimal

from billing.papers.network import year_before
from common.errors import MissingFact
from common.periods import Period
from customers.contract import Contract
from documents import german
from documents.content import ColumnChart
from metering.consumption import Consumption, Gauge
from tariffs.season import Season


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

    def readings_in(self, period: Period) -> int:
        meters = self.gauge.supply.readings.values()
        return len({each.day for readings in meters for each in readings if each.day in period})

    def by_month(self, period: Period) -> list[Decimal | None]:
        """Return each month's kWh. Without monthly readings they would only repeat the season."""
        months = period.by_month()
        read = [
            month
            for month in months
            if month.overlap(self.contract.supply) == month and self.readings_in(month)
        ]
        if len(read) < min(3, len(months)):
            return [None] * len(months)
        whole = Period(read[0].start, read[-1].end)
        found = self.measured(whole, whole.by_month())
        return [found.within(month) if found and month in read else None for month in months]

    def monthly_chart(self, period: Period) -> ColumnChart | None:
        now, before = self.by_month(period), self.by_month(year_before(period))
        if all(value is None for value in now):
            return None
        return ColumnChart(
            "Verbrauch je Monat in kWh",
            labels=[german.MONTHS[month.start.month - 1][:3] for month in period.by_month()],
            name=german.span(period),
            values=now,
            earlier_name="Vorjahr",
            earlier_values=before,
        )
