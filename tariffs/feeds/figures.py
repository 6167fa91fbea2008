"""One figure of a Destatis export, whatever the layout, and how its cells are read."""

import re
from dataclasses import dataclass
from decimal import Decimal

from tariffs.market import IndexStatus

# Not yet published, unknown or secret, nothing there, too uncertain, makes no sense.
NO_VALUE = frozenset(["", "...", "…", ".", "-", "–", "/", "x"])
FLAGS: dict[str, IndexStatus] = {
    "e": "final",
    "()": "final",
    "p": "provisional",
    "v": "provisional",
    "s": "provisional",
    "r": "revised",
}

_BASE_YEAR = re.compile(r"(?<![\d/.])((?:19|20)\d\d)[\s_]*=[\s_]*100(?!\d)")
_CHANGE = re.compile(
    r"^(in )?(%|prozent|percent)\w*$|\(%\)|\bin[ _]%|ver(ä|ae)nderung|\bchange\b|vorjahr\w*\s*=",
    re.IGNORECASE,
)
# Destatis groups no digits, so a lone mark is the decimal one. Excel may have added groups.
_NUMBER = re.compile(
    r"(?P<sign>[-+−]?)(?:(?P<plain>\d{1,15}(?:[.,]\d{1,17})?)"
    r"|(?P<grouped>\d{1,3}(?:[. ]\d{3})+,\d{1,15}|\d{1,3}(?:[, ]\d{3})+\.\d{1,15}))"
    r"\s*(?P<flag>[eprsv]?)",
    re.ASCII,
)


@dataclass(frozen=True, slots=True)
class Trait:
    """One of the things that tell a file's series apart. A table may give only the label."""

    code: str
    label: str = ""

    def __str__(self) -> str:
        return f"{self.code} ({self.label})" if self.label else self.code


@dataclass(frozen=True, slots=True)
class Figure:
    row: int
    traits: tuple[Trait, ...]
    # None for a span of time that no clause can use, such as a half-year.
    period: str | None
    text: str
    flag: str
    base_year: int | None
    is_change: bool


def base_year_in(*texts: str) -> int | None:
    """Return the year of the first "2021=100" in `texts`."""
    return next((int(found[1]) for text in texts if (found := _BASE_YEAR.search(text))), None)


def is_change(*texts: str) -> bool:
    """Say whether a unit or heading marks a rate of change."""
    return any(_CHANGE.search(text) for text in texts)


def number_in(text: str) -> tuple[Decimal, str] | None:
    """Return a cell's number and the quality flag behind it."""
    found = _NUMBER.fullmatch(text.strip("()"))
    if not found:
        return None
    if digits := found["grouped"]:
        mark = max(digits.rfind(","), digits.rfind("."))
        digits = re.sub(r"\D", "", digits[:mark]) + "." + digits[mark + 1 :]
    value = Decimal((digits or found["plain"]).replace(",", "."))
    return (-value if found["sign"] in ("-", "−") else value), found["flag"]
