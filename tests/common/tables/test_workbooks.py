from datetime import date, datetime
from decimal import Decimal

import pytest

from common.errors import Refusal
from tests.common.tables.support import cell, read, refused, workbook, workbook_of_xml

HEADER = ["meter", "date", "value"]
DAY = (date(2024, 3, 31), "dd.mm.yyyy")


@pytest.mark.parametrize(
    ("kind", "content", "value"),
    [
        ("number", 12.345, Decimal("12.345")),
        ("number", 0.1 + 0.7, Decimal("0.8")),
        ("number", 1e-07, Decimal("0.0000001")),
        ("euros", (1200.5, "#,##0.00 [$€-407]"), Decimal("1200.50")),
        ("euros", (3, '_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-'), Decimal(3)),
        ("code", 4711, "4711"),
        ("code", (4711, "00000000"), "00004711"),
        ("date", DAY, date(2024, 3, 31)),
        ("date", (datetime.fromisoformat("2024-03-31 18:00"), "d.m.yy h:mm"), date(2024, 3, 31)),
        ("date", 45382, date(2024, 3, 31)),
        ("text", (date(2024, 7, 1), "mmm yy"), "2024-07"),
    ],
)
def test_a_cell_is_read_as_the_spreadsheet_shows_it(kind, content, value):
    assert cell(kind, content) == value


def test_a_cell_formatted_as_percent_is_not_a_hundred_times_too_small():
    assert cell("number", (0.19, "0%"), unit="%") == 19


def test_a_unit_in_the_number_format_counts():
    (row,) = read(workbook([HEADER, [1, DAY, (7.5, '0.000" MWh"')]]))
    assert row["unit"] == "MWh"


def test_dates_counted_from_1904_are_the_same_days():
    assert read(workbook([HEADER, [1, DAY, 5]], date_1904=True))[0]["date"] == DAY[0]


@pytest.mark.parametrize(
    ("kind", "content"), [("number", DAY), ("code", DAY), ("code", 12345678901234567890)]
)
def test_what_the_spreadsheet_has_garbled_is_refused(kind, content):
    with pytest.raises(Refusal, match=r"no number|digits are lost"):
        cell(kind, content)


@pytest.mark.parametrize("unit", ['<c t="e"><v>#N/A</v></c>', "<c><f>A1</f><v/></c>"])
def test_an_error_or_uncalculated_formula_is_not_an_empty_cell(unit):
    row = f"<row><c><v>1</v></c><c><v>45382</v></c><c><f>2+3</f><v>5</v></c>{unit}</row>"
    assert refused(workbook_of_xml(row)).startswith("table, row 2, column unit: The cell holds")


def test_rows_count_as_the_spreadsheet_shows_them():
    data = workbook([[], ["", "Titel"], [], ["", *HEADER], [], ["", 1, DAY, "x"]])
    assert "row 6, column value" in refused(data)


def test_the_sheet_with_the_table_is_found_among_others():
    data = workbook([["Deckblatt"]], [HEADER, [1, DAY, 5]], [HEADER, [2, DAY, 6]], hidden=[2])
    assert [row["meter"] for row in read(data)] == ["1"]


def test_of_several_fitting_sheets_the_user_chooses():
    data = workbook([HEADER, [1, DAY, 5]], [HEADER, [2, DAY, 6]])
    assert "Tabelle1, Tabelle2. Choose one (--sheet NAME)" in refused(data)
    assert read(data, sheet="tabelle2")[0]["meter"] == "2"
    assert "no sheet “Mai”" in refused(data, sheet="Mai")
