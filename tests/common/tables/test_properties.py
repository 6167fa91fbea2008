"""Whatever the file, reading ends in rows or in a refusal that can be shown."""

import csv
import io
import zipfile
from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from common.errors import Refusal
from common.tables.columns import Column
from tests.common.tables.support import read, workbook, zipped

KINDS = ["text", "code", "postcode", "number", "euros", "integer", "date", "yes-no"]
COLUMNS = [Column(kind, kind, required=kind == "code") for kind in KINDS]
BOOK = workbook([KINDS, ["a", (7, "000"), 1234, 1.5, 2, 3, (date(2024, 1, 1), "d.m.y"), True]])
PIECES = [*"0123456789.,;-+/:'\" €%()=#eE\n\t\0²", "2024", "31.12.", "kWh", "März", "T", "Z", "999"]
cells = st.one_of(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.text(max_size=8))


def ends_well(data):
    try:
        rows = read(data, COLUMNS)
    except Refusal as refusal:
        assert str(refusal).startswith("table")
    else:
        assert all(row["code"] for row in rows)


@settings(max_examples=200)
@given(st.lists(st.lists(cells, max_size=9), max_size=4), st.sampled_from(";,\t"))
def test_any_cells_end_in_rows_or_a_refusal(rows, separator):
    ends_well("\n".join(separator.join(row) for row in [KINDS, *rows]))


@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"code;date\n"]), st.binary(max_size=200))
def test_any_bytes_end_in_rows_or_a_refusal(start, rest):
    ends_well(start + rest)


@settings(max_examples=150)
@given(st.integers(0, len(BOOK) - 1), st.binary(min_size=1, max_size=4))
def test_a_damaged_workbook_ends_in_rows_or_a_refusal(place, damage):
    ends_well(BOOK[:place] + damage + BOOK[place + len(damage) :])


@settings(max_examples=150)
@given(st.data())
def test_a_workbook_with_altered_xml_ends_in_rows_or_a_refusal(data):
    with zipfile.ZipFile(io.BytesIO(BOOK)) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    name = data.draw(st.sampled_from([name for name in files if "xl/" in name]))
    mark = data.draw(st.sampled_from(['"', "v>"]))
    parts = files[name].split(mark)
    parts[data.draw(st.integers(0, len(parts) - 1))] = data.draw(cells) + "</" * (mark == "v>")
    ends_well(zipped(files | {name: mark.join(parts)}))


@settings(max_examples=200)
@given(
    rows=st.lists(
        st.tuples(
            st.decimals(-(10**7), 10**7, places=3).map(lambda number: number.normalize() + 0),
            st.dates(date(1990, 1, 1), date(2060, 1, 1)),
        ),
        min_size=1,
        max_size=4,
    ),
    style=st.sampled_from([(";", True), ("\t", True), (",", True), ("\t", False), (",", False)]),
    grouped=st.booleans(),
    encoding=st.sampled_from(["utf-8", "cp1252", "utf-16"]),
)
def test_a_german_or_english_file_is_read_rightly_or_called_ambiguous(
    rows, style, grouped, encoding
):
    separator, german = style
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(["code", "number", "date"])
    for number, day in rows:
        digits = format(number, ",f" if grouped else "f")
        if german:
            writer.writerow(["ä", digits.translate(str.maketrans(",.", ".,")), f"{day:%d.%m.%y}"])
        else:
            writer.writerow(["ä", digits, day])
    try:
        found = read(text.getvalue().encode(encoding), COLUMNS)
    except Refusal as refusal:
        assert all("is ambiguous" in str(fault) for fault in refusal.faults)
    else:
        assert found == [{"code": "ä", "number": number, "date": day} for number, day in rows]
