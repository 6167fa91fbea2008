import io
import zipfile

import pytest
import xlsxwriter

from common.errors import Faults, Refusal
from common.tables.columns import Column
from common.tables.options import ReadOptions
from common.tables.reader import read_table

READINGS = (
    Column("meter", "code", aliases=("Zählernummer",)),
    Column("date", "date", aliases=("Ablesedatum",)),
    Column("value", "number", aliases=("Zählerstand",), unit_column="unit"),
    Column("unit", "text", required=False, aliases=("Einheit",)),
    Column("contract", "code", required=False, aliases=("Vertragsnummer",)),
)


def read(data, columns=READINGS, *, warnings=None, **options):
    """Return each row's values, or raise all faults."""
    faults = Faults()
    rows = read_table(
        data.encode() if isinstance(data, str) else data,
        file_name="table",
        columns=columns,
        faults=faults,
        warnings=warnings,
        options=ReadOptions(**options),
    )
    values = [dict(row.values) for row in rows]
    faults.refuse_if_any()
    return values


def refused(data, columns=READINGS, **options):
    with pytest.raises(Refusal) as refusal:
        read(data, columns, **options)
    return str(refusal.value)


def cell(kind, text, **column):
    """Read `text` as the only value of a file that says nothing else about its style."""
    columns = (Column("id", "code"), Column("x", kind, **column))
    data = f"id\tx\n1\t{text}\n" if isinstance(text, str) else workbook([["id", "x"], [1, text]])
    return read(data, columns)[0]["x"]


def workbook(*sheets, hidden=(), **options):
    """Each sheet is a list of rows; a cell may be a pair of value and number format."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, options) as book:
        for index, rows in enumerate(sheets):
            sheet = book.add_worksheet(f"Tabelle{index + 1}")
            if index in hidden:
                sheet.hide()
            for number, row in enumerate(rows):
                for column, content in enumerate(row):
                    value, style = content if isinstance(content, tuple) else (content, "General")
                    sheet.write(number, column, value, book.add_format({"num_format": style}))
    return stream.getvalue()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook_of_xml(rows, *, prologue=""):
    """Return a workbook whose sheet has the readings' header and then the XML `rows`."""
    with zipfile.ZipFile(io.BytesIO(workbook([]))) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    header = "".join(
        f'<c t="inlineStr"><is><t>{name}</t></is></c>'
        for name in ("meter", "date", "value", "unit")
    )
    sheet = f"{prologue}<worksheet><sheetData><row>{header}</row>{rows}</sheetData></worksheet>"
    return zipped(files | {"xl/worksheets/sheet1.xml": sheet})
