"""The clerk's way in real Chromium, in German, by links and buttons alone."""

import pytest
from playwright.sync_api import expect

from billing.models import IssuedDocument
from tests.staff.office import TODAY
from tests.web import PASSWORD, screenshot, serious_violations
from workflows.access.users import setup_key
from workflows.installation import load_shipped_data

pytestmark = [pytest.mark.browser, pytest.mark.slow]

SUPPLIER = {
    "Firma": "Beispielwärme eG",
    "Straße und Hausnummer": "Am Heizwerk 1",
    "PLZ": "01234",
    "Ort": "Musterstadt",
    "Steuernummer": "99/999/99999",
}
TARIFF = {"name": "Dorf", "valid_from": "1.1.2025", "base-price": "48,00", "energy-price": "10,00"}
CONTRACTS = """\
Vertragsnummer;Kundennummer;Name;Straße;PLZ;Ort;Tarif;Vertragsbeginn;Anschlussleistung;Jahresverbrauch
V1;K1;Beispielkundin Eins;Ring 1;01234;Musterstadt;dorf;01.01.2025;10;9000
V2;K2;Beispielkunde Zwei;Ring 2;01234;Musterstadt;dorf;01.01.2025;10;9000
"""
OPENING_READINGS = """\
Vertragsnummer;Zählernummer;Ablesedatum;Zählerstand
V1;Z1;31.12.2024;5000
V2;Z2;31.12.2024;0
"""


class Clerk:
    def __init__(self, page):
        self.page = page
        self.main = page.get_by_role("main")

    def follow(self, name):
        self.main.get_by_role("link", name=name, exact=True).first.click()

    def press(self, name):
        self.main.get_by_role("button", name=name, exact=True).click()

    def sees(self, text):
        expect(self.main).to_contain_text(text, timeout=30_000)

    def goes_to_start(self):
        self.page.get_by_role("link", name="Start", exact=True).click()

    def looks(self, name):
        screenshot(self.page, name)
        assert serious_violations(self.page) == []

    def imports(self, link, text):
        self.goes_to_start()
        self.follow(link)
        file = {"name": "Tabelle.csv", "mimeType": "text/csv", "buffer": text.encode("cp1252")}
        self.page.set_input_files("[name=file]", file)
        self.press("Vorschau zeigen")
        self.page.click("[name=confirm]")
        self.page.wait_for_selector(".notice.success")


def sets_up(clerk):
    page = clerk.page
    for name, text in {"name": "chefin", "password": PASSWORD, "repeated": PASSWORD}.items():
        page.fill(f"[name={name}]", text)
    page.press("[name=repeated]", "Enter")
    clerk.sees("0 von 6 Schritten erledigt")
    clerk.looks("first-start")

    clerk.follow("Firmendaten erfassen")
    for label, text in SUPPLIER.items():
        clerk.main.get_by_label(label, exact=True).fill(text)
    clerk.press("Speichern")

    clerk.follow("Tarif anlegen")
    for name, text in TARIFF.items():
        page.fill(f"[name={name}]", text)
    page.click("[name=check]")
    page.click("[name=publish]")
    page.wait_for_selector(".notice.success")

    clerk.imports("Verträge importieren", CONTRACTS)
    clerk.imports("Zählerstände importieren", OPENING_READINGS)


def keys_in_the_round(clerk):
    clerk.goes_to_start()
    clerk.sees("Verträge ohne Zählerstand: 2")
    clerk.follow("31.12.2025")
    expect(clerk.page.get_by_label("Zählerstand Z1")).to_be_focused()
    clerk.page.keyboard.type("15000\n8000")
    clerk.sees("10.000 kWh")
    clerk.looks("reading-round")
    clerk.page.keyboard.type("\n\n")
    clerk.sees("Gespeicherte Zählerstände: 2")


def test_from_an_empty_database_to_an_invoice_and_its_correction(browser, settings):
    settings.BUSINESS_DATE = TODAY
    load_shipped_data(examples=False)
    page = browser.open(f"/admin/setup/?key={setup_key()}")
    page.on("dialog", lambda dialog: dialog.accept())
    clerk = Clerk(page)
    sets_up(clerk)
    keys_in_the_round(clerk)

    clerk.goes_to_start()
    clerk.sees("5 von 6 Schritten erledigt")
    clerk.follow("V1 · Beispielkundin Eins")
    # 10 kW at 48 EUR and 10,000 kWh at 10 ct are 1,480 EUR, and 19 % come on top.
    clerk.sees("1.761,20 €")
    days = clerk.main.get_by_text("365", exact=False).and_(page.locator(".derivation span")).first
    expect(days).to_be_hidden()
    clerk.main.get_by_text("480,00 €", exact=True).click()
    expect(days).to_be_visible()
    clerk.looks("draft")
    clerk.press("Rechnung ausstellen")
    clerk.sees("Die Rechnung RE-000001 ist ausgestellt.")
    pdf = page.request.get(clerk.main.get_by_role("link", name="PDF").get_attribute("href"))
    assert pdf.body().startswith(b"%PDF")

    page.get_by_role("searchbox").fill("beispielkundin")
    page.keyboard.press("Enter")
    expect(page.locator(".chart rect")).to_have_count(12)
    clerk.looks("contract")
    clerk.follow("Zählerstände")
    clerk.follow("Berichtigen")
    clerk.main.get_by_label("Zählerstand", exact=True).fill("14000")
    clerk.press("Speichern")
    clerk.sees("-119,00 €")
    clerk.press("Änderung bestätigen")
    clerk.sees("Der Zählerstand ist berichtigt.")

    clerk.goes_to_start()
    clerk.sees("Vorgeschlagene Korrekturen")
    clerk.looks("start")
    clerk.follow("V1 · Beispielkundin Eins")
    clerk.sees("Zähler Z1 zeigt am 31.12.2025 14.000 kWh")
    clerk.press("Korrektur ausstellen")
    clerk.sees("Die Rechnung RE-000003 ist ausgestellt.")
    documents = IssuedDocument.objects.order_by("counter")
    assert [str(each.gross) for each in documents] == ["1761.20", "-1761.20", "1642.20"]
