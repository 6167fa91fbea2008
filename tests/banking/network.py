"""A made-up network: V1 and V2 pay by direct debit, V3 by transfer, V4 has no known account."""

from datetime import date
from decimal import Decimal
from importlib.resources import files

from lxml import etree

from customers.supplier import set_supplier
from journal.store import append
from receivables.events import ClaimRaised
from tests.banking.files import OWN_IBAN, camt

IBANS = {
    "V1": "DE89370400440532013000",
    "V2": "DE02500105170137075030",
    "V3": "DE02100500000054540402",
}
_SAME = "Weg 1,01234,Ort,liggeringen,2024-04-01,15,0"
CONTRACTS = f"""
contract,customer,name,street,postcode,city,tariff,start,capacity_kw,advance,iban,mandate,mandate_date
V1,K1,Jörg Müller & Söhne,{_SAME},{IBANS["V1"]},M-1,2024-03-01
V2,K2,Иван Петров,{_SAME},{IBANS["V2"]},M-2,2024-03-01
V3,K3,Beispiel Drei,{_SAME},{IBANS["V3"]},,
V4,K4,Beispiel Vier,{_SAME},,,
"""


class Network:
    def __init__(self, heatbilling):
        self.cli = heatbilling
        set_supplier({"iban": OWN_IBAN, "creditor_id": "DE98ZZZ09999999999"})
        heatbilling.load("contracts", CONTRACTS)

    def instalment(self, contract, amount, due_on):
        day = date.fromisoformat(due_on)
        claim = ClaimRaised(
            contract=contract,
            day=day,
            reference=f"AB-{due_on[:7]}",
            kind="instalment",
            amount=Decimal(amount),
            owed_from=day,
            supply_day=day,
        )
        append([claim])

    def statement(self, *lines, write=camt, options=(), **named):
        path = self.cli.file("statement", write(*lines, **named))
        return self.cli.json("import", "bank", path, *options)

    def statuses(self, *lines, **named):
        return [row["status"] for row in self.statement(*lines, **named)]

    def owed(self, contract, on):
        account = self.cli.json("account", contract, "--today", on)
        return account["principal"], account["fees"], account["interest"]

    def principal(self, contract, on="2025-03-31"):
        return self.owed(contract, on)[0]

    def inbox(self):
        return self.cli.json("bank", "inbox")

    def debits(self, today, *options):
        return self.cli.json("bank", "debits", "--issue", "--today", today, *options)

    def xml(self, run):
        """Return the run's file, checked against its ISO schema, without its namespace."""
        root = etree.parse(self.cli.json("bank", "file", run, self.cli.folder)["file"]).getroot()
        version = root.nsmap[None].rpartition(":")[2]
        schema = (files("sepaxml") / "schemas" / f"{version}.xsd").read_bytes()
        etree.XMLSchema(etree.fromstring(schema)).assertValid(root)
        for element in root.iter():
            element.tag = etree.QName(element).localname
        return root


def texts(root, path):
    return [element.text for element in root.findall(f".//{path}")]
