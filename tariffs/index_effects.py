"""From which day on an index value can move a tariff's prices."""

from collections.abc import Collection
from datetime import date

from common.periods import Period
from tariffs.engine.schedule import indices_of
from tariffs.language.window import Window
from tariffs.price_book import PriceBook
from tariffs.sheet import IndexBase

# No window lags further behind its adjustment.
_YEARS_AHEAD = 10


def first_day_moved(book: PriceBook, tariff: str, series: Collection[str], begins: date) -> date:
    """Return the first day whose price can use a value of `series` for a period from `begins`."""
    month = begins.year * 12 + begins.month - 1
    versions = book.versions(tariff)
    last = date(max(begins, versions[-1].valid_from).year + _YEARS_AHEAD, 1, 1)
    adjustments = book.adjustment_dates(tariff, Period(versions[0].valid_from, last))
    days = [last]
    for sheet in versions:
        for base in sheet.names.values():
            # A base value that is the mean of a window, not a printed number.
            if (
                isinstance(base, IndexBase)
                and isinstance(base.value, Window)
                and base.index.series in series
                and month < base.value.months(last).stop
            ):
                days.append(sheet.valid_from)
        for component in sheet.variants:
            for index in indices_of(sheet, component):
                if index.series not in series:
                    continue
                if not index.windows or component.follows_changes:
                    days.append(max(begins, component.start))
                windows = [*index.windows.values(), *filter(None, [index.fallback])]
                days += (
                    day
                    for day in (component.start, *adjustments)
                    if day >= component.start
                    and any(month < window.months(day).stop for window in windows)
                )
    return min(days)
