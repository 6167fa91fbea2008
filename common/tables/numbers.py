"""Numbers as people write them: 1.234,5 and 1,234.5 and 120,- €."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Literal, TypeAlias

from common.tables.cells import BadCell, BrokenCell, DateCell, NumberCell, shortened
from common.text import Message

Mark: TypeAlias = Literal[",", "."]

MOST_WHOLE_DIGITS = 15
MOST_PLACES = 20

_NUMBER = re.compile(
    r"(?P<before>[-+]?) ?(?P<currency>€|EUR)? ?(?P<sign>[-+]?)"
    r"(?P<digits>[0-9][0-9.,' ]*?|[.,][0-9]+)(?:[.,]--?)?"
    r" ?(?P<after>-?) ?(?P<unit>[^\W\d_][^.,;]*\.?|[€%].*)?"
)
_SPELLINGS: dict[Mark, re.Pattern[str]] = {
    ",": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\2[0-9]{3})*)(?:,([0-9]+))?"),
    ".": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:\.([0-9]+))?"),
}
# Nearly all cells of a large file are one of these, and skip the general patterns.
_EITHER = re.compile(r"([1-9][0-9]{0,2})([.,])([0-9]{3})")
_GERMAN = re.compile(r"([0-9]{1,15}|[1-9][0-9]{0,2}(\.[0-9]{3}){1,4}),[0-9]{1,9}")
_LOOKALIKES = str.maketrans("−–‐‑’\u00a0\u202f\u2009", "----'   ")

_UNITS = {
    "EUR": ("€", "eur", "euro", "euros", "€/monat", "eur/monat", "eur/month"),
    "%": ("%", "prozent", "percent", "vh"),
    "kWh": ("kwh", "kwhth", "kwh/a", "kwh/jahr", "kwh/year"),
    "MWh": ("mwh", "mwhth"),
    "GJ": ("gj",),
    "kW": ("kw", "kwth"),
    "m³/h": ("m³/h", "m3/h", "cbm/h"),
    "m³": ("m³", "m3", "cbm"),
    "°C": ("°c",),
    # Known only so that a header which names them is not taken for the unit that is needed.
    **{unit: (unit.lower(),) for unit in ("W", "MW", "Wh", "GWh", "MJ", "l/h", "ct", "CHF")},
}
_UNIT_BY_SPELLING = {text: unit for unit, texts in _UNITS.items() for text in texts}


@lru_cache(maxsize=256)
def known_unit(text: str) -> str | None:
    """Return the usual spelling of a unit, or None if `text` is none."""
    return _UNIT_BY_SPELLING.get(text.lower().replace(" ", "").replace(".", ""))


@dataclass(frozen=True, slots=True)
class Spelling:
    """What a cell is worth under each decimal mark; None where that mark does not fit."""

    with_comma: Decimal | None
    with_point: Decimal | None
    unit: str = ""

    def value(self, mark: Mark) -> Decimal | None:
        return self.with_comma if mark == "," else self.with_point

    @property
    def certain(self) -> Decimal | None:
        """The value, if it does not depend on the decimal mark."""
        if self.with_comma is None or self.with_point is None:
            return self.with_point if self.with_comma is None else self.with_comma
        return self.with_point if self.with_comma == self.with_point else None

    @property
    def proves(self) -> Mark | None:
        if self.with_comma is None:
            return "."
        return "," if self.with_point is None else None


def spelling_of(cell: str) -> Spelling:
    if isinstance(cell, NumberCell):
        value = _within_limits(Decimal(cell), cell)
        return Spelling(value, value, cell.unit)
    if isinstance(cell, DateCell | BrokenCell) or len(cell) > 60:
        raise _no_number(cell)
    if match := _EITHER.fullmatch(cell):
        small, large = Decimal(f"{match[1]}.{match[3]}"), Decimal(match[1] + match[3])
        return Spelling(small, large) if match[2] == "," else Spelling(large, small)
    if _GERMAN.fullmatch(cell):
        return Spelling(Decimal(cell.replace(".", "").replace(",", ".")), None)
    return _general_spelling(cell)


def _general_spelling(cell: str) -> Spelling:
    text = " ".join(cell.translate(_LOOKALIKES).split())
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    if re.fullmatch(r"[-+]?[\d.,]+[eE][-+]?\d+", text):
        raise BadCell(
            Message(
                "“%(value)s” has an exponent, and a spreadsheet drops digits when it writes one."
                " Expected: the number in full.",
                value=shortened(cell),
            )
        )
    if not (match := _NUMBER.fullmatch(text)):
        raise _no_number(cell)
    sign = match["before"] + match["sign"] + match["after"]
    if len(sign) > 1 or (match["currency"] and match["unit"]):
        raise _no_number(cell)
    values: list[Decimal | None] = []
    for pattern in _SPELLINGS.values():
        if parts := pattern.fullmatch(match["digits"]):
            whole = parts[1].replace(parts[2], "") if parts[2] else parts[1]
            values.append(_within_limits(Decimal(f"{sign}0{whole}.{parts[3] or ''}"), cell))
        else:
            values.append(None)
    if values == [None, None]:
        raise _no_number(cell)
    return Spelling(values[0], values[1], match["currency"] or match["unit"] or "")


def _within_limits(value: Decimal, cell: str) -> Decimal:
    if value.adjusted() >= MOST_WHOLE_DIGITS or -int(value.as_tuple().exponent) > MOST_PLACES:
        raise BadCell(Message("“%(value)s” has too many digits.", value=shortened(cell)))
    return value or abs(value)


def _no_number(cell: str) -> BadCell:
    return BadCell(
        Message(
            "“%(value)s” is no number. Expected: a number such as 1234,5 or 1234.5.",
            value=shortened(cell),
        )
    )
