"""Dates as people and spreadsheets write them."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Literal, TypeAlias
from zoneinfo import ZoneInfo

from common.tables.cells import BadCell, DateCell, NumberCell, shortened
from common.text import Message

Order: TypeAlias = Literal["day-first", "month-first"]

FIRST_YEAR, LAST_YEAR = 1900, 2200

_MONTH_NAMES = (
    "januar january jänner",
    "februar february",
    "märz march mrz maerz",
    "april",
    "mai may",
    "juni june",
    "juli july",
    "august",
    "september sept",
    "oktober october",
    "november",
    "dezember december",
)
MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}

_TIME = re.compile(r"(?:T|,? )\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?(?:Uhr|[AP]M))?$", re.I)
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:[\d:.]+(Z|[-+]\d\d:?\d\d)")
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NAME = r"(?P<month>[^\W\d]{3,9})"
_DOTTED = re.compile(rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}")
_CERTAIN = (
    _DOTTED,
    re.compile(r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)"),
    re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)"),
    re.compile(rf"(?P<day>\d\d?)[-. ]*{_NAME}[-., ]*{_YEAR}"),
    re.compile(rf"{_NAME}\.? (?P<day>\d\d?),? (?P<year>\d{{4}})"),
)
# 24-03-31 could begin with its year, so dashes need all four digits of it.
_EITHER_ORDER = re.compile(r"(\d\d?)/(\d\d?)/(\d{4}|\d\d)|(\d\d?)-(\d\d?)-(\d{4})")
# Excel's day numbers for 1970 to 2099; a smaller number is more likely a year or a quantity.
_SERIAL_DAYS = range(25_569, 73_051)


class UnknownOrder(BadCell):
    """01/04/2024 is 1 April or 4 January."""


def _without_time(cell: str) -> str:
    return _TIME.sub("", " ".join(cell[:60].split()))


def is_dotted(cell: str) -> bool:
    return bool(_DOTTED.match(cell))


def order_proved_by(cell: str) -> Order | None:
    if not (match := _EITHER_ORDER.fullmatch(_without_time(cell))):
        return None
    first, second, _ = (int(part) for part in match.groups() if part)
    if first > 12 >= second:
        return "day-first"
    return "month-first" if second > 12 >= first else None


def parse_date(cell: str, *, order: Order | None = None) -> date:
    """Return the day that `cell` names; a time of day is dropped."""
    day = None
    with suppress(OverflowError, KeyError):
        try:
            day = _parse(cell, order)
        except UnknownOrder:
            raise
        except ValueError:
            pass
    if day is None:
        raise BadCell(
            Message(
                "“%(value)s” is no date. Expected: a date such as 31.12.2024 or 2024-12-31.",
                value=shortened(cell),
            )
        )
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise BadCell(
            Message(
                "“%(value)s” is not between the years %(first)s and %(last)s.",
                value=shortened(cell),
                first=FIRST_YEAR,
                last=LAST_YEAR,
            )
        )
    return day


def _parse(cell: str, order: Order | None) -> date | None:
    if isinstance(cell, DateCell) and len(cell) == 7:
        return date.fromisoformat(f"{cell}-01")
    if _ZONED.fullmatch(cell):
        return datetime.fromisoformat(cell).astimezone(ZoneInfo("Europe/Berlin")).date()
    text = _without_time(cell)
    serial = text.partition(".")[0] if isinstance(cell, NumberCell) else text
    if len(serial) == 5 and serial.isdecimal() and int(serial) in _SERIAL_DAYS:
        return date(1899, 12, 30) + timedelta(int(serial))
    for pattern in _CERTAIN:
        if match := pattern.fullmatch(text):
            month = match["month"]
            number = int(month) if month.isdecimal() else MONTHS[month.lower()]
            return date(full_year(match["year"]), number, int(match["day"]))
    if not (match := _EITHER_ORDER.fullmatch(text)):
        return None
    first, second, year = (part for part in match.groups() if part)
    day_first = order_proved_by(text) or order
    if day_first is None and int(first) != int(second) and int(first) <= 12:
        raise UnknownOrder(
            Message(
                "“%(value)s” may begin with the day or with the month, and the file does not show"
                " which. Write it as 31.12.2024, or say which (--date-order day-first).",
                value=shortened(cell),
            )
        )
    if day_first == "month-first":
        first, second = second, first
    return date(full_year(year), int(second), int(first))


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 70 else 1900)
