import csv
import io
import json
from datetime import date, timedelta

import openpyxl
import pytest

from billing.charges import operations
from customers.details import change_customer, set_bank_account
from documents import archive, queries
from letters.workbook import check_workbook
from tariffs.queries import price_book
from tests.documents.support import AWKWARD_NAMES, broken_rules, pages_of, values, xml_in
from tests.letters.support import (
    CONTRACTS,
    READINGS,
    assert_lawful_and_as_issued,
    issue,
    load_worked_cases,
    pdfs_of,
    read,
)

FIRST_YEAR = ("2025-03-31", "2025-04-10")


def only_invoice(heatbilling):
    issue(heatbilling, *FIRST_YEAR)
    [pdf] = pdfs_of("L1", "invoice")
    return pdf


def first_page(pdf):
    return pages_of(pdf)[0]


def pay(heatbilling, *payments):
    rows = "".join(f"L1,{day},{amount},\n" for day, amount in payments)
    heatbilling.load("payments", "contract,date,amount,reference\n" + rows)


def test_each_worked_case_is_exported_as_a_valid_e_invoice(examples, heatbilling, tmp_path):
    load_worked_cases(heatbilling)
    issued = issue(heatbilling, "2025-12-31", "2026-01-12")
    heatbilling("export", "documents", tmp_path / "out")
    assert len(issued) == 17
    assert {path.stem for path in (tmp_path / "out").iterdir()} == {e["number"] for e in issued}
    for each in issued:
        assert_lawful_and_as_issued((tmp_path / "out" / f"{each['number']}.pdf").read_bytes(), each)
    # The gross tariff whose VAT is a cent away from 19 % or 7 % of its net.
    assert "53.84" in values(xml_in(pdfs_of("P2", "invoice")[0]), "CalculatedAmount")
    clause = read(pdfs_of("L4", "invoice")[0])
    assert "GP = GP0 × (0,2 + 0,7 × I/I0 + 0,1 × L/L0)" in clause
    assert "I = 124,86; I0 = 99,4" in clause
    assert "01/2024: 122,1 · 02/2024: 127,8" in clause
    assert "Statistisches Bundesamt (Destatis), Tabelle 61241-" in clause
    keys = {index.series for sheet in price_book().sheets for index in sheet.indices}
    for path in (tmp_path / "out").iterdir():
        printed = read(path.read_bytes())
        assert not [key for key in keys if f"({key}" in printed], path.name


@pytest.mark.slow
def test_each_invoice_of_the_demo_is_a_valid_e_invoice_and_each_letter_renders(
    heatbilling, settings
):
    issued = heatbilling.json("demo", "--small", "--today", "2026-06-15")["invoices"]
    assert len(issued) >= 10
    for each in issued:
        pdf = (settings.HOME / "invoices" / f"{each['number']}.pdf").read_bytes()
        assert_lawful_and_as_issued(pdf, each)
    assert archive.render_due().failures == {}


def test_issuing_renders_nothing(house):
    issue(house, *FIRST_YEAR)
    assert [each.sha256 for each in queries.documents_of(["L1"]) if each.kind == "invoice"] == [
        None
    ]


def test_page_one_says_cost_paid_rest_and_new_instalment(house):
    house("nightly", "--today", "2024-04-02")
    pay(house, ("2024-04-15", "250.00"))
    pdf = only_invoice(house)
    page = first_page(pdf)
    assert "Jahresrechnung" in page
    assert "Ihre Kosten 3.193,22 €" in page
    assert "Bereits gezahlt 250,00 €" in page
    assert "Noch zu zahlen 2.943,22 € fällig am 28.04.2025" in page
    assert "Ihr neuer Abschlag 250,00 €" in page
    assert "GiroCode" in page
    assert "Gezahlte Abschläge zu 19 % -210,08 € -39,92 € -250,00 €" in read(pdf)
    assert values(xml_in(pdf), "TotalPrepaidAmount") == ["250.00"]
    assert values(xml_in(pdf), "DuePayableAmount") == ["2943.22"]
    assert broken_rules(xml_in(pdf)) == []


def test_a_credit_asks_for_no_payment(house):
    pay(house, ("2025-03-01", "3300.00"))
    pdf = only_invoice(house)
    assert "Guthaben von 106,78 €" in first_page(pdf)
    assert "GiroCode" not in first_page(pdf)
    assert values(xml_in(pdf), "DuePayableAmount") == ["-106.78"]
    assert broken_rules(xml_in(pdf)) == []


def test_a_debit_is_announced_in_place_of_a_girocode(house):
    set_bank_account(
        "L1", iban="DE89370400440532013000", mandate="M-7", mandate_date=date(2024, 3, 1)
    )
    page = first_page(only_invoice(house))
    assert "Wir buchen 3.193,22 € am 28.04.2025 von Ihrem Konto DE89 … 3000 ab (Mandat M-7" in page
    assert "GiroCode" not in page


def test_a_final_invoice_with_an_estimate_says_both(examples, heatbilling):
    heatbilling.load(
        "contracts", CONTRACTS + "L1,K1,A,Weg 1,51147,Köln,liggeringen,2024-04-01,2025-03-31,15,0"
    )
    heatbilling.load("readings", READINGS + "M1,L1,2024-03-31,0\nM1,L1,2024-12-31,5500")
    pdf = only_invoice(heatbilling)
    assert "Schlussrechnung" in first_page(pdf)
    # April to December weigh 550 per mille.
    assert "Verbrauch von 10.000 kWh geschätzt" in first_page(pdf)
    assert "Jan 170, Feb 150" in read(pdf)


def test_a_correction_leaves_the_invoice_as_issued_and_refers_to_it(house):
    issue(house, *FIRST_YEAR)
    house.load("readings", READINGS + "M1,L1,2025-03-31,18000", "--correct")
    change_customer("K1", name="Erika Musterfrau")
    first, cancelled, second = issue(house, "2025-03-31", "2025-05-05")
    (original, corrected), [cancellation] = pdfs_of("L1", "invoice"), pdfs_of("L1", "cancellation")
    for pdf, issued in ((original, first), (cancellation, cancelled), (corrected, second)):
        assert_lawful_and_as_issued(pdf, issued)
    assert "Erika Mustermann" in read(original)
    assert "18.000 kWh" in read(original)
    assert f"stornieren wir unsere Rechnung {first['number']} vom 10.04.2025" in read(cancellation)
    assert "-3.193,22 €" in read(cancellation)
    assert "Korrigierte Jahresrechnung" in read(corrected)
    for pdf in (cancellation, corrected):
        assert values(xml_in(pdf), "InvoiceReferencedDocument/IssuerAssignedID") == [
            first["number"]
        ]


def test_a_one_off_charge_and_its_cancellation_are_e_invoices_too(house):
    house("charge", "L1", "reconnection", "--issue", "--today", "2025-01-10")
    [invoice] = house.json("invoices")
    operations.cancel_charge(invoice["number"], reason="Irrtum", today=date(2025, 1, 11))
    _, cancellation = house.json("invoices")
    assert invoice["gross"] == "47.60"
    assert_lawful_and_as_issued(pdfs_of("L1", "invoice")[0], invoice)
    assert_lawful_and_as_issued(pdfs_of("L1", "cancellation")[0], cancellation)


def test_an_xrechnung_is_exported_beside_its_pdf(house, tmp_path):
    change_customer("K1", invoice_format="xrechnung", buyer_reference="04011000-12345-03")
    [issued] = issue(house, *FIRST_YEAR)
    house("export", "documents", tmp_path / "out")
    xml = (tmp_path / "out" / f"{issued['number']}.xml").read_bytes()
    assert values(xml, "BuyerReference") == ["04011000-12345-03"]


def test_names_stand_as_typed_in_pdf_xml_and_workbook(examples, heatbilling):
    contracts = io.StringIO()
    for count, name in enumerate(AWKWARD_NAMES):
        row = [f"N{count}", f"K{count}", name, "Weg 1", "51147", "Köln", "liggeringen"]
        csv.writer(contracts).writerow([*row, "2024-04-01", "", 15, 0])
    heatbilling.load("contracts", CONTRACTS + contracts.getvalue())
    readings = "".join(
        f"M{n},N{n},2024-03-31,0\nM{n},N{n},2025-03-31,9000\n" for n in range(len(AWKWARD_NAMES))
    )
    heatbilling.load("readings", READINGS + readings)
    for name, issued in zip(AWKWARD_NAMES, issue(heatbilling, *FIRST_YEAR), strict=True):
        [pdf] = pdfs_of(issued["contract"], "invoice")
        assert name.replace(" ", "") in first_page(pdf).replace(" ", "")
        assert values(xml_in(pdf), "BuyerTradeParty/Name") == [name]
        cell = openpyxl.load_workbook(io.BytesIO(check_workbook(issued["number"])))["Rechnung"][
            "A2"
        ]
        assert (cell.value, cell.data_type) == (name, "s")


def test_forty_lines_run_over_pages_and_none_is_lost(house):
    days = [date(2024, 5, 1) + timedelta(days=8 * n) for n in range(37)]
    house.load(
        "capacity",
        "contract,from,capacity_kw\n"
        + "".join(f"L1,{day},{26 + n}\n" for n, day in enumerate(days)),
    )
    [issued] = issue(house, *FIRST_YEAR)
    [pdf] = pdfs_of("L1", "invoice")
    assert_lawful_and_as_issued(pdf, issued)
    assert len(values(xml_in(pdf), "LineID")) == 40
    assert read(pdf).count("15,31 €/kW/Jahr") >= 37


def record_network(heatbilling):
    heatbilling.load(
        "network",
        "Jahr;Primärenergiefaktor;Anteil erneuerbarer Energien;Treibhausgase;Emissionsfaktor;"
        "Brennstofffaktor;Durchschnittsverbrauch\n2024;0,45;72;85;0,2;1,25;20000",
    )
    heatbilling.load(
        "energy-mix", "year,source,technology,percent\n2024,Holz,Kessel,72\n2024,Erdgas,BHKW,28"
    )
    months = [(year, month) for year in (2023, 2024, 2025) for month in range(1, 13)]
    mild = {(2024, month) for month in range(4, 13)} | {(2025, 1), (2025, 2), (2025, 3)}
    rows = "".join(f"{y}-{m:02},{240 if (y, m) in mild else 330}\n" for y, m in months)
    heatbilling.load("degree-days", "month,value\n" + rows)


def test_a_bill_shows_what_the_ffvav_and_the_co2_cost_act_ask_for(house):
    record_network(house)
    assert "Note" not in house.run("settle", "--until", "2025-03-31").stderr
    text = read(only_invoice(house))
    for words in (
        "Holz, Kessel 72 %",
        "Primärenergiefaktor (2024) 0,45",
        "Anteil erneuerbarer Energien (2024) 72 %",
        "Treibhausgase Ihres Verbrauchs 1.530 kg",
        "Durchschnittskunde 20.000 kWh",
        # 18,000 kWh x 300 usual / 240 actual degree days a month
        "01.04.2024 – 31.03.2025 22.500 kWh",
        # 55 % fall in 2024: 9,900 kWh x 1.25 x 0.2 kg, at 45 EUR a tonne and 19 %
        "9.900 12.375 0,2 2.475,0 45,00 19 % 132,54 €",
        "8.100 10.125 0,2 2.025,0 55,00 19 % 132,54 €",
        "vom Vermieter",
        "Universalschlichtungsstelle",
        "www.dena.de",
    ):
        assert words in text


def test_missing_figures_are_said_before_issue_hold_nothing_and_are_not_guessed(house):
    house.load("paid-instalments", "contract,date,amount\nL1,2024-04-15,250")
    result = house.run(
        "settle", "--until", "2025-03-31", "--issue", "--today", "2025-04-10", "--json"
    )
    assert "energy mix" in result.stderr
    assert "degree days are missing between 2023-04 and 2025-03" in result.stderr
    assert [each["status"] for each in json.loads(result.stdout)] == ["issued"]
    record_network(house)
    text = read(pdfs_of("L1", "invoice")[0])
    assert "Primärenergiefaktor liegt nicht vor" in text
    assert "Nicht witterungsbereinigt" in text


def test_a_bill_shows_nothing_of_the_tenant_before(examples, heatbilling):
    heatbilling.load(
        "contracts",
        "contract,customer,name,street,postcode,city,tariff,start,end,capacity_kw,supply_point\n"
        "L0,K0,Vormieter,Weg 1,51147,Köln,liggeringen,2023-04-01,2024-03-31,15,H\n"
        "L1,K1,Mieterin,Weg 1,51147,Köln,liggeringen,2024-04-01,,15,H",
    )
    heatbilling.load(
        "readings",
        READINGS + "M1,L0,2023-03-31,100\nM1,L0,2024-03-31,17877\nM1,L1,2025-03-31,30000",
    )
    text = read(only_invoice(heatbilling))
    assert "01.04.2023 – 31.03.2024 vor Ihrem Vertrag" in text
    assert "17.777" not in text
