"""Bills that rest on more than one heat meter and one year: in print, as XML and as a workbook."""

import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from documents.einvoice import as_xrechnung
from letters.price_letters import price_sheet_pdf
from letters.workbook import check_workbook
from tests.documents.support import broken_xrechnung_rules, values, xml_in
from tests.letters.support import (
    assert_lawful_and_as_issued,
    pdfs_of,
    read,
    recalculated,
    total_in,
)

ENERGY = '[component.energy]\nlabel = "Arbeitspreis"\nunit = "ct/kWh"\n'
BASE = '[component.base]\nlabel = "Grundpreis"\nunit = "EUR/Jahr"\n'
TARIFFS = {
    "water": f"""{ENERGY}price = 10.00
[component.water]
label = "Warmwasser"
unit = "EUR/m³"
measures = "hot-water"
price = 11.20
vat = "reduced"
[component.fee]
label = "Abrechnung"
unit = "EUR/bill"
price = 12.00""",
    "minimum": f"{ENERGY}price = 9.00\nminimum = 15_000",
    "cap": f"""{ENERGY}price = 10.00
{BASE}price = 1500.00
[component.cap]
label = "Höchstpreis"
unit = "ct/kWh"
price = 20.00
caps = ["base", "energy"]""",
    "factor": f"""{BASE}price = 1000.00
amount_factor = "F"
[table.F]
by = "heat"
bands = [{{ up_to = 20_000, value = 0.8 }}, {{ value = 1.1 }}]""",
    "systems": f"""{ENERGY}price = 10.00
system = "Normal"
{BASE}price = 800.00
system = "Normal"
[component.small]
label = "Kleinverbrauch"
unit = "ct/kWh"
price = 15.00
system = "Klein\"""",
    "bands": f"""{ENERGY}band_by = "heat"
bands = [{{ up_to = 10_000, price = 14.00 }}, {{ price = 12.00 }}]""",
    "blocks": ENERGY + "blocks = [{ up_to = 10_000, price = 12.00 }, { price = 8.00 }]",
}


@pytest.fixture
def issued(village):
    """Each contract is named for what it shows, and its meter counts 12,000 in 2025."""
    village.on("2026-01-05")
    for key, body in TARIFFS.items():
        village.tariff(body, key=key)
    for number in (*TARIFFS, "main", "sub", "faulty"):
        more = {"tariff": number} if number in TARIFFS else {}
        if number in ("bands", "blocks"):
            more |= {"billing_interval": "half-yearly", "expected_kwh": 9000}
        village.contract(number, email="post@kunde.example", **more)
        states = {"2024-12-31": 0, "2025-06-30": 7000, "2025-12-31": 12_000}
        village.readings(states, contract=number, meter=f"Z-{number}")
    village.load(
        "readings",
        "contract,meter,date,value,unit,measures,origin",
        "water,W-1,2024-12-31,100,m³,hot-water,remote",
        "water,W-1,2025-12-31,130.5,m³,hot-water,customer",
    )
    village.load("meter-details", "meter,factor,deducted_from", "Z-main,3,", "Z-sub,,Z-main")
    village.load("meter-faults", "meter,from,until", "Z-faulty,2025-11-01,2025-12-31")
    village.issue()
    return village.json("invoices")


PRINTED = {
    "water": [
        "12.000 kWh Wärme und 30,5 m³ Warmwasser",
        "31.12.2024, fernabgelesen",
        "31.12.2025, vom Kunden gemeldet",
        "30,5 m³ 11,20 €/m³ 7 % 341,60 €",
        "12,00 €/Rechnung",
    ],
    "minimum": ["3.000 kWh 9,00 ct/kWh 19 % 270,00 €", "15.000 kWh"],
    # 1,200.00 and 1,500.00 may come to 12,000 kWh x 20 ct.
    "cap": ["19 % -300,00 €", "2.400,00"],
    "factor": ["19 % -200,00 €", "80 % von 1.000,00"],
    # 1,800.00 against 2,000.00, net
    "systems": ["„Klein“", "2.142,00", "2.380,00"],
    # The first half was billed at 14 ct; the year's heat makes its 7,000 kWh 2 ct cheaper.
    "bands": ["Halbjahresrechnung", "Arbeitspreis, vorläufig", "19 % -140,00 €"],
    "blocks": ["3.000 kWh 12,00 ct/kWh", "2.000 kWh 8,00 ct/kWh"],
    "main": ["Z-main Faktor 3", "36.000 kWh", "Unterzähler, abgezogen", "Zusammen 24.000 kWh"],
    "faulty": ["zum Teil geschätzt", "gestört, geschätzt", "§ 21 AVBFernwärmeV", "Jan 170"],
}


def test_each_bill_says_what_it_rests_on_and_is_a_valid_e_invoice(issued):
    for contract, expected in PRINTED.items():
        pdfs = pdfs_of(contract, "invoice")
        own = [each for each in issued if each["contract"] == contract]
        for pdf, invoice in zip(pdfs, own, strict=True):
            assert_lawful_and_as_issued(pdf, invoice)
            assert broken_xrechnung_rules(as_xrechnung(xml_in(pdf))) == [], contract
        printed = " ".join(map(read, pdfs))
        assert [words for words in expected if words not in printed] == [], printed
    [water] = pdfs_of("water", "invoice")
    assert b'unitCode="MTQ">30.5<' in xml_in(water)
    assert set(values(xml_in(water), "RateApplicablePercent")) == {"7", "19"}


def test_a_price_sheet_says_what_a_charge_is_counted_in(village):
    pipe = '[charge.pipe]\nlabel = "Leitung"\nper = "m"\nvat = "standard"\nprice = 100.00'
    village.tariff(f"{TARIFFS['bands']}\n{pipe}")
    assert "Leitung 119,00 € je m" in read(price_sheet_pdf("own", date(2025, 1, 1)))


def with_reading(content, sheet, old, new):
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    [cell] = [cell for cell in workbook[sheet]["C"] if cell.value == old]
    cell.value = new
    return workbook


@pytest.mark.libreoffice
@pytest.mark.slow
def test_libreoffice_recalculates_each_of_their_workbooks(issued, tmp_path):
    ours = {each["number"]: check_workbook(each["number"]) for each in issued}
    last = {each["contract"]: each for each in issued}
    edited = {
        "water": with_reading(ours[last["water"]["number"]], "Warmwasser", 130.5, 140.5),
        "minimum": with_reading(ours[last["minimum"]["number"]], "Verbrauch", 12_000, 13_000),
    }
    theirs = recalculated(ours | edited, tmp_path / "workbooks")
    for each in issued:
        assert total_in(theirs[each["number"]]) == Decimal(each["gross"]), each["contract"]
    # 10 m³ at 11.20 and 7 %; and heat below the minimum take costs nothing more.
    assert total_in(theirs["water"]) - Decimal(last["water"]["gross"]) == Decimal("119.84")
    assert total_in(theirs["minimum"]) == Decimal(last["minimum"]["gross"])
