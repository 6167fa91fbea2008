"""A treasurer's first use in Chromium: an empty folder, a real `serve`, and their own sheet.

With TEST_SCREENSHOTS set, it saves each screen; the German guide's pictures are cut from these.
"""

import io
import re
import sys
import zipfile
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

import openpyxl
import pytest
from lxml import etree
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.processes import Installation, running, wait_until
from tests.support import ROOT
from tests.web import PASSWORD, chromium_on, screenshot, serious_violations

pytestmark = [pytest.mark.browser, pytest.mark.slow]

SHEET = ROOT / "tests/cases/treasurer/houses.xlsx"
OWN_IBAN = "DE02120300000000202051"
SUPPLIER = {
    "name": "Nahwärme Musterdorf eG (erfunden)",
    "street": "Am Heizwerk 1",
    "postcode": "87654",
    "city": "Musterdorf",
    "tax_number": "123/456/78901",
    "contact": "Die Kasse",
    "phone": "030 23125 000",
    "email": "kasse@waerme.example",
    "iban": OWN_IBAN,
    "creditor_id": "DE98ZZZ09999999999",
}
TARIFF = {
    "name": "Nahwärme Musterdorf",
    "valid_from": "1.1.2025",
    "base-flat_up_to": "15",
    "base-flat_price": "450",
    "base-price": "24",
    "energy-price": "9,5",
}
VOLKSBANK = (
    "Bezeichnung Auftragskonto;IBAN Auftragskonto;BIC Auftragskonto;Bankname Auftragskonto;"
    "Buchungstag;Valutadatum;Name Zahlungsbeteiligter;IBAN Zahlungsbeteiligter;"
    "BIC (SWIFT-Code) Zahlungsbeteiligter;Buchungstext;Verwendungszweck;Betrag;Waehrung;"
    "Saldo nach Buchung;Bemerkung;Kategorie;Steuerrelevant;Glaeubiger ID;Mandatsreferenz"
)


class House(NamedTuple):
    name: str
    has_iban: bool
    gross: Decimal
    paid: Decimal

    @property
    def left(self):
        return self.gross - self.paid


def cents(amount):
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


def german(amount):
    return f"{amount:,.2f}".translate(str.maketrans(",.", ".,"))


def houses():
    """Work each bill out from the sheet's cells and the prices above."""
    rows = openpyxl.load_workbook(SHEET).active.iter_rows(min_row=4, max_row=28, values_only=True)
    for _, name, _, _, _, kw, _, opening, closing, _, instalment, iban, _ in rows:
        net = 450 + 24 * max(kw - 15, 0) + cents((closing - opening) * Decimal("0.095"))
        yield House(name, bool(iban), net + cents(net * Decimal("0.19")), Decimal(12 * instalment))


class Treasurer:
    """Goes by what the pages offer, and notes each screen that asks for something."""

    def __init__(self, page):
        self.page, self.main, self.screens = page, page.get_by_role("main"), []
        page.on("dialog", lambda dialog: dialog.accept())

    def sees(self, screen, text):
        expect(self.main).to_contain_text(text, timeout=120_000)
        self.screens.append(screen)
        screenshot(self.page, f"{len(self.screens):02}-{screen}")

    def fills_in(self, entries):
        for name, text in entries.items():
            self.page.fill(f"[name={name}]", text)

    def clicks(self, name):
        offered = self.main.get_by_role("link", name=name).or_(
            self.main.get_by_role("button", name=name)
        )
        offered.first.click()

    def downloads(self, name):
        with self.page.expect_download(timeout=120_000) as download:
            self.clicks(name)
        return download.value.path().read_bytes()


@pytest.fixture
def treasurer(tmp_path):
    folder, log = Installation(tmp_path), tmp_path / "serve.log"
    command = [sys.executable, ROOT / "manage.py", "serve", "--port", "0", "--today", "2026-01-20"]
    with running(command, log=log, env=folder.environment, cwd=tmp_path):
        link = wait_until(
            lambda: re.search(r"(http://\S+?)(/admin/setup/\S+)", log.read_text()), "the link"
        )
        with chromium_on(link[1]) as browser:
            page = browser.open("about:blank", width=1280, height=800)
            page.set_default_timeout(120_000)
            page.goto(link[2])
            yield Treasurer(page)


def sets_up(she):
    she.sees("administrator", "Willkommen")
    she.fills_in({"name": "kasse", "password": PASSWORD, "repeated": PASSWORD})
    she.clicks("Anlegen")
    she.sees("start", "0 von 6 Schritten erledigt")
    assert serious_violations(she.page) == []
    she.clicks("Firmendaten erfassen")
    she.sees("supplier", "Gläubiger-ID von der Bundesbank")
    assert serious_violations(she.page) == []
    she.fills_in(SUPPLIER)
    she.clicks("Speichern")
    she.sees("tariff", "Schreiben Sie das Preisblatt")
    she.fills_in(TARIFF)
    she.page.click("[name=check]")
    she.sees("sample-bill", "Das ist ein neuer Tarif")
    she.page.click("[name=publish]")


def moves_in(she):
    she.sees("upload", "Laden Sie Ihre Tabelle hoch")
    she.page.set_input_files("[name=file]", SHEET)
    she.page.check("[name=paid][value=yes]")
    she.fills_in({"mandates_signed": "1.12.2024"})
    she.clicks("Vorschau zeigen")
    she.sees("houses", "25 Häuser")
    she.clicks("Jetzt importieren")
    she.sees("fuel", "Brennstoffrechnungen")
    she.fills_in({"wood_chips": "1450", "oil": "4000"})
    she.clicks("Speichern")


def bills(she):
    """Return the text of each invoice, by its number."""
    she.sees("review", "Entwürfe ohne")
    expect(she.main.get_by_role("link", name="Mit alten Rechnungen vergleichen")).to_be_visible()
    she.page.click("[name=issue]")
    she.sees("issued", "Die Rechnungen sind ausgestellt.")
    result = she.page.url
    she.clicks("PDFs herunterladen")
    she.sees("download", ".zip herunterladen")
    with zipfile.ZipFile(io.BytesIO(she.downloads(".zip herunterladen"))) as archive:
        pdfs = {name[:-4]: PdfReader(io.BytesIO(archive.read(name))) for name in archive.namelist()}
    she.page.goto(result)
    return {
        number: " ".join(" ".join(page.extract_text() for page in pdf.pages).split())
        for number, pdf in pdfs.items()
    }


def collects(she):
    """Return the euros that the SEPA files collect, by the debtor's name and the text."""
    she.clicks("Lastschriften")
    she.sees("debits", "Dateien für die Bank")
    she.fills_in({"until": "10.2.2026"})
    she.page.click("[name=kind][value=debit]")
    she.sees("debit-preview", "Noch ist nichts gespeichert")
    she.clicks("Datei für die Bank")
    she.sees("debit-file", ".xml herunterladen")
    orders = etree.fromstring(she.downloads(".xml herunterladen")).iter("{*}DrctDbtTxInf")
    return {
        order.findtext("{*}RmtInf/{*}Ustrd"): Decimal(order.findtext("{*}InstdAmt"))
        for order in orders
    }


def reads_in_the_statement(she, transfers):
    rows = [
        f"Konto;{OWN_IBAN};GENODEF1XXX;Volksbank Musterdorf eG;20.01.2026;20.01.2026;{house.name};"
        f"DE89370400440532013000;COBADEFFXXX;Überweisungsgutschr.;Rechnung {number};"
        f"{german(house.left)};EUR;5120,50;;;;;"
        for number, house in transfers.items()
    ]
    content = "\r\n".join([VOLKSBANK, *rows, ""]).encode()
    she.page.get_by_role("link", name="Bankeingang").click()
    she.sees("inbox", "Kontoauszug")
    she.clicks("Kontoauszug")
    she.sees("statement", "Vorschau zeigen")
    file = {"name": "Umsaetze.csv", "mimeType": "text/csv", "buffer": content}
    she.page.set_input_files("[name=file]", file)
    she.clicks("Vorschau zeigen")
    she.sees("statement-preview", "Jetzt importieren")
    she.clicks("Jetzt importieren")
    she.page.wait_for_selector(".notice.success")
    she.sees("statement-done", "Umsaetze.csv")


def test_from_an_empty_folder_and_her_own_sheet_to_bills_debits_and_a_statement(treasurer):
    sets_up(treasurer)
    moves_in(treasurer)
    invoices = bills(treasurer)
    assert len(treasurer.screens) <= 12, treasurer.screens

    owing = {f"RE-{count:06}": house for count, house in enumerate(houses(), 1)}
    assert len(owing) == 25 and sorted(invoices) == sorted(owing)
    for number, house in owing.items():
        text = invoices[number]
        assert house.name in text
        assert f"Ihre Kosten {german(house.gross)} €" in text
        assert f"Bereits gezahlt {german(house.paid)} €" in text
        outcome = "Noch zu zahlen" if house.left > 0 else "Ihr Guthaben"
        assert f"{outcome} {german(abs(house.left))} €" in text
        assert not re.search("lieg(t|en) nicht vor", text)

    owing = {number: house for number, house in owing.items() if house.left > 0}
    debited = {re.search(r"RE-\d+", text)[0]: sum for text, sum in collects(treasurer).items()}
    assert debited == {number: house.left for number, house in owing.items() if house.has_iban}

    transfers = {number: house for number, house in owing.items() if not house.has_iban}
    assert len(transfers) == 2
    reads_in_the_statement(treasurer, transfers)
    assert len(treasurer.screens) <= 18, treasurer.screens
    treasurer.page.get_by_role("link", name="Rechnungen", exact=True).first.click()
    for number in transfers:
        expect(treasurer.main.get_by_role("row", name=number)).to_contain_text("bezahlt")
    expect(treasurer.main.get_by_role("row", name=min(debited))).to_contain_text(
        "Lastschrift läuft"
    )
