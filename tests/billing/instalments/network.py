"""A tariff whose bills can be worked out in the head, and contracts on it."""

from datetime import date
from decimal import Decimal

from billing.instalments.operations import raise_instalments
from billing.instalments.queries import closings
from common import clock
from customers.supplier import set_supplier
from tariffs.operations import publish_tariff
from tariffs.shipped import EXAMPLES, load_statutory

TARIFF = """
id = "plain"
name = "Plain"
valid_from = {valid_from}
billing_month = 1
prices = "net"
charged_by = "months"

[component.base]
label = "Grundpreis"
unit = "EUR/kW/Jahr"
price = {per_kw}

[component.energy]
label = "Arbeitspreis"
unit = "ct/kWh"
price = {cents}

[dunning]
fee = 5.00
"""


def publish(valid_from="2020-01-01", *, per_kw="48.00", cents="10.00"):
    """With 10 kW it costs 40 EUR a month and 10 ct a kWh, net."""
    text = TARIFF.format(valid_from=valid_from, per_kw=per_kw, cents=cents)
    publish_tariff(text.encode(), file_name="plain.toml")


class Network:
    def __init__(self, run, *example_tariffs):
        self.run = run
        load_statutory()
        place = {"street": "Musterweg 1", "postcode": "01234", "city": "Musterstadt"}
        ids = {"tax_number": "99/999/99999", "iban": "DE02120300000000202051"}
        set_supplier({"name": "Beispielwärme eG", **ids, **place})
        for name in example_tariffs:
            publish_tariff((EXAMPLES / f"{name}.toml").read_bytes(), file_name=name)
        if not example_tariffs:
            publish()

    def _load(self, kind, text, *options):
        self.run.load(kind, text, "--today", clock.today(), *options)

    def move_in(self, contract="V1", start="2025-01-01", **columns):
        row = {
            "contract": contract,
            "customer": f"K-{contract}",
            "name": f"Beispielkunde {contract}",
            "street": f"Musterweg {contract}",
            "postcode": "01234",
            "city": "Musterstadt",
            "tariff": "plain",
            "start": start,
            "capacity_kw": 10,
        } | columns
        self._load("contracts", f"{','.join(row)}\n{','.join(map(str, row.values()))}")
        self.read(0, start, contract)

    def read(self, kwh, on, contract="V1", *options):
        text = f"meter,date,value,contract,unit\nZ-{contract},{on},{kwh},{contract},kWh"
        self._load("readings", text, *options)

    def move_out(self, on, contract="V1"):
        self._load("move-outs", f"contract,end\n{contract},{on}")

    def pay(self, amount, *days, contract="V1"):
        rows = "".join(f"\n{contract},{on},{amount}" for on in days)
        self._load("payments", f"contract,date,amount{rows}")

    def night(self, *days):
        return [raise_instalments(today=date.fromisoformat(day)) for day in days][-1]

    def issue(self, until, today):
        """Return the closing of the last invoice."""
        self.run("settle", "--until", until, "--issue", "--accept-warnings", "--today", today)
        issued = self.run.json("invoices")
        number = [each["number"] for each in issued if each["kind"] == "invoice"][-1]
        return closings([number])[number]

    def coming(self, today, *options, contract="V1"):
        rows = self.run.json("instalments", contract, "--today", today, *options)
        return [(row["due_on"], Decimal(row["amount"])) for row in rows]

    def amounts(self, today, *options):
        return [amount for _, amount in self.coming(today, *options)]

    def account(self, today, contract="V1"):
        return self.run.json("account", contract, "--today", today)

    def open(self, today, contract="V1"):
        items = self.account(today, contract)["items"]
        return {item["reference"]: item["principal"] for item in items}
