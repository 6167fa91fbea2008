"""Writing sheets row by row, where each cell says by its type what it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from string import ascii_uppercase
from typing import Any, TypeAlias

from documents.german import printable

EUROS = '#,##0.00 "€"'
WHOLE = "#,##0"
LITRES = "#,##0.000"
_GIVEN_COLOUR = "#0b3fa8"


@dataclass(frozen=True, slots=True)
class Formula:
    """`{row}` stands for the formula's own row. `value` shows where nothing recalculates."""

    text: str
    value: Decimal | Fraction | int
    number_format: str = "General"


@dataclass(frozen=True, slots=True)
class Euros:
    amount: Decimal


# Text stays text, whatever it begins with. A number is a given, and is shown in blue.
Cell: TypeAlias = str | Decimal | Fraction | int | Euros | date | Formula | None


def to_places(formula: str, places: int) -> str:
    # The inner rounding removes the binary error that would tip an exact half the wrong way.
    return f"ROUND(ROUND({formula},7),{places})"


class Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._formats: dict[frozenset[tuple[str, Any]], Any] = {}

    def sheet(self, name: str, widths: Sequence[int]) -> "Sheet":
        worksheet = self._workbook.add_worksheet(name)
        for column, width in enumerate(widths):
            worksheet.set_column(column, column, width)
        worksheet.set_landscape()
        worksheet.set_paper(9)
        worksheet.fit_to_pages(1, 0)
        return Sheet(self, worksheet)

    def format(self, **properties: Any) -> Any:
        key = frozenset(properties.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(properties)
        return self._formats[key]


class Sheet:
    def __init__(self, book: Book, worksheet: Any) -> None:
        self._book = book
        self._worksheet = worksheet
        # The last row written, counted as formulas count it.
        self.row = 0

    def add(self, *cells: Cell, **style: Any) -> int:
        """Write the next row, and return its number."""
        self.row += 1
        for column, cell in zip(ascii_uppercase, cells, strict=False):
            self._write(f"{column}{self.row}", cell, style)
        return self.row

    def title(self, text: str) -> None:
        self.row += bool(self.row)
        self.add(text, bold=True, font_size=13)

    def head(self, *titles: str) -> None:
        self.add(*titles, bold=True, bottom=1, bg_color="#e8eef1")

    def cell(self, column: str, row: int) -> str:
        """Return a reference that other sheets can use."""
        return f"{self._worksheet.name}!${column}${row}"

    def _write(self, place: str, cell: Cell, style: dict[str, Any]) -> None:
        sheet, look = self._worksheet, self._book.format
        match cell:
            case str():
                # XlsxWriter would take a text between <r> and </r> for its own markup.
                text = printable(cell) + (" " if cell.endswith("</r>") else "")
                sheet.write_string(place, text, look(indent=int(place[0] != "A"), **style))
            case Formula(text, value, number_format):
                formula = "=" + text.replace("{row}", str(self.row))
                sheet.write_formula(
                    place, formula, look(num_format=number_format, **style), float(value)
                )
            case Euros(amount):
                self._write(place, amount, style | {"num_format": EUROS})
            case date():
                sheet.write_datetime(
                    place, cell, look(num_format="dd.mm.yyyy", align="left", **style)
                )
            case Decimal() | Fraction() | int():
                sheet.write_number(place, float(cell), look(font_color=_GIVEN_COLOUR, **style))
