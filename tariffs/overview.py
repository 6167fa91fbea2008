"""Tariffs, series and rates as plain rows, for the commands, the pages and the API."""

from datetime import date
from itertools import groupby
from typing import TYPE_CHECKING, Any

from common.errors import Refusal
from common.periods import ONE_DAY, Period, add_months
from common.text import Message
from tariffs import queries
from tariffs.models import IndexSource, IndexValue, Rate
from tariffs.rates import RATE_LABELS, VAT_SERIES

if TYPE_CHECKING:
    from tariffs.engine.waiting import Wait
    from tariffs.price_book import PriceBook

Rows = list[dict[str, Any]]


def waits_of(tariff: str, *, today: date, known_at: int | None = None) -> list["Wait"]:
    """Return what the prices of `tariff` lack from its first day through `today`, oldest first."""
    return _waits_in(queries.price_book(known_at), tariff, today)


def _waits_in(book: "PriceBook", tariff: str, today: date) -> list["Wait"]:
    first = book.versions(tariff)[0].valid_from
    if today < first:
        return []
    days = dict.fromkeys([first, *book.adjustment_dates(tariff, Period(first, today)), today])
    return list(dict.fromkeys(wait for day in days for wait in book.waiting_for(tariff, day)))


def tariff_rows(*, today: date, known_at: int | None = None) -> Rows:
    """Return each tariff with its next adjustment, and what its prices are waiting for."""
    book, rows = queries.price_book(known_at), []
    for tariff in book.tariff_ids:
        coming = book.adjustment_dates(tariff, Period(today + ONE_DAY, add_months(today, 36)))
        waits = _waits_in(book, tariff, today)
        rows.append(
            {
                "tariff": tariff,
                "name": book.sheet(tariff, today).name,
                "versions": [sheet.valid_from for sheet in book.versions(tariff)],
                "next_adjustment": min(coming, default=None),
                "waiting_since": min((wait.day for wait in waits if wait.day), default=None),
                "waiting_for": list(dict.fromkeys(wait.series or wait.kind for wait in waits)),
                "waits": [
                    {
                        "day": wait.day,
                        "kind": wait.kind,
                        "series": wait.series,
                        "periods": list(wait.periods),
                        "reason": wait.reason,
                    }
                    for wait in waits
                ],
            }
        )
    return rows


def index_series(known_at: int | None = None) -> Rows:
    """Return a row for each series and base year, also for those that only a tariff names."""
    indices, users = queries.market(known_at).indices, queries.series_in_use(known_at)
    sources = {
        source.series: [source.table, *source.codes]
        for source in IndexSource.objects.known(known_at)
    }
    rows = []
    for series in sorted({*indices, *users, *sources} - set(RATE_LABELS)):
        by_base = groupby(indices.get(series, ()), key=lambda value: value.base_year)
        found = [(base, [value.period for value in values]) for base, values in by_base]
        for base_year, periods in found or [(None, [])]:
            rows.append(
                {
                    "series": series,
                    "base_year": base_year,
                    "values": len(periods),
                    "first": min(periods, default=None),
                    "last": max(periods, default=None),
                    "tariffs": users.get(series, []),
                    "source": sources.get(series),
                }
            )
    return rows


def index_values(series: str, known_at: int | None = None) -> Rows:
    values = list(IndexValue.objects.known(known_at).filter(series=series))
    if series in RATE_LABELS:
        raise Refusal(
            Message(
                "%(series)s is a statutory rate. See: heatbilling rates %(series)s", series=series
            )
        )
    if not values:
        known = {row["series"] for row in index_series(known_at)}
        if series not in known and not IndexValue.objects.filter(series=series).exists():
            raise Refusal(
                Message(
                    "There is no series “%(series)s”. The series are: %(known)s",
                    series=series,
                    known=sorted(known) or "–",
                )
            )
    return [
        {
            "period": value.period,
            "value": value.value,
            "base_year": value.base_year,
            "status": value.status,
            "published_on": value.published_on,
            "revised_on": value.revised_on,
            "event": value.position,
        }
        for value in sorted(values, key=lambda value: (value.base_year or 0, value.period))
    ]


def current_rates(*, today: date, known_at: int | None = None) -> Rows:
    return [
        {
            "series": series,
            "label": RATE_LABELS[series],
            "value": rate.values.get(today),
            "from": max((day for day in rate.values.days if day <= today), default=None),
            "confirmed_through": rate.confirmed_through,
        }
        for series, rate in queries.market(known_at).rates.items()
    ]


def rate_history(series: str, known_at: int | None = None) -> Rows:
    rate = queries.market(known_at).rates.get(series)
    rows = []
    for row in Rate.objects.known(known_at).filter(series=series).order_by("valid_from"):
        method = None
        if rate and series in VAT_SERIES and row.valid_from in rate.values.days[1:]:
            method = "period-end" if row.valid_from in rate.period_end_changes else "by-day"
        rows.append(
            {"from": row.valid_from, "value": row.value, "method": method, "event": row.position}
        )
    return rows
