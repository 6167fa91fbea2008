"""The period of an index value: a year, a quarter, a month or a day."""

import re
from datetime import date
from unicodedata import normalize

from common.periods import Period, month_end

_GERMAN = "januar februar märz april mai juni juli august september oktober november dezember"
_ENGLISH = "january february march april may june july august september october november december"
MONTHS = {
    spelling: number
    for names in (_GERMAN, _ENGLISH)
    for number, name in enumerate(names.split(), start=1)
    for spelling in (name, name[:3])
} | {"mrz": 3, "maerz": 3, "sept": 9, "jänner": 1}

_YEAR = r"(?P<year>(?:19|20|21)\d\d)"
_SPELLINGS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_YEAR}(?:\.0)?",
        rf"{_YEAR}[-/ ]?q(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4])[-/. ]*{_YEAR}",
        rf"(?P<quarter>[1-4])\. ?(?:quartal|vierteljahr) {_YEAR}",
        rf"{_YEAR}(?:[-/]|-?m)(?P<month>\d\d?)",
        rf"(?P<month>\d\d?)[-/.]{_YEAR}",
        # A German Excel shows 2024-07 as "Jul 24", and writes that into a CSV file.
        r"(?P<name>[a-zä]+)[-. ]+(?P<year>(?:19|20|21)?\d\d)",
        rf"{_YEAR}-(?P<month>\d\d)-(?P<day>\d\d)(?:[ t]00:00:00)?",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>(?:19|20|21)?\d\d)",
    )
]


def parse_period(text: str) -> str | None:
    """Return `text` written as 2024, 2024-Q3, 2024-07 or 2024-07-12; None if it is no period."""
    cleaned = " ".join(normalize("NFC", text).lower().split())
    found = next(filter(None, (spelling.fullmatch(cleaned) for spelling in _SPELLINGS)), None)
    if not found:
        return None
    parts = found.groupdict()
    year = int(parts["year"])
    if year < 100:
        year += 2000 if year < 70 else 1900
    if "quarter" in parts:
        return f"{year}-Q{parts['quarter']}"
    if len(parts) == 1:
        return str(year)
    month = MONTHS.get(parts["name"], 0) if "name" in parts else int(parts["month"])
    try:
        day = date(year, month, int(parts.get("day", 1)))
    except ValueError:
        return None
    return day.isoformat() if "day" in parts else f"{year}-{month:02}"


def span_of(period: str) -> Period:
    """Return the days of a period that is written as `parse_period` returns it."""
    year = int(period[:4])
    if len(period) == len("2024-07-12"):
        return Period(date.fromisoformat(period), date.fromisoformat(period))
    if len(period) == len("2024"):
        first, last = 1, 12
    elif "Q" in period:
        last = 3 * int(period[-1])
        first = last - 2
    else:
        first = last = int(period[5:])
    return Period(date(year, first, 1), month_end(date(year, last, 1)))


def frequency_of(period: str) -> str:
    """Return year, quarter, month or day."""
    return "quarter" if "Q" in period else {4: "year", 7: "month", 10: "day"}[len(period)]
