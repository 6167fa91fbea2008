"""What days to come will cost, for a consumption that is assumed and not read."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.lines import Line, lines_of
from billing.settlement import charges_for, season_for, totals_of_lines
from billing.totals import HasTotals, VatTotal
from common.money import round_to
from common.periods import ONE_DAY, Period
from customers.contract import Contract
from tariffs.price_book import PriceBook
from tariffs.season import Season


@dataclass(frozen=True, slots=True)
class ExpectedCost(HasTotals):
    kwh: Decimal
    lines: tuple[Line, ...]
    totals: tuple[VatTotal, ...]


def scaled_to_a_year(kwh: Decimal, period: Period, season: Season) -> Fraction | None:
    """Return the yearly heat that `kwh` in `period` suggest; None if its days have no weight."""
    share = season.elapsed(period.end) - season.elapsed(period.start - ONE_DAY)
    return Fraction(kwh) / share if share else None


def expected_cost(
    contract: Contract,
    span: Period,
    *,
    yearly_kwh: Decimal | Fraction,
    book: PriceBook,
    forecast_from: date | None = None,
) -> ExpectedCost:
    """Return the cost of `span`, which lies in one billing year, at the prices known.

    Where a price waits for an index, the last one known is carried on.
    """
    charges, _ = charges_for(contract, span, book, forecast_from=forecast_from or span.start)
    season = season_for(contract, span.end, book)
    opening = season.elapsed(span.start - ONE_DAY)

    def used_by(day: date) -> Decimal:
        return round_to(Fraction(yearly_kwh) * (season.elapsed(day) - opening), 0)

    lines = lines_of(
        charges,
        period=span,
        year=contract.billing_year(span.start),
        supply_begins=contract.start,
        used_by=used_by,
    )
    return ExpectedCost(used_by(span.end), tuple(lines), totals_of_lines(lines))
