"""Options, remembered mappings, templates and exports."""

import csv
import io
import subprocess

import openpyxl
import pytest

from common.tables.headers import header_key
from journal.imports import IMPORT_KINDS
from journal.queries import last_position
from journal.transactions import rehearsal
from tests.support import CASES
from workflows.importing.blank_tables import german_header, template
from workflows.importing.tables import FileHeader, headers_in, import_file

CONTRACTS = """
    Vertrag;Kunde;Vorname;Nachname;Straße;Hausnummer;PLZ;Ort;Tarif;Beginn;Leistung (kW);IBAN
    V1;K1;=1+1;Muster;Weg;3a;1234;@Ort;liggeringen;1.4.24;15,5;DE89 3704 0044 0532 0130 00
"""
ODD_READINGS = "Gerät;Datum;Stand;Vertrag;Einheit\n007;31.03.2024;12.345;V1;MWh\n"


@pytest.fixture
def contract(heatbilling, examples):
    heatbilling.load("contracts", CONTRACTS)


def exported(heatbilling, name, *options):
    path = heatbilling.folder / f"export-{name}.csv"
    heatbilling("export", name, path, *options)
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig")), delimiter=";"))


def test_the_options_that_a_refusal_names_settle_it(heatbilling, contract):
    command = ("import", "readings", heatbilling.file("r.csv", ODD_READINGS))
    assert "--map HEADER=COLUMN" in heatbilling.refused(*command)
    assert "--decimal point" in heatbilling.refused(*command, "--map", "Gerät=meter")
    heatbilling(*command, "--map", "Gerät=Zählernummer", "--decimal", "point")
    (row,) = exported(heatbilling, "readings")
    assert (row["Zählernummer"], row["Zählerstand"]) == ("007", "12,345")


def test_a_mapping_is_remembered_with_a_successful_import_until_it_is_retracted(
    heatbilling, contract
):
    command = ("import", "readings", heatbilling.file("r.csv", ODD_READINGS))
    remember = ("--map", "Gerät=meter", "--remember")
    heatbilling.refused(*command, *remember)
    assert "missing: meter" in heatbilling.refused(*command, "--decimal", "point")

    heatbilling(*command, *remember, "--decimal", "point")
    position = last_position()
    assert heatbilling.json(*command, "--decimal", "point")["skipped"] == 1
    heatbilling(*command, *remember, "--decimal", "point")
    assert last_position() == position

    heatbilling("retract", position, "--reason", "wrong column")
    assert "missing: meter" in heatbilling.refused(*command, "--decimal", "point")


def test_a_mapping_to_no_column_is_refused(heatbilling):
    command = ("import", "readings", heatbilling.file("r.csv", ODD_READINGS))
    assert "no column device" in heatbilling.refused(*command, "--map", "Gerät=device")
    assert "HEADER=COLUMN" in heatbilling.refused(*command, "--map", "meter")


def test_a_files_headers_are_listed_with_suggestions(db):
    assert headers_in(IMPORT_KINDS["readings"], b"Datum;Einhiet;Farbe\n", file_name="r") == [
        FileHeader("Datum", "date", False, None),
        FileHeader("Einhiet", None, False, "unit"),
        FileHeader("Farbe", None, False, None),
    ]


@pytest.mark.parametrize("name", IMPORT_KINDS)
def test_no_header_of_a_kind_means_two_columns(name):
    keys = [
        key
        for column in IMPORT_KINDS[name].columns
        for key in {header_key(text) for text in (column.name, *column.aliases)}
    ]
    assert len(keys) == len(set(keys))


@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
@pytest.mark.parametrize("name", IMPORT_KINDS)
def test_a_template_names_every_column_and_records_nothing_by_itself(db, name, file_type):
    kind = IMPORT_KINDS[name]
    data = template(kind, file_type)
    found = headers_in(kind, data, file_name="t")
    assert [(each.text, each.column) for each in found] == [
        (german_header(column), column.name) for column in kind.columns
    ]
    outcome = import_file(kind, data, file_name="t")
    assert list(map(str, outcome.warnings)) == ["t has a header, but no rows."]


def test_a_template_never_overwrites_a_file(heatbilling):
    path = heatbilling.file("filled.csv", "work of days")
    assert "exists" in heatbilling.refused("template", "readings", path)
    assert path.read_text() == "work of days"


def test_exported_contracts_hold_their_details_and_no_formula(heatbilling, contract):
    (row,) = exported(heatbilling, "contracts")
    wanted = ("Name", "Straße", "PLZ", "Ort", "Vertragsbeginn", "Anschlussleistung", "IBAN")
    assert [row[header] for header in wanted] == [
        *("'=1+1 Muster", "Weg 3a", "01234", "'@Ort"),
        *("01.04.2024", "15,5", "DE89370400440532013000"),
    ]
    assert exported(heatbilling, "contracts", "--as-known", 1) == []


@pytest.mark.libreoffice
@pytest.mark.slow
def test_a_spreadsheet_opens_an_export_with_its_text_unchanged(heatbilling, contract, tmp_path):
    heatbilling("export", "contracts", tmp_path / "c.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved"]
    subprocess.run(["soffice", profile, *convert, tmp_path / "c.xlsx"], check=True)
    name = openpyxl.load_workbook(tmp_path / "saved" / "c.xlsx").active["C2"]
    assert (name.value, name.data_type) == ("=1+1 Muster", "s")
    assert heatbilling.json("import", "contracts", tmp_path / "saved" / "c.xlsx")["skipped"] == 1


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_exported_contracts_and_readings_give_the_same_bills_elsewhere(
    heatbilling, examples, tmp_path, ending
):
    def bills_from(contracts, readings):
        heatbilling("import", "contracts", contracts)
        heatbilling("import", "readings", readings)
        return heatbilling.json("settle", "--until", "2025-03-31")

    cases, files = CASES / "settlement", [tmp_path / f"{name}.{ending}" for name in "cr"]
    with rehearsal():
        original = bills_from(cases / "contracts.csv", cases / "readings.csv")
        heatbilling("export", "contracts", files[0])
        heatbilling("export", "readings", files[1])
    assert any(bill["gross"] == "3193.22" for bill in original)
    assert bills_from(*files) == original


def test_exported_invoices_show_what_was_issued(heatbilling, examples):
    for name in ("contracts", "readings"):
        heatbilling("import", name, CASES / "settlement" / f"{name}.csv")
    heatbilling(
        "settle", "--until", "2025-03-31", "--contract", "L1", "--issue", "--accept-warnings"
    )
    (row,) = exported(heatbilling, "invoices")
    wanted = ("Art", "Name", "Von", "Verbrauch (kWh)", "Netto", "Umsatzsteuer", "Brutto")
    assert [row[header] for header in wanted] == [
        *("Rechnung", "Beispielkunde L1", "01.04.2024"),
        *("18000", "2683,38", "509,84", "3193,22"),
    ]
