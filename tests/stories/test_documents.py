"""What invoices and letters say, and when they wait."""

from datetime import date
from decimal import Decimal

import pytest

from common.errors import Refusal
from journal.queries import last_position
from letters.drafts import draft_pdf
from tests.documents.support import broken_rules, pages_of, values, xml_in

ENERGY = '[component.energy]\nlabel = "Arbeitspreis"\nunit = "ct/kWh"\n'


def pdfs(village):
    village.run("export documents out --letters")
    return {path.stem: path.read_bytes() for path in (village.folder / "out").glob("*.pdf")}


def due(pdf):
    return Decimal(*values(xml_in(pdf), "DuePayableAmount"))


@pytest.mark.parametrize(("paid_between", "owed"), [(0, "1061.00"), (1180, "-119.00")])
def test_the_three_documents_of_a_correction_add_up_to_what_is_owed(village, paid_between, owed):
    village.on("2026-01-02").contract()
    village.pay_monthly(100)
    village.bill_2025()
    if paid_between:
        village.on("2026-01-08").run(f"ledger pay V-1 {paid_between}")
    village.on("2026-01-10").correct_2025(19_000)
    first, cancellation, second = (pdfs(village)[f"RE-00000{n}"] for n in (1, 2, 3))
    assert (due(first), due(cancellation), due(second)) == (1180, -1180, Decimal(owed))
    assert broken_rules(xml_in(cancellation)) == []
    # Twelve times 100.00 hold twelve times 15.97 of VAT.
    printed = " ".join(pages_of(cancellation))
    assert "nicht mehr abgezogen 1.008,36 € 191,64 € 1.200,00 €" in printed
    assert "Stornierte Restforderung -1.180,00 €" in printed
    for pdf in (cancellation, second):
        assert "Verbrauch 20.000 kWh 19.000 kWh -1.000 kWh" in pages_of(pdf)[0]
        assert "Rechnungsbetrag 2.380,00 € 2.261,00 € -119,00 €" in pages_of(pdf)[0]


def test_a_correction_names_the_capacity_that_was_wrong(village):
    village.tariff('[component.base]\nlabel = "Grundpreis"\nunit = "EUR/kW/Jahr"\nprice = 20.00')
    village.contract(tariff="own")
    village.bill_2025()
    village.load("capacity", "contract,from,capacity_kw", "V-1,2025-07-01,10")
    village.issue()
    # 5 kW less for 184 of 365 days, at 20.00 each
    page = pages_of(pdfs(village)["RE-000003"])[0]
    assert "Grundpreis 15 kW 15 kW / 10 kW -50,41 € netto" in page


def new_price_from_2026(village):
    head = 'id = "village"\nname = "Nahwärme"\nvalid_from = 2026-01-01\nprices = "net"'
    village.run(f"import tariff {village.file(head, ENERGY + 'price = 11.00', suffix='.toml')}")


def test_an_annual_bill_says_on_its_first_page_why_it_differs_from_last_years(village):
    village.contract()
    village.bill_2025()
    new_price_from_2026(village)
    village.on("2027-01-05").readings({"2026-12-31": 41_000})
    village.issue("2026-12-31")
    page = pages_of(pdfs(village)["RE-000002"])[0]
    # 1,000 kWh more at 10 ct, then 21,000 kWh at 1 ct more, each with 19 %
    assert "Verbrauch: 21.000 kWh statt 20.000 kWh +119,00 €" in page
    assert "Arbeitspreis: 11,00 ct/kWh statt 10,00 ct/kWh netto +249,90 €" in page
    assert "über 2.380,00 € +368,90 €" in page


def test_a_price_letter_says_what_the_change_costs_in_a_year(village):
    village.contract()
    village.bill_2025(18_000)
    new_price_from_2026(village)
    village.run("nightly")
    [letter] = [pdf for name, pdf in pdfs(village).items() if name.startswith("Preis")]
    assert "Sie zahlen im Jahr mehr 214,20 €" in pages_of(letter)[0]
    assert "bei 18.000 kWh im Jahr" in pages_of(letter)[0]


def test_a_draft_looks_like_its_invoice_but_cannot_be_paid_and_stores_nothing(village):
    village.on("2026-01-05").contract()
    village.pay_monthly(100)
    village.readings({"2024-12-31": 0, "2025-12-31": 20_000})
    before, today = last_position(), date(2026, 1, 5)
    pdf = draft_pdf("V-1", date(2025, 1, 1), today=today)
    assert last_position() == before
    assert all("ENTWURF" in page for page in pages_of(pdf))
    assert "Noch zu zahlen 1.180,00 €" in pages_of(pdf)[0]
    assert not any(words in pages_of(pdf)[0] for words in ("RE-0", "GiroCode"))
    assert b"factur-x" not in pdf
    village.issue()
    with pytest.raises(Refusal, match="no draft"):
        draft_pdf("V-1", date(2025, 1, 1), today=today)
