import csv
from decimal import Decimal

import pytest
from lxml import etree

from tests.bookkeeping.datev_files import postings_in


def tables_in(folder):
    """Read each table by what index.xml says of it, as an auditor's program does."""
    parser = etree.XMLParser(dtd_validation=True, no_network=True)
    tables = {}
    for table in etree.parse(folder / "index.xml", parser).iter("Table"):
        columns = table.xpath(".//VariablePrimaryKey | .//VariableColumn")
        with (folder / table.findtext("URL")).open(encoding="utf-8", newline="") as stream:
            rows = list(csv.reader(stream, delimiter=table.findtext(".//ColumnDelimiter")))
        tables[table.findtext("Name")] = [
            {
                each.findtext("Name"): value(each, cell)
                for each, cell in zip(columns, row, strict=True)
            }
            for row in rows[int(table.findtext("Range/From")) - 1 :]
        ]
    return tables


def value(column, cell):
    if column.find("Numeric") is not None and cell:
        assert len(cell.partition(",")[2]) == int(column.findtext(".//Accuracy"))
        return Decimal(cell.replace(",", "."))
    assert len(cell) <= int(column.findtext("MaxLength") or len("31.12.2025"))
    return cell


@pytest.fixture
def corrected(village):
    village.contract(name="=Erna; Beispiel")
    village.bill_2025()
    village.on("2026-01-15").run("ledger pay V-1 2380")
    village.on("2026-02-10").correct_2025(19_000)
    village.run("ledger credit V-1 11.90 --claim RE-000003 --reason 'Ausfall'")
    return village.on("2026-03-01")


def test_the_tables_fit_their_description_and_each_other(corrected):
    corrected.run("export audit out --from 2026-01-01 --until 2026-02-28")
    tables = tables_in(corrected.folder / "out")
    assert [row["Brutto"] for row in tables["Rechnungen"]] == [2380, -2380, 2261]
    assert [row["Umsatzsteuer"] for row in tables["Rechnungssteuer"]] == [380, -380, 361]
    assert [row["Menge"] for row in tables["Rechnungspositionen"]] == [20_000, 19_000]
    assert [row["Nummer"] for row in tables["Gutschriften"]] == ["GS-000001"]
    assert sum(row["Umsatzsteuer"] for row in tables["Buchungen"]) == Decimal("359.10")
    assert tables["Vertraege"][0]["Name"] == "'=Erna; Beispiel"
    events = {row["Ereignis"]: row for row in tables["Ereignisse"]}
    assert events[tables["Rechnungen"][0]["Ereignis"]]["Beschreibung"].startswith("Rechnung RE-0")
    procedure = (corrected.folder / "out/Verfahrensdokumentation.txt").read_text("utf-8-sig")
    assert "Dorfwärme Beispiel eG" in procedure
    assert "Rechnungen.csv (Zeilen: 3)" in procedure


def test_the_auditor_gets_the_postings_that_the_accountant_got(corrected):
    corrected.run("settings datev.adviser 1001")
    corrected.run("settings datev.client 1")
    corrected.run("export datev books --until 2026-01-31 --final")
    corrected.run("ledger pay V-1 50 --on 2026-01-20")
    corrected.run("export datev books --until 2026-02-28")
    corrected.run("export audit out --until 2026-02-28")
    rows = tables_in(corrected.folder / "out")["Buchungen"]
    assert [(row["Betrag"], row["Belegfeld"]) for row in rows] == [
        (abs(each[0]), each[3]) for each in postings_in(corrected.folder / "books")
    ]
    [late] = [row for row in rows if row["Sollkonto"] == "1200" and row["Betrag"] == 50]
    assert (late["Belegdatum"], late["Uebergeben"]) == ("01.02.2026", "nein")


def test_a_completed_description_is_not_overwritten(corrected):
    corrected.run("export audit out --until 2026-01-31")
    assert len(tables_in(corrected.folder / "out")["Rechnungen"]) == 1
    assert "may have been filled in" in corrected.refused("export audit out")
    assert "have not come yet" in corrected.refused("export audit new --until 2026-03-02")
