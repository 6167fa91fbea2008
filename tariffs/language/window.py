"""Which months of a series a clause looks at, counted from the adjustment date."""

import re
from dataclasses import dataclass
from datetime import date

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number for number, name in enumerate(_MONTHS.split()) for spelling in (name, name[:3])
}
_POINT = re.compile(
    r"(?:(?P<part>[a-z]+|q[1-4]) )?"
    r"(?:(?P<unit>year|quarter|month)(?P<offset>[-+][0-9]{1,2})?|(?P<fixed>(?:19|20)[0-9]{2}))"
)
_LENGTHS = {"year": 12, "quarter": 3, "month": 1}
ON_THE_DAY = "on the day"


@dataclass(frozen=True, slots=True)
class _Point:
    """A year, quarter or month: `length` months, `start` months into the unit that is meant."""

    unit: int
    offset: int
    fixed_year: int | None
    start: int
    length: int

    def first_month(self, day: date) -> int:
        if self.fixed_year is not None:
            return self.fixed_year * 12 + self.start
        return ((day.year * 12 + day.month - 1) // self.unit + self.offset) * self.unit + self.start


@dataclass(frozen=True, slots=True)
class Window:
    first: _Point
    last: _Point

    @property
    def in_quarters(self) -> bool:
        return self.first.length == self.last.length == 3

    @property
    def is_fixed(self) -> bool:
        return self.first.fixed_year is not None and self.last.fixed_year is not None

    def months(self, day: date) -> range:
        """Return the months for an adjustment on `day`, each as year * 12 + month - 1."""
        return range(self.first.first_month(day), self.last.first_month(day) + self.last.length)


def read_window(text: str) -> Window | None:
    """Return the window that `text` names, such as "Jul year-2 to Jun year-1", or None."""
    text = re.sub(r" ?([-+]) ?", r"\1", " ".join(re.sub("[−–]", "-", text.lower()).split()))
    text = text.replace("previous calendar year", "year-1")
    points = [_read_point(part) for part in text.split(" to ")]
    first, last = points[0], points[-1]
    return Window(first, last) if first and last and len(points) <= 2 else None


def _read_point(text: str) -> _Point | None:
    found = _POINT.fullmatch(text)
    if not found:
        return None
    unit = _LENGTHS[found["unit"] or "year"]
    part = found["part"]
    if not part:
        start, length = 0, unit
    elif unit == 12 and part in _MONTH_NUMBERS:
        start, length = _MONTH_NUMBERS[part], 1
    elif unit == 12 and part[-1].isdigit():
        start, length = (int(part[-1]) - 1) * 3, 3
    else:
        return None
    fixed_year = int(found["fixed"]) if found["fixed"] else None
    return _Point(unit, int(found["offset"] or 0), fixed_year, start, length)


def month_name(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"


def periods_of(months: range, length: int) -> tuple[str, ...]:
    """Return `months` as whole months, quarters or years; nothing if they do not come out even."""
    if months.start % length or months.stop % length:
        return ()
    firsts = months[::length]
    if length == 12:
        return tuple(str(month // 12) for month in firsts)
    if length == 3:
        return tuple(f"{month // 12}-Q{month % 12 // 3 + 1}" for month in firsts)
    return tuple(map(month_name, firsts))


def first_day_of(period: str) -> date:
    """Return the day on which 2024, 2024-Q3, 2024-07 or 2024-07-12 begins."""
    year, month, day = [*period.split("-"), "1", "1"][:3]
    return date(int(year), int(month[1]) * 3 - 2 if month[0] == "Q" else int(month), int(day))
