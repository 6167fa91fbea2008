from datetime import date

import openpyxl
import pytest

from journal.queries import last_position

TODAY = ("--today", "2024-11-15")
CONTRACT = {
    "Vertragsnummer": "0017",
    "Kundennummer": "K1",
    "Name": "Beispielkunde",
    "Straße": "Beispielweg 1",
    "PLZ": 1234,
    "Ort": "Musterstadt",
    "Tarif": "liggeringen",
    "Vertragsbeginn": date(2019, 6, 1),
    "Anschlussleistung": 15,
    "Abschlag": 0,
    "Abgerechnet bis": date(2024, 3, 31),
}
READING = {
    "Zählernummer": "00123",
    "Ablesedatum": date(2024, 3, 31),
    "Zählerstand": 41.2,
    "Vertragsnummer": "0017",
    "Einheit": "MWh",
}
CLAIM = {"Vertrag": "0017", "Beleg": "ALT-1", "Betrag": 80.5, "Fällig am": date(2024, 11, 15)}
NETWORK = {
    "Verträge": [CONTRACT],
    "Zählerstände": [READING],
    "Offene Posten": [CLAIM],
    "Gezahlte Abschläge": [
        {"Vertrag": "0017", "Datum": date(2024, month, 1), "Betrag": 250} for month in (5, 6, 7, 8)
    ],
}


@pytest.fixture
def filled_in(heatbilling, examples, tmp_path):
    """Fill the template in as a clerk would, and return its path."""
    heatbilling("template", "workbook", tmp_path / "empty.xlsx")

    def fill(sheets, change=lambda book: None):
        book = openpyxl.load_workbook(tmp_path / "empty.xlsx")
        for name, rows in sheets.items():
            headers = [cell.value for cell in book[name][1]]
            for row in rows:
                book[name].append({headers.index(key) + 1: value for key, value in row.items()})
        change(book)
        book.save(tmp_path / "netz.xlsx")
        return tmp_path / "netz.xlsx"

    return fill


def test_a_network_moves_in_mid_year_and_only_later_periods_are_billed(heatbilling, filled_in):
    result = heatbilling.json("import", "workbook", filled_in(NETWORK), *TODAY)
    assert (result["recorded"], result["warnings"]) == (7, [])
    assert heatbilling.json("account", "0017", *TODAY)["principal"] == "80.50"

    heatbilling.load("readings", "meter,date,value\n00123,2025-03-31,59.2\n")
    later = ("--today", "2025-04-02")
    bills = heatbilling.json(
        "settle", "--until", "2025-03-31", "--issue", "--accept-warnings", *later
    )
    # The worked case L1: 18,000 kWh at 15 kW.
    assert [(bill["start"], bill["gross"]) for bill in bills] == [("2024-04-01", "3193.22")]
    # 80.50 + 3,193.22 - 4 x 250
    assert heatbilling.json("account", "0017", "--today", "2025-05-01")["principal"] == "2273.72"


def test_a_second_import_changes_nothing(heatbilling, filled_in):
    path = filled_in(NETWORK)
    heatbilling("import", "workbook", path, *TODAY)
    position = last_position()
    assert heatbilling.json("import", "workbook", path, *TODAY)["skipped"] == 7
    assert last_position() == position


def test_the_faults_of_all_sheets_are_reported_and_nothing_is_stored(heatbilling, filled_in):
    faulty = {
        "Zählerstände": [READING, READING | {"Ablesedatum": "31.04.2024"}],
        "Offene Posten": [CLAIM | {"Vertrag": "17"}],
    }
    position = last_position()
    first, second = heatbilling.refused(
        "import", "workbook", filled_in(NETWORK | faulty)
    ).splitlines()
    assert "netz.xlsx [Zählerstände], row 3, column Ablesedatum: “31.04.2024”" in first
    assert "netz.xlsx [Offene Posten], row 2, column contract" in second
    assert last_position() == position


def test_the_order_of_the_sheets_does_not_matter(heatbilling, filled_in):
    path = filled_in(NETWORK, lambda book: book.move_sheet("Verträge", 8))
    assert heatbilling.json("import", "workbook", path, *TODAY)["recorded"] == 7


def test_a_misnamed_table_is_refused_and_any_other_sheet_is_named(heatbilling, filled_in):
    path = filled_in(NETWORK, lambda book: setattr(book["Offene Posten"], "title", "OP-Liste"))
    assert "name it: Offene Posten" in heatbilling.refused("import", "workbook", path)
    path = filled_in(NETWORK, lambda book: book.create_sheet("Notizen").append(["Anrufen"]))
    warnings = heatbilling.json("import", "workbook", path, *TODAY)["warnings"]
    assert warnings == ["The sheet “Notizen” was not read."]


def test_the_column_for_the_old_systems_last_day_is_required(heatbilling, filled_in):
    def remove_it(book):
        headers = [cell.value for cell in book["Verträge"][1]]
        book["Verträge"].delete_cols(headers.index("Abgerechnet bis") + 1)

    path = filled_in({"Verträge": [CONTRACT]}, remove_it)
    assert "billed_until" in heatbilling.refused("import", "workbook", path)


def test_contracts_that_would_be_billed_twice_or_unmeasured_are_named(heatbilling, filled_in):
    path = filled_in({"Verträge": [CONTRACT | {"Abgerechnet bis": None}]})
    twice, unmeasured = heatbilling.json("import", "workbook", path, *TODAY)["warnings"]
    assert twice.endswith("earlier billing years included (1): 0017")
    assert unmeasured.endswith("this system takes over (1): 0017")


def test_a_csv_file_is_no_workbook(heatbilling):
    path = heatbilling.file("a.csv", "contract\n")
    assert "xlsx workbook" in heatbilling.refused("import", "workbook", path)
