"""Empty tables to fill in, with German headers. A workbook explains them on a sheet of its own."""

import io
from collections.abc import Iterator, Mapping

from django.utils import translation

from common.tables.columns import Column, Kind
from common.tables.sheets import NOTES_SHEET
from common.tables.writer import FileType, Table, Value, table_bytes, write_xlsx
from common.text import Message
from journal.imports import ImportKind

# As text, a number keeps its leading zeros and 2024-07 does not turn into a date.
_CELL_FORMATS: dict[Kind, str] = {
    "text": "@",
    "code": "@",
    "postcode": "@",
    "euros": "#,##0.00",
    "date": "dd.mm.yyyy",
}
_EXPECTED: dict[Kind, Message] = {
    "text": Message("any text"),
    "code": Message("letters or digits; leading zeros count"),
    "postcode": Message("a postcode"),
    "number": Message("a number"),
    "euros": Message("amount in euros"),
    "integer": Message("a whole number"),
    "date": Message("a date"),
    "yes-no": Message("yes or no"),
}


def german_header(column: Column) -> str:
    return column.aliases[0] if column.aliases else column.name


def template(kind: ImportKind, file_type: FileType) -> bytes:
    if file_type == "csv":
        return table_bytes(_empty_table(kind.name, kind), "csv")
    with translation.override("de"):
        return workbook_template({str(kind.label)[:31]: kind})


def workbook_template(sheets: Mapping[str, ImportKind]) -> bytes:
    """Return a workbook with a sheet for each kind. Examples stay out of those sheets."""
    headers = [
        Message("Worksheet"),
        Message("Column"),
        Message("Required"),
        Message("Content"),
        Message("Example (made up)"),
        Message("English header"),
    ]
    tables = [_empty_table(name, kind) for name, kind in sheets.items()]
    stream = io.BytesIO()
    with translation.override("de"):
        write_xlsx(stream, *tables, Table(NOTES_SHEET, headers, _notes(sheets)))
    return stream.getvalue()


def _empty_table(name: str, kind: ImportKind) -> Table:
    formats = {
        index: _CELL_FORMATS[column.kind]
        for index, column in enumerate(kind.columns)
        if column.kind in _CELL_FORMATS
    }
    return Table(name, [german_header(column) for column in kind.columns], [], formats)


def _notes(sheets: Mapping[str, ImportKind]) -> Iterator[list[Value]]:
    for name, kind in sheets.items():
        for column in kind.columns:
            content = str(_EXPECTED[column.kind])
            if column.unit and column.kind != "euros":
                content += f" ({column.unit})"
            example = _german_example(column)
            yield [name, german_header(column), column.required, content, example, column.name]


def _german_example(column: Column) -> str:
    match column.kind:
        case "date":
            return ".".join(reversed(column.example.split("-")))
        case "number" | "euros":
            return column.example.replace(".", ",")
        case "yes-no":
            return {"yes": "ja", "no": "nein"}.get(column.example, column.example)
    return column.example
