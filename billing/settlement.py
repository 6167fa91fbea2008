"""The one function behind preview, bill, correction, forecast and what-if."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.lines import Charge, Line, cuts_of, joined, lines_of
from billing.totals import HasTotals, VatTotal, totals_of
from common.money import round_to
from common.periods import ONE_DAY, Period
from common.text import Message
from customers.contract import Contract
from metering.consumption import Consumption, Gauge
from tariffs.price_book import PriceBook
from tariffs.season import Season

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

    @property
    def kwh(self) -> Decimal:
        return self.consumption.kwh

    @property
    def share_of_year(self) -> Fraction:
        """The part of a year's heat that falls into the period, by season."""
        return self.season.elapsed(self.period.end) - self.season.elapsed(
            self.period.start - ONE_DAY
        )


def charges_for(
    contract: Contract, period: Period, book: PriceBook, *, forecast_from: date | None = None
) -> tuple[list[Charge], list[Message]]:
    """Return what the tariffs ask of `contract` in `period`, and their warnings."""
    spans = [
        book.charges(
            tariff=tariff, span=span, terms=terms, billed=period, forecast_from=forecast_from
        )
        for span, tariff, terms in contract.spans(period)
    ]
    return joined(spans), list(dict.fromkeys(each for span in spans for each in span.warnings))


def totals_of_lines(lines: list[Line]) -> tuple[VatTotal, ...]:
    return totals_of((line.amount, line.charge.vat_rate, line.charge.gross) for line in lines)


def season_for(contract: Contract, day: date, book: PriceBook) -> Season:
    return book.season(contract.tariff_on(day), max(day, contract.start))


def settle(
    contract: Contract,
    period: Period,
    *,
    gauge: Gauge,
    book: PriceBook,
    forecast_from: date | None = None,
) -> Settlement:
    """Return what `period`, which lies in one billing year, costs; or raise MissingFact.

    With `forecast_from`, a price that waits for an index is carried on from that day.
    """
    charges, warnings = charges_for(contract, period, book, forecast_from=forecast_from)
    eve = period.start - ONE_DAY
    season = season_for(contract, period.end, book)
    consumption = gauge.measure(
        period,
        season=season,
        cuts=cuts_of(charges),
        opening_season=season_for(contract, eve, book),
    )
    cumulative = consumption.cumulative
    lines = lines_of(
        charges,
        period=period,
        year=contract.billing_year(period.start),
        supply_begins=contract.start,
        used_by=lambda day: cumulative[day] - cumulative[eve],
    )
    totals = totals_of_lines(lines)
    warnings += consumption.warnings
    return Settlement(contract, period, season, consumption, tuple(lines), totals, tuple(warnings))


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
