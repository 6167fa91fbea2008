from decimal import Decimal
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfWriter

from common.tables.columns import Row
from journal.preferences import set_preferences
from metering.network.imports import NETWORK
from tests.portal.town import text

PRICES = "/portal/prices/plain/"


def a_pdf(password=None):
    writer, file = PdfWriter(), BytesIO()
    writer.add_blank_page(100, 100)
    if password:
        writer.encrypt(password)
    writer.write(file)
    return file.getvalue()


def set_terms(client, pdf=None, **data):
    files = {"pdf": SimpleUploadedFile("terms.pdf", pdf)} if pdf else {}
    return client.post("/admin/portal/terms/", data | files, follow=True)


def test_the_page_prices_the_standard_cases_and_shows_the_networks_losses(town, stranger):
    figures = {"heat_fed_in": 1250, "heat_sold": 1000, "renewable_percent": 92}
    NETWORK.record_rows([Row({"year": 2025} | {k: Decimal(v) for k, v in figures.items()})])
    page = text(stranger.get(PRICES))
    # (15 × 48 + 2,700) × 1.19; all three cases have 1,800 full-load hours.
    assert "15 kW, 27,000 kWh 15.07 ct/kWh 4,069.80 € a year" in page
    assert "160 kW, 288,000 kWh · Dwellings: 30 15.07 ct/kWh 43,411.20 € a year" in page
    assert "600 kW, 1,080,000 kWh 15.07 ct/kWh 162,792.00 € a year" in page
    assert "Losses 250 MWh (20.0 %)" in page and "Renewable share 2025 92 %" in page


def test_the_terms_are_set_in_the_admin_and_a_tariffs_own_come_first(town, stranger, signed_in):
    admin, pdf = signed_in("administrator"), a_pdf()
    assert "Terms of supply" not in text(stranger.get(PRICES))
    assert set_terms(signed_in("clerk"), text="x").status_code == 403
    set_terms(admin, pdf)
    set_terms(admin, text="Es gilt <b>dies</b>.")
    assert b"Es gilt &lt;b&gt;dies" in stranger.get(PRICES).content
    assert stranger.get(f"{PRICES}terms.pdf").getvalue() == pdf
    set_terms(admin, tariff="plain", text="Eigene Bedingungen")
    assert "Eigene Bedingungen" in text(stranger.get(PRICES))
    assert stranger.get(f"{PRICES}terms.pdf").status_code == 404
    set_terms(admin, tariff="plain")
    set_terms(admin, without_pdf="on")
    assert "Terms of supply" not in text(stranger.get(PRICES))


@pytest.mark.parametrize("kind", ["other", "cut", "locked"])
def test_terms_that_nobody_could_open_are_refused(town, stranger, signed_in, kind):
    pdf = {"other": b"<html>", "cut": a_pdf()[:200], "locked": a_pdf("geheim")}[kind]
    assert "must be a PDF" in text(set_terms(signed_in("administrator"), pdf, text="Text"))
    assert "Terms of supply" not in text(stranger.get(PRICES))


def test_the_supplier_completes_the_accessibility_statement(town, stranger):
    assert b"/portal/accessibility/" in stranger.get("/portal/login/").content
    assert "you can turn to" not in text(stranger.get("/portal/accessibility/"))
    set_preferences(
        {"portal.accessibility_notes": "Stand: Mai", "portal.accessibility_authority": "Das Amt"}
    )
    page = text(stranger.get("/portal/accessibility/"))
    assert "Stand: Mai" in page and "you can turn to: Das Amt" in page
