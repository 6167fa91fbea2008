"""VAT rates from the law's series, and the gross columns of a sheet."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.money import round_to
from common.periods import Period, Timeline
from common.text import Message
from tariffs.engine.known import carried_on
from tariffs.engine.waiting import Wait, Waiting
from tariffs.market import VAT_SERIES_OF, Market, RateSeries
from tariffs.sheet import Figure, Row, Sheet

# A sheet's `printed_vat` is not what such prices hold, so they are billed as they stand.
NEVER_CONVERTED = ("none", "reduced")
_NO_VAT = RateSeries(Timeline([(date.min, Decimal(0))]), date.max)


def _series(market: Market, category: str, first_day: date) -> RateSeries:
    name = VAT_SERIES_OF.get(category, category)
    series = _NO_VAT if category == "none" else market.rates.get(name)
    if series is None or series.values.get(first_day) is None:
        reason = Message(
            "No rate of %(series)s is known for %(day)s. Enter it with: heatbilling import vat",
            series=name,
            day=first_day,
        )
        raise Waiting(Wait(reason, "rate", name))
    return series


def rate_on(market: Market, category: str, day: date) -> Decimal:
    return _series(market, category, day).values.on(day)


def rates_over(market: Market, category: str, billed: Period) -> Timeline[Decimal]:
    """Return the rate that each day of a settlement period is billed at."""
    series = _series(market, category, billed.start)
    # The last day's rate covers further changes too: no method allows a mix of the two.
    is_whole = any(billed.start < day <= billed.end for day in series.period_end_changes)
    parts = billed.split_at(() if is_whole else series.values.days)
    return Timeline((part.start, series.values.on(part.end)) for part in parts)


def warnings_through(market: Market, category: str, day: date) -> tuple[Message, ...]:
    through = _series(market, category, day).confirmed_through
    return (carried_on(VAT_SERIES_OF[category], through),) if day > through else ()


def column_for(sheet: Sheet, row: Row, rate: Decimal) -> Decimal | None:
    """Return the gross column to bill from: that of `rate` if it is printed, else the newest."""
    if not sheet.gross:
        return None
    figures = [each for each in (row.price, row.base_price) if each]
    is_printed = figures and all(rate in each for each in figures)
    return rate if is_printed else sheet.printed_vat[-1].percent


def in_column(figure: Figure, column: Decimal | None) -> Decimal:
    return figure[column if column in figure else None]


def places_of(price: Decimal) -> int:
    """Return the places to which a price is converted: its own, and at least two."""
    return max(2, -int(price.as_tuple().exponent))


def converted(price: Decimal, column: Decimal, rate: Decimal) -> Decimal:
    """Return a price that holds `column` percent of VAT as one that holds `rate` percent."""
    return round_to(
        Fraction(price) * Fraction(100 + rate) / Fraction(100 + column), places_of(price)
    )
