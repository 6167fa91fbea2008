"""A made-up village with round figures, driven through the command line on any day."""

import json
import shlex
from decimal import Decimal
from itertools import count

from pypdf import PdfReader

from customers.supplier import set_supplier
from tariffs.shipped import load_statutory

IBAN = "DE89370400440532013000"
MANDATE = {"iban": IBAN, "mandate": "M-1", "mandate_date": "2024-12-01"}
SUPPLIER = {
    "name": "Dorfwärme Beispiel eG",
    "street": "Werkstraße 1",
    "postcode": "01234",
    "city": "Musterstadt",
    "vat_id": "DE123456789",
    "contact": "Kundendienst",
    "phone": "01234 567890",
    "email": "post@example.org",
    "iban": "DE02120300000000202051",
    "creditor_id": "DE98ZZZ09999999999",
}
_HOUSE = {
    "customer": "K-1",
    "name": "Erna Beispiel",
    "street": "Lindenweg 1",
    "postcode": "84321",
    "city": "Musterdorf",
    "tariff": "village",
    "start": "2025-01-01",
    "capacity_kw": 15,
    "advance": 0,
}


def total(rows, key="amount"):
    return sum((Decimal(row[key]) for row in rows), Decimal(0))


class Village:
    """Its tariff `village` asks 10 ct/kWh net, and 2.50 EUR for a notice."""

    def __init__(self, heatbilling):
        self.cli, self.folder, self.today = heatbilling, heatbilling.folder, "2025-01-01"
        self._files = count(1)
        load_statutory()
        set_supplier(SUPPLIER)
        energy = '[component.energy]\nlabel = "Arbeitspreis"\nunit = "ct/kWh"\nprice = 10.00\n'
        self.tariff(f"{energy}[dunning]\nfee = 2.50", key="village", name="Nahwärme Musterdorf")

    def on(self, day):
        self.today = day
        return self

    def attempt(self, line):
        return self.cli.run("--today", self.today, *shlex.split(line))

    def run(self, line):
        """Return click's result of a command that must succeed."""
        result = self.attempt(line)
        assert result.exit_code == 0, result.stderr
        return result

    def refused(self, line):
        return self.cli.refused("--today", self.today, *shlex.split(line))

    def json(self, line):
        return json.loads(self.run(f"{line} --json").stdout)

    def file(self, *lines, suffix=".csv"):
        return self.cli.file(f"{next(self._files)}{suffix}", "\n".join([*lines, ""])).name

    def load(self, kind, *lines):
        return self.json(f"import {kind} {self.file(*lines)}")

    def tariff(self, body, *, key="own", name="Eigener Tarif", prices="net"):
        head = (
            f'id = "{key}"',
            f'name = "{name}"',
            "valid_from = 2021-01-01",
            f'prices = "{prices}"',
        )
        self.run(f"import tariff {self.file(*head, body, suffix='.toml')}")

    def contract_file(self, number="V-1", **columns):
        row = {"contract": number} | _HOUSE | columns
        return self.file(",".join(row), ",".join(str(cell) for cell in row.values()))

    def contract(self, number="V-1", **columns):
        return self.json(f"import contracts {self.contract_file(number, **columns)}")

    def readings(self, values, *, contract="V-1", meter="Z-1", unit="kWh", options=""):
        rows = (f"{contract},{meter},{day},{value},{unit}" for day, value in values.items())
        return self.load(f"readings {options}", "contract,meter,date,value,unit", *rows)

    def pay_monthly(self, amount, *, months=range(1, 13), year=2025, day=13, kind="payments"):
        rows = (f"V-1,{year}-{month:02}-{day:02},{amount}" for month in months)
        self.load(kind, "contract,date,amount", *rows)

    def issue(self, until="2025-12-31"):
        return self.json(f"settle --until {until} --issue --accept-warnings")

    def bill_2025(self, kwh=20_000, *, on="2026-01-05"):
        """Issue V-1's year: 20,000 kWh are 2,000.00 net and 2,380.00 gross."""
        self.on(on).readings({"2024-12-31": 0, "2025-12-31": kwh})
        self.issue()

    def correct_2025(self, kwh):
        self.readings({"2025-12-31": kwh}, options="--correct")
        self.issue()

    def statement(self, *bookings):
        """Import today's bookings of (text, amount with a comma, payer, payer's IBAN)."""
        day = ".".join(reversed(self.today.split("-")))
        header = (
            "Auftragskonto;Buchungstag;Buchungstext;Verwendungszweck;Betrag;"
            "Beguenstigter/Zahlungspflichtiger;Kontonummer/IBAN;Waehrung"
        )
        rows = (";".join((SUPPLIER["iban"], day, "GUTSCHRIFT", *each, "EUR")) for each in bookings)
        return self.load("bank", header, *rows)

    def settlement(self, until="2025-12-31", contract="V-1"):
        return self.json(f"settle --until {until} --contract {contract}")[-1]

    def account(self, contract="V-1"):
        return self.json(f"account {contract}")

    def vat(self, first, last):
        return Decimal(self.json(f"report revenue --from {first} --until {last}")["totals"]["vat"])

    def pdf_pages(self, name):
        self.run("export documents out --letters")
        return [page.extract_text() for page in PdfReader(self.folder / f"out/{name}.pdf").pages]
