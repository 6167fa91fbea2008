"""Treasurers' own lists, all made up, each imported as it is."""

from datetime import date
from decimal import Decimal

import pytest
from openpyxl import Workbook

from customers import parties
from customers import queries as customers
from tests.stories.village import IBAN, total

OPTIONS = "--tariff village --billed-until 2024-12-31"
HEADER = [
    *("Nr.", "Name", "Straße", "PLZ", "Ort", "Anschluss kW", "Zähler-Nr.", "Stand 31.12.2024"),
    *("Stand 31.12.2025", "Verbrauch kWh", "Abschlag mtl.", "IBAN", "Bemerkung"),
]
TOWN = (4321, "Musterdorf")
LIST = [
    ["Abrechnung 2025"],
    [],
    HEADER,
    [1, "Probe Ida", "Anger 1", *TOWN, 15, 7001, 1000, 21000, 20000, 150, IBAN],
    [2, "Muster Max", "Anger 2", *TOWN, 10, 7002, 500, 10500, 10000, 100, IBAN, "überweist selbst"],
    [None, "Summe", None, None, None, 25, None, None, None, 30000, 250],
]


@pytest.fixture
def village(village):
    return village.on("2026-01-20")


def workbook(village, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(village.folder / "list.xlsx")
    return "list.xlsx"


def year(village, until="2025-12-31"):
    return [(row["status"], Decimal(row["kwh"])) for row in village.json(f"settle --until {until}")]


def people():
    numbers = customers.contracts(customers.contract_numbers())
    found = parties.parties([each.customer for each in numbers.values()])
    return [(party.name, str(party.address)) for _, party in sorted(found.items())]


def test_the_unchanged_list_gives_bills_that_deduct_what_was_paid(village):
    line = f"import houses {workbook(village, Liste=LIST)} {OPTIONS} --paid-until 2025-12-31"
    result = village.json(f"{line} --mandates-signed 2020-05-01")
    assert [house["mandate"] for house in result["first"]] == ["V-1001", None]
    assert people()[0] == ("Probe Ida", "Anger 1, 04321 Musterdorf")
    assert village.json(f"{line} --mandates-signed 2020-05-01")["recorded"] == 0
    assert total(village.issue(), "gross") == Decimal("3570.00")
    # 2,380.00 less 12 x 150, and 1,190.00 less 12 x 100.
    assert village.account("V-1001")["principal"] == "580.00"
    assert village.account("V-1002")["principal"] == "-10.00"
    village.run("verify")


def test_next_years_list_finds_its_houses_in_any_order(village):
    village.run(f"import houses {workbook(village, Liste=LIST)} {OPTIONS}")
    village.issue()
    header = "Name;Straße;PLZ;Ort;kW;Zähler;Stand 31.12.2025 (kWh);Stand 31.12.2026 (kWh)"
    rows = (
        "Neu Nina;Anger 3;04321;Musterdorf;8;7003;0;4000",
        "Muster Max;Anger 2;04321;Musterdorf;10;7002;10500;19500",
        "Probe Ida;Anger 1;04321;Musterdorf;15;7001;21000;39000",
    )
    options = "--tariff village --billed-until 2025-12-31 --correct"
    result = village.on("2027-01-10").load(f"houses {options}", header, *rows)
    assert [house["contract"] for house in result["first"]] == ["V-1003", "V-1002", "V-1001"]
    assert year(village, "2026-12-31") == [
        *(("issued", 20000), ("draft", 18000), ("issued", 10000), ("draft", 9000)),
        ("draft", 4000),
    ]
    sold = village.file(header, rows[2].replace("Probe Ida", "Käufer Karl"))
    assert "belongs to contract V-1001" in village.refused(f"import houses {sold} {options}")


def test_a_cooperative_with_the_true_start_and_megawatt_hours(village):
    village.load(
        "houses --billed-until 2024-12-31",
        "Mitgl.-Nr.;Firma;Titel;Vorname;Nachname;Str.;Nr.;PLZ/Ort;Tarif;Anschluss seit;"
        "Leistung (kW);WMZ-Nr;Zählerstand alt (MWh);Zählerstand neu (MWh);gezahlte Abschläge",
        "7;Holzbau GmbH;;;;Am Bach;22;84321 Musterdorf;Nahwärme Musterdorf;"
        "1.10.2013;40;1;10,5;30,5;1.000,00",
        "9;;Dr.;Ida;Probe;Anger;3a;84321 Musterdorf;nahwaerme musterdorf;1.7.2025;8;2;0;4,25;0",
        ";;;;;;;;;;48;;;;1.000,00",
    )
    assert people() == [
        ("Holzbau GmbH", "Am Bach 22, 84321 Musterdorf"),
        ("Dr. Ida Probe", "Anger 3a, 84321 Musterdorf"),
    ]
    assert customers.contract("V-1001").start == date(2013, 10, 1)
    assert year(village) == [("draft", 20000), ("draft", 4250)]
    village.issue()
    assert village.account("V-1001")["principal"] == "1380.00"


def test_a_header_of_two_rows_in_a_workbook_with_a_sheet_for_each_year(village):
    def sheet(last):
        return [
            ["Abnehmer", "Anschrift", "Anschlusswert", "Zählerstand", None, "Verbrauch"],
            [None, None, "kW", date(last - 1, 12, 31), date(last, 12, 31), "kWh"],
            ["Oberdorf"],
            ["Ida Probe", "Anger 1, 84321 Musterdorf", 15, 1.5, 21.5, 20000],
            ["Max Muster", "Anger 2, 84321 Musterdorf", 10, 2, 12, 10000],
            ["* abgelesen vom Kassier"],
        ]

    file = workbook(village, Vorjahr=sheet(2024), Laufend=sheet(2025), Preise=[["Preis", 10]])
    result = village.json(f"import houses {file} --tariff village")
    assert year(village) == [("draft", 20000), ("draft", 10000)]
    assert people()[1] == ("Max Muster", "Anger 2, 84321 Musterdorf")
    assert "Vorjahr" in result["warnings"][0]


def test_a_village_list_without_town_or_capacity_asks_once(village):
    file = village.file(
        "Kunde;Haus;Anfangsstand 2025;Endstand 2025;Monatsrate;Konto;Zahlart;Spitzname",
        f"Ida Probe;Anger 1;1.000;21.000;150 €;{IBAN};Lastschrift;a",
        f"Max Muster;Anger 2;500;10.500;100 €;{IBAN};Dauerauftrag;b",
    )
    refusal = village.refused(f"import houses {file} {OPTIONS} --unit kWh")
    assert [refusal.count(word) for word in ("--postcode", "--city", "--capacity-kw")] == [1, 1, 1]
    answers = "--postcode 84321 --city Musterdorf --capacity-kw 0 --mandates-signed 2020-01-01"
    result = village.json(f"import houses {file} {OPTIONS} {answers} --unit kWh")
    assert [(each["advance"], bool(each["mandate"])) for each in result["first"]] == [
        ("150.00", True),
        ("100.00", False),
    ]
    assert "“Spitzname” seems to hold part of a name" in result["warnings"][0]
    assert year(village) == [("draft", 20000), ("draft", 10000)]


def test_two_rows_of_one_meter_are_tenants_who_follow_each_other(village):
    result = village.load(
        f"houses {OPTIONS} --paid-until 2025-12-31",
        "Name, Vorname;Straße;Ort;kW;Zähler;Einzug;Auszug;31.12.24;31.12.25;Verbrauch kWh;Abschlag",
        "Alt, Anna;Anger 1;84321 Musterdorf;15;7001;1.1.2020;30.04.2025;1.000;9.000;8.000;100",
        "Neu, Nina;Anger 1;84321 Musterdorf;15;7001;1.5.2025;;9000;14000;5000;100",
        "Probe, Ida;Anger 2;84321 Musterdorf;15;7002;;;0;3000;7000;0",
    )
    assert year(village) == [("draft", 8000), ("draft", 5000), ("draft", 3000)]
    assert [house["paid"] for house in result["first"]] == ["400.00", "800.00", "0.00"]
    [doubt] = [each for each in result["warnings"] if "not what its readings give" in each]
    assert doubt.endswith("(1): V-1003")


def test_one_bad_row_stores_nothing(village):
    bad = [*LIST[:4], [2, "Muster Max", "Anger 2", *TOWN, 10, 7002, -5, 10500]]
    assert "row 5" in village.refused(f"import houses {workbook(village, Liste=bad)} {OPTIONS}")
    assert customers.contract_numbers() == []


def test_a_members_list_of_contracts_keeps_company_and_house_number(village):
    header = "Vertrag;Kd.-Nr.;Firma;Titel;Vorname;Name;Straße;Nr.;PLZ Ort;Tarif;Beginn;Leistung"
    rows = (
        "V-1;1;Säge KG;Dr.;Otto;Probe;Am Bach;22;84321 Musterdorf;Nahwärme Musterdorf;1.1.2025;40",
        "V-2;2;;;Ida;Muster;Anger;3;1234 Bad Muster;Nahwärme Musterdorf;1.1.2025;8",
    )
    no_sum = village.file(header, *rows, ";;;;;;;;;;;47")
    assert "row 4" in village.refused(f"import contracts {no_sum}")
    village.load("contracts", header, *rows, ";;;;;;;;;;;48")
    assert people() == [
        ("Säge KG, Dr. Otto Probe", "Am Bach 22, 84321 Musterdorf"),
        ("Ida Muster", "Anger 3, 01234 Bad Muster"),
    ]


def test_a_list_with_a_factor_and_meter_numbers_as_decimals(village):
    file = village.file(
        "Name;Straße;PLZ;Ort;kW;Wärmezähler;Wärme 31.12.2024;Wärme 31.12.2025;Faktor",
        "Erna Beispiel;Lindenweg 1;84321;Musterdorf;15;68410207,0;100;1900;10",
    )
    line = f"import houses {file} --tariff village --billed-until 2024-12-31"
    [house] = village.on("2026-01-05").json(line)["first"]
    assert house["meter"] == "68410207"
    assert village.settlement(contract=house["contract"])["kwh"] == "18000"
    assert village.json(line)["recorded"] == 0
