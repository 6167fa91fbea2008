"""What the tests of invoices and letters share."""

import io
import subprocess
from decimal import Decimal

import openpyxl

from documents import archive, german, queries
from tests.documents.support import broken_rules, text_of, values, xml_in
from tests.support import CASES

CONTRACTS = "contract,customer,name,street,postcode,city,tariff,start,end,capacity_kw,advance\n"
READINGS = "meter,contract,date,value\n"


def load_worked_cases(heatbilling):
    for kind in ("indices", "contracts", "capacity", "readings"):
        heatbilling("import", kind, CASES / "settlement" / f"{kind}.csv")


def issue(heatbilling, until, today):
    heatbilling("settle", "--until", until, "--issue", "--accept-warnings", "--today", today)
    return heatbilling.json("invoices")


def pdfs_of(contract, kind):
    """Return a contract's documents of one kind, oldest first."""
    listed = reversed(queries.documents_of([contract]))
    return [archive.files_of(each.id).pdf for each in listed if each.kind == kind]


def read(pdf):
    return text_of(pdf).replace("\N{NO-BREAK SPACE}", " ")


def assert_lawful_and_as_issued(pdf, issued):
    """Check the XML against the rules, and both it and the print against `invoices`."""
    xml, text = xml_in(pdf), read(pdf)
    assert broken_rules(xml) == [], issued["number"]
    assert values(xml, "ExchangedDocument/ID") == [issued["number"]]
    for element, key in (
        ("TaxBasisTotalAmount", "net"),
        ("TaxTotalAmount", "vat"),
        ("GrandTotalAmount", "gross"),
    ):
        assert values(xml, element) == [issued[key]]
        assert f"{german.number(Decimal(issued[key]), 2)} €" in text


def recalculated(workbooks, folder):
    """Return the workbooks as LibreOffice computes them, without the values that we stored."""
    folder.mkdir()
    for name, workbook in workbooks.items():
        if isinstance(workbook, bytes):
            workbook = openpyxl.load_workbook(io.BytesIO(workbook))
        # openpyxl writes formulas without results.
        workbook.save(folder / f"{name}.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=300)
    return {
        name: openpyxl.load_workbook(folder / "out" / f"{name}.xlsx", data_only=True)
        for name in workbooks
    }


def total_in(workbook):
    [row] = [row for row in workbook["Rechnung"].values if row[1] == "Rechnungsbetrag"]
    return Decimal(f"{row[11]:.2f}")
