"""Numbers, units, dates and codes."""

from datetime import date
from decimal import Decimal

import pytest

from common.errors import Refusal
from common.tables.columns import Column
from tests.common.tables.support import cell, read, refused


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.234,5", "1234.5"),
        ("1,234.5", "1234.5"),
        ("1 234,5", "1234.5"),
        ("1\u202f234", "1234"),
        ("1'234.5", "1234.5"),
        ("1.234.567", "1234567"),
        ("0.125", "0.125"),
        ("1234,567", "1234.567"),
        (",5", "0.5"),
        ("+7", "7"),
        ("−7,5", "-7.5"),
        ("7,5-", "-7.5"),
        ("00041200", "41200"),
    ],
)
def test_a_number_that_can_mean_one_thing_is_read(text, value):
    assert str(cell("number", text)) == value


@pytest.mark.parametrize(
    "text",
    [
        "1.2.3",
        "1,23,4",
        "12 34",
        "1,2E+05",
        "NaN",
        "Infinity",
        "1_000",
        "--5",
        "5-7",
        "٣",
        "9" * 30,
    ],
)
def test_what_only_resembles_a_number_is_refused(text):
    with pytest.raises(Refusal, match=r"no number|too many digits|an exponent"):
        cell("number", text)


@pytest.mark.parametrize("text", ["120", "120,00 €", "€ 120.00", "120,- €", "120 EUR", "120,--"])
def test_euros_are_read_with_or_without_their_sign(text):
    assert str(cell("euros", text)) == "120.00"


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("euros", "0,125", "fractions of a cent"),
        ("euros", "-", "zero or no value"),
        ("euros", "120 CHF", "given in CHF"),
        ("integer", "1,5", "no whole number"),
        ("number", "5 Mio", "given in Mio"),
        ("code", "1,23457E+11", "digits are lost"),
        ("text", "#NV", "an error"),
        ("text", "a\x07b", "control character"),
        ("yes-no", "vielleicht", "neither yes nor no"),
        ("date", "31.12.9999", "between the years"),
        ("date", "2024", "no date"),
        ("date", "03.2024", "no date"),
    ],
)
def test_a_wrong_value_is_refused_with_its_cause(kind, text, cause):
    with pytest.raises(Refusal, match=cause):
        cell(kind, text)


def first_value(text, **options):
    return read(text, **options)[0]["value"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("meter;date;value;unit\n1;1.1.24;12.345;MWh\n2;1.1.24;7,5;MWh\n", "12345"),
        ("meter;date;value;unit\n1;1.1.24;12.345;MWh\n2;1.1.24;7.5;MWh\n", "12.345"),
        ("meter;date;value;unit\n1;1.1.24;12,345;MWh\n", "12.345"),
        ("meter;date;value;unit\n1;1.1.24;12.345;kWh\n", "12345"),
        ("meter,date,value,unit\n1,2024-01-01,12.345,MWh\n", "12.345"),
        ('meter,date,value,unit\n1,2024-01-01,"12,345",kWh\n', "12345"),
    ],
)
def test_three_digits_after_a_mark_are_decided_from_the_whole_file(text, value):
    assert first_value(text) == Decimal(value)


@pytest.mark.parametrize(
    "text",
    [
        "meter;date;value;unit\n1;1.1.24;12.345;MWh\n",
        "meter;date;value\n1;1.1.24;12.345\n",
        "meter,date,value,unit\n1,01.01.2024,12.345,MWh\n",
        "meter,date,value,unit\n1,2024-01-01,12.345,kWh\n",
        "meter;date;value\n1;1.1.24;12.345\n2;1.1.24;7,5\n3;1.1.24;7.5\n",
    ],
)
def test_what_the_file_does_not_decide_is_refused_until_the_user_does(text):
    assert "“12.345” is ambiguous" in refused(text)
    assert first_value(text, decimal=",") == Decimal(12345)
    assert first_value(text, decimal=".") == Decimal("12.345")


def test_thousands_that_only_the_files_style_suggests_are_pointed_out():
    warnings = []
    read("meter;date;value;unit\n1;1.1.24;12.345;kWh\n", warnings=warnings)
    assert "separating thousands" in str(warnings[0])


def test_the_accounting_formats_dash_is_zero():
    assert cell("euros", " -   € ", required=False) == 0


def test_a_decimal_point_in_one_column_does_not_shrink_the_kwh_of_another():
    columns = (Column("flow", "number"), Column("demand", "number", unit="kWh"))
    assert "ambiguous" in refused("flow;demand\n1.5;18.000\n", columns)
    assert read("flow;demand\n1,5;18.000\n", columns)[0]["demand"] == 18000


@pytest.mark.parametrize(
    "text",
    [
        "meter;date;value\n1;1.1.24;7,5 mwh\n",
        "meter;date;Zählerstand [MWh]\n1;1.1.24;7,5\n",
        "meter;date;Zählerstand in MWh;unit\n1;1.1.24;7.5;\n",
        "meter;date;value\n;;[MWh]\n1;1.1.24;7,5\n",
        "meter;date;value_mwh\n1;1.1.24;7,5MWh\n",
    ],
)
def test_a_unit_in_the_cell_or_header_fills_the_unit_column(text):
    (row,) = read(text)
    assert (row["value"], row["unit"]) == (Decimal("7.5"), "MWh")


def test_units_that_disagree_are_refused():
    assert "in MWh. Expected: kWh" in refused("meter;date;value;unit\n1;1.1.24;7 MWh;kWh\n")
    assert "in kWh. Expected: MWh" in refused("meter;date;value (MWh)\n1;1.1.24;7 kWh\n")
    columns = [Column("capacity_kw", "number", aliases=("Leistung",), unit="kW")]
    assert read("Leistung (kW)\n15 kW\n", columns) == [{"capacity_kw": 15}]
    assert "in MW. Expected: kW" in refused("Leistung (MW)\n15\n", columns)


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-31",
        "31.03.2024",
        "31.3.24",
        "31. 3. 2024",
        "31/03/2024",
        "3/31/2024",
        "2024/03/31",
        "20240331",
        "31. März 2024",
        "31-Mar-24",
        "March 31, 2024",
        "31.03.2024 00:00",
        "2024-03-31T23:59:59",
        "2024-03-30T23:30:00Z",
        "45382",
    ],
)
def test_a_date_is_read_in_each_usual_spelling(text):
    assert cell("date", text) == date(2024, 3, 31)


def test_the_order_of_day_and_month_is_decided_from_the_whole_file_or_by_the_user():
    text = "meter,date,value\n1,01/04/2024,5\n"
    assert "--date-order" in refused(text)
    assert read(text, date_order="day-first")[0]["date"] == date(2024, 4, 1)
    assert read(text + "1,12/31/2024,6\n")[0]["date"] == date(2024, 1, 4)
    assert "--date-order" in refused(text + "1,12/31/2024,6\n1,31/12/2024,6\n")


def test_a_postcode_gets_back_the_zero_that_a_spreadsheet_dropped():
    assert cell("postcode", "1234") == cell("postcode", 1234) == "01234"


def test_yes_and_no_are_read_in_both_languages():
    answers = [cell("yes-no", text) for text in ("Ja", "x", True, "NEIN", "0", False)]
    assert answers == [True, True, True, False, False, False]
