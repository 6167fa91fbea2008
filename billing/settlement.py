"""The one function behind preview, bill, correction, forecast and what-if."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from billing.figures import Figure, Metered, season_for, share_of_heat
from billing.lines import Frame, Line, UsedBy, joined, totals_of_lines
from billing.pricing import BillingYear
from billing.totals import HasTotals, VatTotal
from common.derivation import Step
from common.money import round_to
from common.periods import Period
from common.text import Message
from customers.contract import Contract
from metering.consumption import Consumption, Gauge
from metering.supply import Estimate
from tariffs.measured import WATERS, Measures
from tariffs.price_book import PriceBook
from tariffs.season import Season

__all__ = ["Settlement", "season_for", "settle"]

# Weather and habits move a year's heat by far less than this factor; a wrong digit by more.
_IMPLAUSIBLE_FACTOR = Fraction(5, 2)
# A period with less of a year's heat than this says too little about the rest.
_TELLING_SHARE = Fraction(1, 4)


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


def charges_for(
    contract: Contract, period: Period, book: PriceBook, *, forecast_from: date | None = None
) -> tuple[list[Any], list[Message]]:
    """Return what the tariffs ask of `contract` in `period`, and their warnings."""
    spans = [
        book.charges(
            tariff=tariff, span=span, terms=terms, billed=period, forecast_from=forecast_from
        )
        for span, tariff, terms in contract.spans(period)
    ]
    return joined(spans), list(dict.fromkeys(each for span in spans for each in span.warnings))


def implausibilities(settlement: Settlement, earlier: Settlement | None) -> Iterator[Message]:
    """Yield why a clerk should doubt the consumption; `earlier` is the period before."""
    contract, period, kwh = settlement.contract, settlement.period, settlement.kwh
    capacity = max(terms.capacity_kw for _, _, terms in contract.spans(period))
    if capacity and kwh > capacity * 24 * period.days:
        yield Message(
            "Consumption is implausible: %(kwh)s kWh are more than %(kw)s kW can deliver.",
            kwh=kwh,
            kw=capacity,
        )
    elif settlement.share_of_year < _TELLING_SHARE:
        return
    elif earlier and earlier.kwh and earlier.share_of_year >= _TELLING_SHARE:
        usual = Fraction(earlier.kwh) / earlier.share_of_year * settlement.share_of_year
        if not usual / _IMPLAUSIBLE_FACTOR <= kwh <= usual * _IMPLAUSIBLE_FACTOR:
            yield Message(
                "Consumption is implausible: %(kwh)s kWh, where the period before suggests "
                "%(usual)s kWh.",
                kwh=kwh,
                usual=round_to(usual, 0),
            )
    elif contract.expected_kwh:
        expected = Fraction(contract.expected_kwh) * settlement.share_of_year
        if kwh > expected * _IMPLAUSIBLE_FACTOR:
            yield Message(
                "Consumption is implausible: %(kwh)s kWh, where %(usual)s kWh were expected.",
                kwh=kwh,
                usual=round_to(expected, 0),
            )
