"""Reads the ECB's marginal lending rate and the Bundesbank's base rate from their own files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.errors import Fault, Faults, Origin, Refusal
from common.tables.cells import BadCell, RawRow
from common.tables.dates import parse_date
from common.text import Message
from tariffs.feeds.figures import NO_VALUE, number_in
from tariffs.feeds.grid import find_header, rows_below
from tariffs.index_periods import parse_period, span_of
from tariffs.market import BASE_RATE, ECB_MARGINAL_LENDING

_SERIES_KEY = re.compile(r"\bFM\.[A-Z]\.U2\.[\w.]+|\bBB[A-Z0-9]{3}\.[\w.]+", re.IGNORECASE)
_ECB_TITLE = re.compile(r"marginal.lending|spitzenrefinanzierung|deposit.facility|main.refinanc")
_DATE_HEADINGS = ("date", "datum", "time_period", "time period")


@dataclass(frozen=True, slots=True)
class Quote:
    """The rate that held on one day."""

    day: date
    percent: Decimal
    origin: Origin


@dataclass(frozen=True, slots=True)
class RateFile:
    series: str
    quotes: list[Quote]


def _is_header(cells: list[str]) -> bool:
    if any(number_in(cell) for cell in cells):
        # A row of a clerk's table, which names its series in a column.
        return False
    return {"time_period", "obs_value"} <= set(cells) or any(
        _SERIES_KEY.search(cell) or _ECB_TITLE.search(cell) for cell in cells[1:]
    )


def read_rate_file(data: bytes, *, file_name: str, expected: str | None = None) -> RateFile | None:
    """Return the file's rates by day; None if neither bank wrote it."""
    found = find_header(data, file_name=file_name, fits=_is_header)
    if not found:
        return None
    sheet, header = found
    rows = list(rows_below(sheet, header, file_name=file_name))
    names = [cell.lower() for cell in header[1]]
    when = next((names.index(name) for name in _DATE_HEADINGS if name in names), 0)
    origin = Origin(file_name, header[0])
    if "obs_value" in names:
        column = names.index("obs_value")
        keys = {_key_of(cells, names) for _, cells in rows}
        series, key = _pick(sorted(keys), expected, origin)
        rows = [row for row in rows if _key_of(row[1], names) == key]
    else:
        headings = [
            heading
            for index, heading in enumerate(header[1])
            if index != when
            and heading
            and heading.lower() not in _DATE_HEADINGS
            and not heading.upper().endswith("_FLAGS")
        ]
        series, heading = _pick(headings, expected, origin)
        column = header[1].index(heading)
    quotes = sorted(_quotes(rows, when, column, series, file_name), key=lambda quote: quote.day)
    if not quotes:
        raise Refusal(Fault(Message("The file has a header, but no values."), Origin(file_name)))
    return RateFile(series, quotes)


def _key_of(cells: list[str], names: list[str]) -> str:
    row = dict(zip(names, cells, strict=False))
    parts = [row[name] for name in ("provider_fm_id", "data_type_fm") if name in row]
    return row.get("key") or row.get("bbk_id") or ".".join(parts)


def _series_named(heading: str) -> str | None:
    text = heading.lower()
    if re.search(r"bbkbas2|su0115|basiszins", text):
        return BASE_RATE
    if re.search(r"\bmlfr\b|marginal.lending|spitzenrefinanzierung", text):
        return ECB_MARGINAL_LENDING
    return None


def _holds_changes(heading: str) -> bool:
    return bool(re.search(r"\.chg\b|change in percentage points", heading.lower()))


def _pick(headings: list[str], expected: str | None, origin: Origin) -> tuple[str, str]:
    """Return the series that one of `headings` names, and that heading."""
    if not headings:
        raise Refusal(Fault(Message("The file has a header, but no values."), origin))
    if headings == [""] and expected:
        return expected, ""
    levels = [heading for heading in headings if not _holds_changes(heading)]
    named = [(series, heading) for heading in levels if (series := _series_named(heading))]
    if fitting := [pair for pair in named if expected in (None, pair[0])]:
        return fitting[0]
    shown = [found[0] if (found := _SERIES_KEY.search(each)) else each for each in headings[:10]]
    if named and expected:
        cause = Message(
            "The file holds %(found)s, not %(expected)s.", found=named[0][0], expected=expected
        )
    elif not levels:
        cause = Message(
            "%(key)s holds changes in percentage points, not levels. Download the level of the"
            " marginal lending facility: FM.B.U2.EUR.4F.KR.MLFR.LEV",
            key=shown,
        )
    elif headings == [""]:
        cause = Message("The file does not say which rate it holds. Name it with --series.")
    else:
        cause = Message(
            "The file holds %(key)s, which is neither the ECB's marginal lending rate (MLFR.LEV)"
            " nor the Bundesbank's base rate (BBKBAS2).",
            key=shown,
        )
    raise Refusal(Fault(cause, origin))


def _quotes(
    rows: list[RawRow], when: int, column: int, series: str, file_name: str
) -> Iterator[Quote]:
    faults = Faults()
    for number, cells in rows:
        origin, time, text = Origin(file_name, number), cells[when], cells[column]
        is_dated = re.match(r"\d|[A-Za-zä]{3,9}\.?[- ]\d{2,4}$", time)
        # Notes stand before and after the values.
        if not is_dated or text in NO_VALUE or text.lower() == "nan":
            continue
        value = number_in(text.removesuffix("%").strip())
        day = _day(time, monthly=series == BASE_RATE)
        if not day:
            faults.add(Message("“%(text)s” is no day.", text=time[:60]), origin)
        elif not value:
            faults.add(Message("“%(text)s” is no number.", text=text[:60]), origin)
        else:
            yield Quote(day, value[0], origin)
    faults.refuse_if_any()


def _day(text: str, *, monthly: bool) -> date | None:
    if period := parse_period(text):
        span = span_of(period)
        # A monthly figure does not show on which day the ECB changed its rate.
        return span.start if span.days == 1 or (monthly and span.days <= 31) else None
    try:
        return parse_date(text)
    except BadCell:
        return None
