"""From a cell's text to the value that its column needs."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from common.countries import GERMANY, country_code
from common.money import to_cents
from common.tables import limits
from common.tables.cells import BadCell, BrokenCell, DateCell, NumberCell, shortened
from common.tables.columns import NUMERIC_KINDS, SharedCell
from common.tables.conventions import Conventions
from common.tables.dates import UnknownOrder, parse_date
from common.tables.headers import Heading
from common.tables.numbers import Mark, Spelling, known_unit, spelling_of
from common.text import Message

_YES = ("yes", "y", "ja", "j", "true", "wahr", "1", "x")
_NO = ("no", "n", "nein", "false", "falsch", "0")
_NOTHING = ("-", "–", "—", "--")
_ERROR = re.compile(r"#(N/A|NV|#+|(REF|BEZUG|VALUE|WERT|DIV/0|NUM|ZAHL|NULL)!|NAME\?)")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff\x1a]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ufffe\uffff\ud800-\udfff]")
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?E\+\d+|\d[.,]\d+e\+?\d+", re.I)
_PLAIN_NUMBER = re.compile(r"[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,9}))?")


def cleaned(cell: str) -> str:
    """Return a cell without the padding and the marks that keep it text in a spreadsheet."""
    if type(cell) is not str:
        return cell
    if not cell.isascii() or not cell.isprintable():
        cell = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    cell = cell.strip()
    if cell.startswith(("'", "=")):
        if cell.startswith('="') and cell.endswith('"'):
            return cell[2:-1].strip()
        if re.match(r"'[-=+@\d]", cell) and not cell.endswith("'"):
            return cell[1:]
    return cell


class ColumnReader:
    """Reads the cells under one heading."""

    def __init__(self, heading: Heading, conventions: Conventions) -> None:
        assert heading.column
        self.heading = heading
        self.index = heading.index
        self.column = heading.column
        self.is_numeric = self.column.kind in NUMERIC_KINDS
        self._conventions = conventions
        self._days: dict[str, date] = {}
        self._header_unit = known_unit(heading.note) if self.is_numeric else None
        readers: dict[str, Callable[[str], Any]] = {
            "code": _code,
            "date": self._date,
            "yes-no": _yes_or_no,
        }
        self._read = readers.get(self.column.kind, str)

    def read(self, cell: str, values: dict[str, Any]) -> Any:
        """Return the value of `cell`. A unit that it names goes into the row's `values`."""
        cell = cleaned(cell)
        if self.column.kind == "euros" and cell.startswith(_NOTHING):
            cell = _dash_as_amount(cell)
        if self.heading.shared and cell and cell not in _NOTHING:
            cell = self._own_piece(cell, self.heading.shared)
        if not cell or cell in _NOTHING:
            if self.column.required:
                raise BadCell(Message("The cell is empty, but a value is required."))
            return None
        if type(cell) is BrokenCell or (cell[0] == "#" and _ERROR.fullmatch(cell)):
            raise BadCell(
                Message(
                    "The cell holds “%(value)s”, an error or an uncalculated formula. Mend it in"
                    " the spreadsheet and save the file again.",
                    value=shortened(cell),
                )
            )
        if len(cell) > limits.CELL_CHARACTERS:
            raise BadCell(
                Message(
                    "“%(value)s” is longer than the limit of %(limit)s characters.",
                    value=shortened(cell),
                    limit=limits.CELL_CHARACTERS,
                )
            )
        if not cell.isprintable() and _CONTROL.search(cell):
            raise BadCell(Message("“%(value)s” holds a control character.", value=shortened(cell)))
        if self.column.kind == "postcode":
            return _postcode(cell, values.get(self.column.country_column or "") or GERMANY)
        return self._number(cell, values) if self.is_numeric else self._read(cell)

    def _own_piece(self, cell: str, shared: SharedCell) -> str:
        if match := shared.pattern.fullmatch(cell[: limits.CELL_CHARACTERS + 1]):
            return match[self.column.name]
        raise BadCell(
            Message(
                "“%(value)s” cannot be taken apart. Expected: a text such as “%(example)s”.",
                value=shortened(cell),
                example=shared.example,
            )
        )

    def _date(self, cell: str) -> date:
        if type(cell) is str and cell in self._days:
            return self._days[cell]
        try:
            day = parse_date(cell)
        except UnknownOrder:
            day = parse_date(cell, order=self._conventions.date_order())
        if type(cell) is str and len(self._days) < 10_000:
            self._days[cell] = day
        return day

    def _number(self, cell: str, values: dict[str, Any]) -> Decimal | int:
        if type(cell) is str and _PLAIN_NUMBER.fullmatch(cell):
            value = Decimal(cell)
            if self._header_unit:
                self._unit("", cell, values)
        else:
            spelling = spelling_of(cell)
            certain = spelling.certain
            if certain is None or spelling.unit or self._header_unit:
                unit = self._unit(spelling.unit, cell, values)
            value = self._settled(spelling, cell, unit) if certain is None else certain
        if self.column.kind == "integer":
            if value != value.to_integral_value():
                raise BadCell(Message("“%(value)s” is no whole number.", value=shortened(cell)))
            return int(value)
        if self.column.kind == "euros":
            if value != to_cents(value):
                raise BadCell(
                    Message(
                        "“%(value)s” has fractions of a cent. Expected: euros such as 1234,50.",
                        value=shortened(cell),
                    )
                )
            return to_cents(value)
        return value

    def _unit(self, written: str, cell: str, values: dict[str, Any]) -> str | None:
        """Return the unit of a number, on which cell, header and unit column must agree."""
        column = self.column
        expected = "EUR" if column.kind == "euros" else column.unit
        if column.unit_column:
            expected = values.get(column.unit_column) or None
        expected = expected and (known_unit(expected) or expected)
        # "120 €/Monat" in a column whose unit is "EUR/Monat", or just "120 €".
        if column.unit and not column.unit_column and _spelt(written) == _spelt(column.unit):
            written = ""
        for unit in filter(None, (self._header_unit, known_unit(written) or written)):
            if column.unit_column and not expected and known_unit(unit):
                expected = values[column.unit_column] = unit
            elif unit != expected:
                raise BadCell(
                    Message(
                        "“%(value)s” is given in %(unit)s. Expected: %(expected)s.",
                        value=shortened(cell),
                        unit=shortened(unit),
                        expected=expected or Message("a number without this unit"),
                    )
                )
        return expected

    def _settled(self, spelling: Spelling, cell: str, unit: str | None) -> Decimal:
        coarse = self.column.kind != "number" or unit == "kWh"
        seen: Mark = "," if "," in cell else "."
        mark = self._conventions.decimal_mark(self.index, seen, coarse=coarse)
        if mark and (value := spelling.value(mark)) is not None:
            return value
        raise BadCell(
            Message(
                "“%(value)s” is ambiguous: “%(mark)s” may be the decimal mark or separate"
                " thousands, and the file does not show which. Name the decimal mark"
                " (--decimal comma or --decimal point).",
                value=shortened(cell),
                mark=seen,
            )
        )


def _dash_as_amount(cell: str) -> str:
    """Excel's accounting format writes zero as “- €”. For an instalment, zero is not empty."""
    if cell in _NOTHING:
        raise BadCell(Message("A dash may mean zero or no value. Write 0, or empty the cell."))
    return "0" if cell[1:].strip() == "€" else cell


def _spelt(unit: str) -> str:
    return unit.lower().replace("€", "eur").replace(" ", "")


def _code(cell: str) -> str:
    rounded = isinstance(cell, NumberCell) and len(cell.lstrip("0")) > 15
    if rounded or isinstance(cell, DateCell) or _SCIENTIFIC.fullmatch(cell):
        raise BadCell(
            Message(
                "The spreadsheet has turned this entry into “%(value)s”, and its digits are lost."
                " Format the column as text and enter it again.",
                value=shortened(cell),
            )
        )
    return str(cell)


def _postcode(cell: str, country: str) -> str:
    if country_code(country) != GERMANY:
        return _code(cell)
    text = _code(cell).removeprefix("D-")
    # A spreadsheet takes 01234 for a number, and German postcodes have five digits.
    return text.zfill(5) if len(text) == 4 and text.isdecimal() else text


def _yes_or_no(cell: str) -> bool:
    if cell.lower() not in _YES + _NO:
        raise BadCell(Message("“%(value)s” is neither yes nor no.", value=shortened(cell)))
    return cell.lower() in _YES
