"""Tables with their index.xml, in the description standard that the auditors' software reads."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from common.money import round_to
from common.periods import Period
from common.tables.writer import Table, Value, as_text, csv_pieces
from common.text import german_date

DTD = Path(__file__).with_name("gdpdu-01-09-2004.dtd")
_DATE_FORMAT = "DD.MM.YYYY"


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    description: str
    kind: Literal["text", "date", "number"] = "text"
    places: int = 0
    # The table whose key of the same name it holds.
    refers_to: str = ""


@dataclass(frozen=True, slots=True)
class AuditTable:
    name: str
    description: str
    fields: Sequence[Field]
    rows: Iterable[Sequence[Value]]
    # Whether the first field tells the rows apart.
    has_key: bool = True

    @property
    def file_name(self) -> str:
        return f"{self.name}.csv"


@dataclass(frozen=True, slots=True)
class Written:
    table: AuditTable
    rows: int
    # The longest text of each field. Without it, an import cuts texts to a default length.
    lengths: Sequence[int]


def _one_line(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else " " for each in text)


def write_table(folder: Path, table: AuditTable) -> Written:
    count, lengths = 0, [1] * len(table.fields)

    def cells(row: Sequence[Value]) -> Iterator[Value]:
        for index, (field, value) in enumerate(zip(table.fields, row, strict=True)):
            if isinstance(value, Decimal):
                yield round_to(value, field.places)
            elif isinstance(value, str):
                lengths[index] = max(lengths[index], len(as_text(value)))
                yield _one_line(value)
            else:
                yield value

    def rows() -> Iterator[list[Value]]:
        nonlocal count
        for row in table.rows:
            count += 1
            yield list(cells(row))

    headers = [field.name for field in table.fields]
    with (folder / table.file_name).open("wb") as stream:
        stream.writelines(csv_pieces(Table(table.name, headers, rows())))
    return Written(table, count, lengths)


def _add(parent: ElementTree.Element, tag: str, **children: str) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag)
    _add_texts(element, **children)
    return element


def _add_texts(parent: ElementTree.Element, **texts: str) -> None:
    for tag, text in texts.items():
        ElementTree.SubElement(parent, tag).text = _one_line(text)


def _describe(media: ElementTree.Element, written: Written, period: Period) -> None:
    table = written.table
    node = _add(media, "Table", URL=table.file_name, Name=table.name, Description=table.description)
    validity = _add(node, "Validity")
    _add(validity, "Range", From=german_date(period.start), To=german_date(period.end))
    _add_texts(validity, Format=_DATE_FORMAT)
    _add_texts(node, UTF8="", DecimalSymbol=",", DigitGroupingSymbol=".")
    # The first row holds the headers.
    _add(node, "Range", From="2")
    # Rows end in CR LF, which is the standard's default.
    columns = _add(node, "VariableLength", ColumnDelimiter=";", TextEncapsulator='"')
    for index, field in enumerate(table.fields):
        tag = "VariablePrimaryKey" if table.has_key and not index else "VariableColumn"
        column = _add(columns, tag, Name=field.name, Description=field.description)
        if field.kind == "date":
            _add(column, "Date", Format=_DATE_FORMAT)
        elif field.kind == "number":
            _add(column, "Numeric", Accuracy=str(field.places))
        else:
            _add_texts(column, AlphaNumeric="", MaxLength=str(written.lengths[index]))
    for field in table.fields:
        if field.refers_to:
            _add(columns, "ForeignKey", Name=field.name, References=field.refers_to)


def index_xml(
    tables: Iterable[Written], period: Period, *, supplier: str, location: str, comment: str
) -> bytes:
    root = ElementTree.Element("DataSet")
    _add_texts(root, Version="1.0")
    _add(root, "DataSupplier", Name=supplier, Location=location, Comment=comment)
    media = _add(root, "Media", Name="Wärmeabrechnung")
    for written in tables:
        _describe(media, written, period)
    ElementTree.indent(root)
    head = f'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE DataSet SYSTEM "{DTD.name}">\n'
    return f"{head}{ElementTree.tostring(root, encoding='unicode')}\n".encode()
