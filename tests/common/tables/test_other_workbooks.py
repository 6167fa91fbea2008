import io
from datetime import date
from decimal import Decimal
from pathlib import Path
from zipfile import ZipFile

import pytest

from common.errors import Faults, Refusal
from common.tables.columns import Column
from common.tables.reader import read_table

COLUMNS = [Column("meter", "code"), Column("date", "date"), Column("value", "number")]
HEADER = "".join(
    f'<table:table-cell office:value-type="string"><text:p>{each.name}</text:p></table:table-cell>'
    for each in COLUMNS
)


def number(value, more=""):
    return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'


def ods(*rows):
    """Each row is its cells and how often it is repeated."""
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'
        for cells, times in rows
    )
    stream = io.BytesIO()
    with ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="A">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return stream.getvalue()


def read(data):
    return list(read_table(data, file_name="list", columns=COLUMNS, faults=Faults()))


def test_an_ods_gives_exact_numbers_dates_and_its_own_row_numbers():
    day = '<table:table-cell office:value-type="date" office:date-value="2025-12-31"/>'
    empty = '<table:table-cell table:number-columns-repeated="1024"/>'
    cells = number(68410207) + day + number(12.345)
    [row] = read(ods((empty, 2), (HEADER, 1), (cells, 1), (empty, 1_048_000)))
    assert row.values == {
        "meter": "68410207",
        "date": date(2025, 12, 31),
        "value": Decimal("12.345"),
    }
    assert row.origin.row == 4


def test_an_ods_that_repeats_a_cell_past_the_limit_is_refused_unread():
    wide = number(1, 'table:number-columns-repeated="101"')
    with pytest.raises(Refusal, match="spans more than"):
        read(ods((wide, 100_000)))


def test_an_xls_gives_codes_dates_and_exact_numbers():
    """The file holds one made-up contract."""
    data = Path(__file__).with_name("contracts.xls").read_bytes()
    columns = [Column("plz", "code"), Column("beginn", "date"), Column("leistung", "number")]
    [row] = read_table(data, file_name="list", columns=columns, faults=Faults())
    assert row.values == {"plz": "84321", "beginn": date(2025, 1, 1), "leistung": Decimal("15.5")}


def test_a_damaged_xls_is_refused_with_its_cause():
    with pytest.raises(Refusal, match="damaged, has a password"):
        read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))
