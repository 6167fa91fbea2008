"""The sheets that lead from index values to prices."""

from collections.abc import Sequence

from billing.lines import Line
from letters.index_sources import IndexSources
from letters.invoice_parts import ADJUSTMENTS
from letters.workbook.cells import Book, Cell, Formula, Sheet
from tariffs.charges import ClauseInput


def write_prices(book: Book, lines: Sequence[Line], sources: IndexSources) -> list[str]:
    """Return the cell that holds each line's price, in the unit of the price sheet, if any."""
    prices = book.sheet("Preise", [40, 16, 12, 21, 90])
    inputs = _Inputs(book.sheet("Indexwerte", [12, 14, 14, 110]), sources)
    prices.title("Preise")
    prices.head("Preis", "Berechnet ab", "Betrag", "Einheit", "Formel des Preisblatts")
    cells: dict[object, str] = {}
    result = []
    for line in lines:
        if line.kind in ADJUSTMENTS:
            result.append("")
            continue
        price, calculation = line.price, line.price.calculation
        key = (line.charge.component, price.printed, calculation)
        if key not in cells:
            amount: Cell = price.printed
            if calculation:
                formula = calculation.spreadsheet_formula
                for each in calculation.inputs:
                    formula = formula.replace(f"{{{each.name}}}", inputs.cell(each))
                amount = Formula(formula, price.printed, "#,##0.00####")
            source = calculation.formula if calculation else "laut Preisblatt oder Vertrag"
            row = prices.add(line.charge.label, line.period.start, amount, price.unit, source)
            cells[key] = prices.cell("C", row)
        result.append(cells[key])
    inputs.close()
    return result


class _Inputs:
    """Writes each figure once, however many formulas use it."""

    def __init__(self, sheet: Sheet, sources: IndexSources) -> None:
        self._sheet, self._sources = sheet, sources
        self._cells: dict[ClauseInput, str] = {}
        sheet.title("Indexwerte und weitere Größen der Formeln")
        sheet.head("Zeichen", "Zeitraum", "Wert", "Bedeutung")

    def cell(self, each: ClauseInput) -> str:
        if each not in self._cells:
            self._cells[each] = self._sheet.cell("C", self._write(each))
        return self._cells[each]

    def close(self) -> None:
        if not self._cells:
            self._sheet.add("Kein Preis dieser Rechnung ist aus Indexwerten berechnet.")

    def _write(self, each: ClauseInput) -> int:
        sheet = self._sheet
        meaning = each.label
        if each.series:
            meaning += f": {self._sources.source(each.series)}"
        if not each.observations:
            return sheet.add(each.name, None, each.value, meaning)
        rows = [sheet.add(None, period, value) for period, value in each.observations]
        formula = each.spreadsheet_formula.replace("{mean}", f"AVERAGE(C{rows[0]}:C{rows[-1]})")
        value = Formula(formula, each.value)
        return sheet.add(
            each.name, "Mittel" if len(rows) > 1 else "", value, meaning, bold=True, bottom=1
        )
