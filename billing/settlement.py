"""The one function behind preview, bill, correction, forecast and what-if."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.figures import Figure, Metered, season_for, share_of_heat
from billing.lines import Frame, Line, UsedBy, totals_of_lines
from billing.pricing import BillingYear
from billing.totals import HasTotals, VatTotal
from common.derivation import Step
from common.periods import Period
from common.text import Message
from customers.contract import Contract
from metering.consumption import Consumption, Gauge
from metering.supply import Estimate
from tariffs.measured import WATERS, Measures
from tariffs.price_book import PriceBook
from tariffs.season import Season

__all__ = ["Settlement", "season_for", "settle"]


@dataclass(frozen=True, slots=True)
class Settlement(HasTotals):
    contract: Contract
    period: Period
    season: Season
    consumption: Consumption
    lines: tuple[Line, ...]
    totals: tuple[VatTotal, ...]
    warnings: tuple[Message, ...]
    frame: Frame
    used_by: UsedBy
    # Each kind of water that the tariff has a price for.
    water: Mapping[Measures, Consumption]
    # The figures of the year that the prices rest on, and what else the year decides.
    figures: tuple[Figure, ...] = ()
    notes: tuple[Step, ...] = ()
    closes_year: bool = True

    @property
    def kwh(self) -> Decimal:
        return self.consumption.kwh

    @property
    def estimates(self) -> tuple[Estimate, ...]:
        return tuple(e for each in (self.consumption, *self.water.values()) for e in each.estimates)

    @property
    def share_of_year(self) -> Fraction:
        """The part of a year's heat that falls into the period, by season."""
        return share_of_heat(self.period, self.season)


def settle(
    contract: Contract,
    period: Period,
    *,
    gauge: Gauge,
    book: PriceBook,
    assumed: Mapping[Period, Mapping[str, Decimal]] | None = None,
    forecast_from: date | None = None,
) -> Settlement:
    """Return what `period`, which lies in one billing year, costs; or raise MissingFact.

    `assumed` has the provisional figures of the interim invoices that stand. With
    `forecast_from`, a price that waits for an index is carried on from that day, and a figure
    that is not yet measured is assumed.
    """
    days = contract.billed_year(period.start) or period
    if days.end < period.end:
        days = Period(days.start, period.end)
    meters = Metered(contract, book, gauge, assumed or {}, is_forecast=forecast_from is not None)
    priced = BillingYear(meters, days, forecast_from).bill(period)
    measured, stretch = meters.consumptions, priced.stretch
    consumption = measured[period, "heat"]
    water = {each: measured[period, each] for each in WATERS if (period, each) in measured}
    doubts = (warning for each in (consumption, *water.values()) for warning in each.warnings)
    return Settlement(
        contract=contract,
        period=period,
        season=season_for(contract, period.end, book),
        consumption=consumption,
        lines=tuple(priced.lines),
        totals=totals_of_lines(priced.lines),
        warnings=(*stretch.warnings, *doubts),
        frame=stretch.frame,
        used_by=stretch.used_by,
        water=water,
        figures=priced.figures,
        notes=priced.notes,
        closes_year=priced.closes_year,
    )
