"""Tables that open properly in a German Excel, and whose text never runs as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, Literal, TypeAlias

from common.errors import Refusal
from common.money import plain
from common.text import Message, german_date

Value: TypeAlias = str | Message | Decimal | int | bool | date | None
FileType: TypeAlias = Literal["csv", "xlsx"]

CONTENT_TYPES: dict[FileType, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
ROWS_OF_A_SHEET = 1_048_576

_FORMULA_START = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r\n]")


@dataclass(frozen=True, slots=True)
class Table:
    name: str
    headers: Sequence[str | Message]
    rows: Iterable[Sequence[Value]]
    # For xlsx, by column index: the number format of the cells that someone fills in later.
    formats: dict[int, str] = field(default_factory=dict)


def as_text(text: str) -> str:
    """Return `text` for a CSV cell, with an apostrophe where it would be taken for a formula."""
    return f"'{text}" if _FORMULA_START.match(text) else text


def _csv_cell(value: Value) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "ja" if value else "nein"
        case Decimal():
            return plain(value).replace(".", ",")
        case int():
            return str(value)
        case datetime():
            return f"{german_date(value)} {value:%H:%M:%S}"
        case date():
            return german_date(value)
    return as_text(str(value))


def csv_pieces(table: Table) -> Iterator[bytes]:
    """Yield the table as UTF-8 with a byte-order mark, semicolons and decimal commas."""
    yield b"\xef\xbb\xbf"
    rows: Iterator[Sequence[Value]] = chain([table.headers], table.rows)
    while batch := list(islice(rows, 1000)):
        text = io.StringIO()
        csv.writer(text, delimiter=";").writerows(map(_csv_cell, row) for row in batch)
        yield text.getvalue().encode(errors="replace")


def write_xlsx(stream: IO[bytes], *tables: Table) -> None:
    """Write a workbook with one sheet for each table, row by row."""
    import xlsxwriter

    with xlsxwriter.Workbook(stream, {"constant_memory": True, "remove_timezone": True}) as book:
        styles = _Styles(book)
        for table in tables:
            sheet = book.add_worksheet(re.sub(r"[][:*?/\\']", " ", table.name)[:31])
            _write_sheet(sheet, table, styles)


class _Styles(dict[str, Any]):
    """A workbook's cell styles, by number format."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self.header = book.add_format({"bold": True, "bottom": 1, "num_format": "@"})

    def __missing__(self, number_format: str) -> Any:
        return self.setdefault(number_format, self._book.add_format({"num_format": number_format}))


def _write_sheet(sheet: Any, table: Table, styles: _Styles) -> None:
    rows = iter(table.rows)
    first = list(islice(rows, 200))
    for index, header in enumerate(table.headers):
        widest = max(len(_csv_cell(row[index])) for row in ([*table.headers], *first))
        style = styles[table.formats[index]] if index in table.formats else None
        sheet.set_column(index, index, min(max(widest + 3, 12), 70), style)
        sheet.write_string(0, index, str(header), styles.header)
    sheet.freeze_panes(1, 0)
    for number, row in enumerate(chain(first, rows), 1):
        if number >= ROWS_OF_A_SHEET:
            raise Refusal(Message("The table has more rows than a sheet holds. Write it as CSV."))
        for index, value in enumerate(row):
            _write_cell(sheet, number, index, value, styles)


def _write_cell(sheet: Any, row: int, column: int, value: Value, styles: _Styles) -> None:
    match value:
        case None | "":
            pass
        case bool():
            sheet.write_string(row, column, _csv_cell(value))
        case Decimal():
            places = "0" * -int(value.as_tuple().exponent)
            sheet.write_number(row, column, value, styles[f"#,##0.{places}".rstrip(".")])
        case int():
            sheet.write_number(row, column, value)
        case datetime():
            sheet.write_datetime(row, column, value, styles["dd.mm.yyyy hh:mm"])
        case date():
            sheet.write_datetime(row, column, value, styles["dd.mm.yyyy"])
        case _:
            text = str(value)
            if text.startswith("<r>") and text.endswith("</r>"):
                # XlsxWriter would take it for ready-made markup and write it unescaped.
                sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], styles["@"])
            else:
                sheet.write_string(row, column, text, styles["@"])


def table_bytes(table: Table, file_type: FileType) -> bytes:
    if file_type == "csv":
        return b"".join(csv_pieces(table))
    stream = io.BytesIO()
    write_xlsx(stream, table)
    return stream.getvalue()


def file_type_of(path: Path) -> FileType:
    match path.suffix.lower():
        case ".csv":
            return "csv"
        case ".xlsx":
            return "xlsx"
    raise Refusal(Message("The name “%(name)s” must end in .csv or .xlsx.", name=path.name))


def save_table(path: Path, table: Table) -> None:
    """Write `table` in the format that the name of `path` asks for, whole or not at all."""
    file_type = file_type_of(path)
    unfinished = path.with_name(f".{path.name}.part")
    try:
        with unfinished.open("wb") as stream:
            if file_type == "csv":
                stream.writelines(csv_pieces(table))
            else:
                write_xlsx(stream, table)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
