"""The index values that prices and bills are waiting for."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Max, Min

from billing.models import Draft
from common.periods import Period
from customers.selections import tariffs_in_use
from tariffs.engine.waiting import Wait
from tariffs.price_book import PriceBook
from tariffs.queries import price_book
from tariffs.rates import RATE_LABELS
from tariffs.sheet import Index


def waits_in(book: PriceBook, tariff: str, period: Period) -> list[Wait]:
    """Return the index values that the prices of `tariff` lack in `period`."""
    if tariff not in book.tariff_ids:
        return []
    days = [period.start, *book.adjustment_dates(tariff, period)]
    return [wait for day in days for wait in book.waiting_for(tariff, day) if wait.kind == "index"]


def periods_by_series(waits: Iterable[Wait]) -> dict[str, list[str]]:
    missing: dict[str, set[str]] = {}
    for wait in waits:
        if wait.series:
            missing.setdefault(wait.series, set()).update(wait.periods)
    return {series: sorted(periods) for series, periods in sorted(missing.items())}


def missing_index_values(today: date) -> dict[str, list[str]]:
    """Return by series the periods that held settlements or today's prices are waiting for."""
    book = price_book()
    held = Draft.objects.filter(missing="index").values("tariff")
    wanted = [
        (tariff, Period(start, end))
        for tariff, start, end in held.annotate(first=Min("start"), last=Max("end")).values_list(
            "tariff", "first", "last"
        )
    ]
    now = Period(today, today)
    if waiting := [each for each in book.tariff_ids if waits_in(book, each, now)]:
        in_use = tariffs_in_use(today)
        wanted += [(each, now) for each in waiting if each in in_use]
    return periods_by_series(wait for each in wanted for wait in waits_in(book, *each))


def indices_by_series() -> dict[str, Index]:
    """Return how some tariff describes each series that it follows."""
    used = (index for sheet in price_book().sheets for index in sheet.indices)
    return {index.series: index for index in used if index.series not in RATE_LABELS}


def series_labels() -> dict[str, str]:
    return {series: f"{index.label} ({series})" for series, index in indices_by_series().items()}
