"""Encodings, separators, headers and the rows around the data."""

from datetime import date
from decimal import Decimal

import pytest

from common.errors import Refusal
from common.tables.columns import Column, Part
from tests.common.tables.support import READINGS, read, refused, zipped

CLEAN = "meter,date,value\nZähler 007,2024-03-31,1234.5\n0012,2024-04-01,20\n"
GERMAN = (
    "Zählernummer;Ablesedatum;Zählerstand\r\nZähler 007;31.03.2024;1.234,5\r\n0012;1.4.24;20\r\n"
)
EXPECTED = [
    {"meter": "Zähler 007", "date": date(2024, 3, 31), "value": Decimal("1234.5")},
    {"meter": "0012", "date": date(2024, 4, 1), "value": Decimal(20)},
]
PAYMENTS = (
    Column("contract", "code"),
    Column("amount", "euros"),
    Column("reference", "text", required=False),
)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_each_usual_encoding_gives_the_same_rows(encoding):
    assert read(GERMAN.encode(encoding)) == EXPECTED


def test_rows_pasted_together_from_two_encodings_keep_their_umlauts():
    header, rows = GERMAN.split("\n", 1)
    assert read(header.encode() + b"\n" + rows.encode("cp1252")) == EXPECTED


def test_one_stray_byte_does_not_garble_the_accents_of_a_utf8_file():
    rows = read("meter,date,value\nRené,1.1.24,5\n".encode() + b"Zo\xeb,1.1.24,5\n")
    assert [row["meter"] for row in rows] == ["René", "Zoë"]


@pytest.mark.parametrize("encoding", ["cp850", "mac-roman"])
def test_another_code_page_is_refused_until_it_is_named(encoding):
    assert "--encoding" in refused(CLEAN.encode(encoding))
    assert read(CLEAN.encode(encoding), encoding=encoding) == EXPECTED


LAYOUTS = {
    "tabs": GERMAN.replace(";", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "padding": CLEAN.replace(",", " , "),
    "Excel's separator line": "sep=;\n" + GERMAN,
    "title": "Ablesung, Netz Nord, 2024\n\nStand: 1.4.2024;;\n" + GERMAN,
    "title that is a column's name": "Zählerstand\n" + GERMAN,
    "empty rows": GERMAN.replace("\r\n", "\r\n;;\r\n\r\n"),
    "empty first column": ";" + GERMAN.replace("\n", "\n;"),
    "separator at each line's end": CLEAN.replace("\n", ",\n"),
    "capitals": GERMAN.replace("Zählernummer;Ablesedatum", "ZAEHLER-NR.;ablese datum"),
    "header over two lines": GERMAN.replace("Ablesedatum", '"Ablese-\ndatum"'),
    "repeated header": GERMAN + GERMAN.split("\n")[0] + "\n",
    "decomposed umlauts": GERMAN.replace("ä", "a\u0308"),
    "formula that keeps zeros": CLEAN.replace("0012", '="0012"'),
    "apostrophe that keeps zeros": CLEAN.replace("0012", "'0012"),
    "comment": CLEAN + "# exported on Monday\n",
    "other order": 'value,meter,date\n"1.234,5",Zähler 007,31.03.2024\n20,0012,01.04.2024\n',
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_the_same_rows_as_the_clean_file(name):
    assert read(LAYOUTS[name]) == EXPECTED


def test_a_zipped_table_is_read():
    assert read(zipped({"a.csv": CLEAN, "__MACOSX/._a.csv": "x"})) == EXPECTED


def test_all_faults_are_reported_with_row_column_value_and_what_was_expected():
    text = "Titel\n\nZählernummer;Ablesedatum;Zählerstand\n1;31.11.2024;5\n\n;1.1.24;viel\n"
    assert refused(text).splitlines() == [
        "table, row 4, column Ablesedatum: “31.11.2024” is no date."
        " Expected: a date such as 31.12.2024 or 2024-12-31.",
        "table, row 6, column Zählernummer: The cell is empty, but a value is required.",
        "table, row 6, column Zählerstand: “viel” is no number."
        " Expected: a number such as 1234,5 or 1234.5.",
    ]


def test_a_missing_column_is_named_beside_the_headers_that_were_found():
    message = refused("Gerät;date;value\n1;1.1.24;5\n")
    assert "missing: meter (Zählernummer)" in message
    assert "found are: Gerät, date, value" in message


def test_a_mapped_header_is_read_as_its_column():
    assert read(CLEAN.replace("meter", "Gerät"), mapping={"gerät": "meter"}) == EXPECTED


def test_unknown_columns_and_cells_under_no_header_are_named():
    warnings = []
    read("meter;date;;value;Ableser\n1;1.1.24;alt;5;Kim\n", warnings=warnings)
    assert [str(warning) for warning in warnings] == [
        "table: these columns are unknown and were not read: Ableser",
        "table: column C has no header and was not read.",
    ]


@pytest.mark.parametrize("header", ["Einhiet", "Einheiten", "untit", "Einheit (alt)"])
def test_a_header_that_resembles_an_absent_column_is_never_dropped(header):
    text = f"meter;date;value;{header}\n1;1.1.24;5;MWh\n"
    assert "looks like unit" in refused(text)
    assert read(text, mapping={header: "unit"})[0]["unit"] == "MWh"
    assert "unit" not in read(text, mapping={header: ""})[0]


def test_two_headers_for_one_column_are_refused():
    assert "both mean the column value" in refused("meter;date;value;Zählerstand\n1;1.1.24;5;6\n")


def test_last_years_column_is_not_taken_for_this_years():
    assert "missing: value" in refused("meter;date;Zählerstand (Vorjahr)\n1;1.1.24;5\n")


def test_a_total_is_left_out_with_a_warning():
    warnings = []
    assert read(GERMAN + "Summe;;1.254,5\n", warnings=warnings) == EXPECTED
    assert "table:4: this row is a total" in str(warnings[0])


@pytest.mark.parametrize("row", ["A1,600,50,", "A1,600,50,March"])
def test_an_unquoted_decimal_comma_does_not_shift_cells(row):
    message = refused(f"contract,amount,reference\n{row}\n", PAYMENTS)
    assert "row 2: The row has 4 cells, but the header has 3" in message


@pytest.mark.parametrize("rest", ["A2;6;b\n", 'A2;6;b"\nA3;7;c\n', ""])
def test_a_stray_quotation_mark_does_not_swallow_rows(rest):
    message = refused(f'contract;amount;reference\nA1;5;"a\n{rest}', PAYMENTS)
    assert "row 2: A quotation mark" in message


def test_a_quoted_cell_may_hold_separators_and_line_breaks():
    rows = read('contract;amount;reference\nA1;5;"a; ""b""\r\nc"\n', PAYMENTS)
    assert rows[0]["reference"] == 'a; "b" c'


def test_a_file_that_is_cut_off_in_its_last_row_is_refused():
    assert "cut off" in refused("meter,date,value,unit\n1,2024-01-01,500,kWh\n1,2024-02-01,6")


def test_an_empty_cell_is_none_and_an_absent_column_has_no_key():
    (row,) = read("meter,date,value,unit\n1,2024-01-01,5,\n")
    assert row["unit"] is None
    assert "contract" not in row


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n;;\r\n", "empty"),
        (b"%PDF-1.7", "PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Save it as xlsx"),
        (b"PK\x03\x04 and no more", "damaged"),
        (zipped({"a.csv": "", "b.csv": ""}), "Unpack it"),
    ],
)
def test_what_is_no_table_is_refused_with_the_reason(data, cause):
    with pytest.raises(Refusal, match=cause):
        read(data, READINGS)


def test_a_text_in_several_columns_is_put_together():
    columns = [
        Column("name", "text", parts=(Part("first_name", ("Vorname",), -1),)),
        Column("street", "text", parts=(Part("house_number", ("Hausnummer",), 1),)),
    ]
    assert read("Haus-Nr.;name;Vorname;street\n3a;Muster;Eva;Weg\n;Verein;;Hof\n", columns) == [
        {"name": "Eva Muster", "street": "Weg 3a"},
        {"name": "Verein", "street": "Hof"},
    ]
