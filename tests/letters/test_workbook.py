import io
from decimal import Decimal

import openpyxl
import pytest

from letters.workbook import check_workbook
from tests.letters.support import CONTRACTS, issue, load_worked_cases, recalculated, total_in

# A meter in GJ; a rollover; an estimate; the year after a billed estimate, with an exchange.
UNUSUAL_READINGS = """meter,contract,date,value,unit,rollover_at
G,X1,2024-03-20,10.5,GJ,
G,X1,2025-04-11,83.337,GJ,
R,X2,2024-03-31,99200,kWh,
R,X2,2024-09-15,700,kWh,100000
R,X2,2025-03-31,9000,kWh,
E,X3,2024-03-31,120,kWh,
E,X3,2024-12-10,4711,kWh,
"""
AFTER_THE_ESTIMATE = """meter,contract,date,value,unit
E,X3,2025-06-10,14000,kWh
F,X3,2025-06-10,0.120,MWh
F,X3,2026-03-31,13.502,MWh
"""


def opened(content, **options):
    return openpyxl.load_workbook(io.BytesIO(content), **options)


def changed(content, sheet, old, new):
    workbook = opened(content)
    [cell] = [cell for cell in workbook[sheet]["C"] if cell.value == old]
    cell.value = new
    return workbook


@pytest.mark.libreoffice
@pytest.mark.slow
def test_libreoffice_recalculates_each_workbook_to_its_invoice(examples, heatbilling, tmp_path):
    load_worked_cases(heatbilling)
    rows = "".join(
        f"X{n},KX{n},A,Weg 1,51147,Köln,liggeringen,2024-04-01,,30,0\n" for n in (1, 2, 3)
    )
    heatbilling.load("contracts", CONTRACTS + rows)
    heatbilling.load("readings", UNUSUAL_READINGS)
    issue(heatbilling, "2025-12-31", "2026-01-12")
    heatbilling.load("readings", AFTER_THE_ESTIMATE)
    issued = issue(heatbilling, "2026-03-31", "2026-04-10")
    ours = {f"{each['contract']}-{each['end']}": check_workbook(each["number"]) for each in issued}
    edited = {
        "more-heat": changed(ours["X2-2025-03-31"], "Verbrauch", 9000, 10000),
        "dearer": changed(ours["L4-2025-12-31"], "Indexwerte", 127.8, 227.8),
    }
    theirs = recalculated(ours | edited, tmp_path / "workbooks")

    assert {name[0] for name in ours} == set("BLPSWX")
    assert "X3-2026-03-31" in ours
    for each, name in zip(issued, ours, strict=True):
        assert total_in(theirs[name]) == Decimal(each["gross"]), name
        # Viewers that do not calculate show the values that we stored.
        for sheet in opened(ours[name], data_only=True):
            for stored, computed in zip(
                sheet.values, theirs[name][sheet.title].values, strict=True
            ):
                pairs = [
                    (a, b)
                    for a, b in zip(stored, computed, strict=True)
                    if isinstance(a, int | float)
                ]
                assert [a for a, _ in pairs] == pytest.approx([b for _, b in pairs], abs=1e-6), name
    # 1,000 kWh at 12.34 ct and 19 %
    more = total_in(theirs["more-heat"]) - total_in(theirs["X2-2025-03-31"])
    assert abs(more - Decimal("146.846")) < Decimal("0.01")
    assert total_in(theirs["dearer"]) > total_in(theirs["L4-2025-12-31"])


def test_the_command_writes_the_workbook_of_an_invoice_but_not_of_a_cancellation(house, tmp_path):
    [invoice] = issue(house, "2025-03-31", "2025-04-10")
    house("export", "workbook", invoice["number"], tmp_path / "check.xlsx")
    assert total_in(openpyxl.load_workbook(tmp_path / "check.xlsx", data_only=True)) == Decimal(
        "3193.22"
    )
    house("cancel", invoice["number"], "--reason", "wrong address")
    cancellation = house.json("invoices")[-1]["number"]
    assert "not the invoice of a settlement" in house.refused(
        "export", "workbook", cancellation, tmp_path / "x.xlsx"
    )
