"""The clerk's way in real Chromium, in German, by links and buttons alone."""

from decimal import Decimal

import pytest
from playwright.sync_api import expect

from billing.models import IssuedDocument
from tests.staff.office import add_contracts, read
from tests.web import screenshot, serious_violations

pytestmark = [pytest.mark.browser, pytest.mark.slow]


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


def test_from_a_reading_round_to_an_invoice_and_its_correction(browser, office):
    add_contracts("V1", name="Beispielkundin Eins", expected_kwh=Decimal(9000))
    add_contracts("V2", expected_kwh=Decimal(9000))
    read("V1", {"2024-12-31": 5000}, meter="Z1")
    read("V2", {"2024-12-31": 0}, meter="Z2")
    page = browser.signed_in("approver")
    page.on("dialog", lambda dialog: dialog.accept())
    clerk = Clerk(page)
    keys_in_the_round(clerk)

    clerk.goes_to_start()
    clerk.follow("V1 · Beispielkundin Eins")
    # 10 kW at 48 EUR and 10,000 kWh at 10 ct are 1,480 EUR, and 19 % come on top.
    clerk.sees("1.761,20 €")
    derivation = clerk.main.get_by_text("Berechnet nach Kalendermonaten")
    expect(derivation).to_be_hidden()
    clerk.main.get_by_text("480,00 €", exact=True).click()
    expect(derivation).to_be_visible()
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
