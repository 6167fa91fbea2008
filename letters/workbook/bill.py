"""The first sheet: the invoice's lines and totals, beside what was issued."""

from collections.abc import Sequence
from decimal import Decimal

from billing.events import InvoiceIssued
from billing.explanation import time_formula
from billing.lines import Line
from billing.settlement import Settlement
from common.money import ZERO, plain, trimmed
from common.periods import ONE_DAY
from documents import german
from letters.invoice_parts import ADJUSTMENTS
from letters.price_derivations import sentence
from letters.workbook.cells import EUROS, LITRES, WHOLE, Cell, Euros, Formula, Sheet, to_places
from letters.workbook.consumption import UsedBy
from tariffs.charges import EnergyCharge, LumpCharge


def write_bill(
    sheet: Sheet,
    invoice: InvoiceIssued,
    settlement: Settlement,
    *,
    name: str,
    used_by: UsedBy,
    prices: Sequence[str],
) -> None:
    sheet.title(f"Rechnung {invoice.number} zum Nachrechnen")
    sheet.add(name)
    sheet.add(f"Vertrag {invoice.contract}, Lieferzeitraum {german.span(invoice.period)}")
    sheet.add(
        "Blaue Zahlen sind gegeben, schwarze sind Formeln. Ändern Sie einen Zählerstand oder "
        "einen Indexwert, so rechnet die Mappe neu; die Zeilen bleiben dabei dieselben."
    )
    sheet.add()
    sheet.head(
        *("Pos.", "Leistung", "Von", "Bis", "Menge", "Einheit", "Preis", "Einheit"),
        *("Zeitanteil", "USt. %", "Basis", "Betrag", "Laut Rechnung"),
    )
    first = sheet.row + 1
    for index, (line, price) in enumerate(zip(settlement.lines, prices, strict=True)):
        if line.kind in ADJUSTMENTS:
            factors: list[Cell] = [None] * 5
            amount = _adjustment(settlement.lines, index, first)
        else:
            factors, amount = _product(line, _quantity(line, settlement, used_by), price)
        sheet.add(
            *(str(index + 1), line.label, line.period.start, line.period.end, *factors),
            *(line.charge.vat_rate, "brutto" if line.charge.gross else "netto"),
            *(amount, Euros(line.amount)),
        )
    _totals(sheet, invoice, first, max(first, sheet.row))
    _notes(sheet, settlement)


def _product(line: Line, quantity: Cell, price: str) -> tuple[list[Cell], Cell]:
    """Return the cells from the quantity to the share of time, and the amount."""
    printed = line.price.printed
    euros_per_unit = trimmed(line.price.euros / printed) if printed else Decimal(1)
    product = "E{row}*G{row}" + ("" if euros_per_unit == 1 else f"*{plain(euros_per_unit)}")
    time: Cell = None
    if line.time:
        product += "*I{row}"
        formula = time_formula(line.time).replace(" × ", "*").replace(" ", "")
        time = Formula(formula, line.time.value, "0.000000")
    factors = [quantity, line.unit, Formula(price, printed, "#,##0.00####"), line.price.unit, time]
    return factors, Formula(to_places(product, 2), line.amount, EUROS)


def _quantity(line: Line, settlement: Settlement, used_by: UsedBy) -> Cell:
    charge, eve = line.charge, line.period.start - ONE_DAY
    if isinstance(charge, EnergyCharge):
        before, after = used_by[charge.measures, eve], used_by[charge.measures, line.period.end]
        lower, upper = line.block or (ZERO, None)
        formula = f"{after}-{before}"
        if lower or upper is not None:
            after = after if upper is None else f"MIN({after},{plain(upper)})"
            formula = f"MAX(0,{after}-MAX({before},{plain(lower)}))"
        return Formula(formula, line.quantity, WHOLE if charge.measures == "heat" else LITRES)
    shortfalls = [each for each in settlement.lines if each.kind == "shortfall"]
    if shortfalls == [line] and line.unit == "kWh" and line.period == settlement.period:
        used = f"({used_by['heat', line.period.end]}-{used_by['heat', eve]})"
        minimum = plain(line.quantity + settlement.kwh)
        return Formula(f"MAX(0,{minimum}-{used})", line.quantity, WHOLE)
    return line.quantity


def _adjustment(lines: Sequence[Line], index: int, first_row: int) -> Cell:
    """A factor follows the lines that it applies to. A cap and a settling amount are given."""
    line = lines[index]
    if line.kind != "factor":
        return Euros(line.amount)

    def terms(each: Line) -> tuple[object, ...]:
        charge = each.charge
        is_shortfall = each.kind == "shortfall"
        return charge.component, charge.vat_rate, charge.gross, charge.rules.factor, is_shortfall

    # It stands right after the last of its lines.
    last = lines[index - 1]
    own = [n for n, each in enumerate(lines[:index]) if terms(each) == terms(last)]
    total = "+".join(f"L{first_row + n}" for n in own)
    whole = to_places(f"({total})*{plain(last.charge.rules.factor)}", 2)
    return Formula(f"{whole}-({total})", line.amount, EUROS)


def _notes(sheet: Sheet, settlement: Settlement) -> None:
    notes = [
        *(sentence(figure.step) for figure in settlement.figures),
        *map(sentence, settlement.notes),
        *(
            f"Pos. {count}: {sentence(line.charge.derivation)}"
            for count, line in enumerate(settlement.lines, 1)
            if isinstance(line.charge, LumpCharge)
        ),
    ]
    if notes:
        sheet.title("Was das Abrechnungsjahr entscheidet")
    for words in notes:
        sheet.add(words)


def _totals(sheet: Sheet, invoice: InvoiceIssued, first: int, last: int) -> None:
    def add(words: str, formula: str, value: Decimal, **style: object) -> str:
        gap: list[Cell] = [""] * 9
        return (
            f"L{sheet.add('', words, *gap, Formula(formula, value, EUROS), Euros(value), **style)}"
        )

    sheet.add()
    parts = []
    for total in invoice.totals:
        rate, shown = plain(total.rate), german.percent(total.rate)
        net, gross = (
            f'SUMIFS(L{first}:L{last},J{first}:J{last},{rate},K{first}:K{last},"{basis}")'
            for basis in ("netto", "brutto")
        )
        bases = {line.gross for line in invoice.lines if line.vat_rate == total.rate}
        net_in_gross = to_places(f"{gross}*100/(100+{rate})", 2)
        nets = {False: net, True: net_in_gross}
        vats = {False: to_places(f"{net}*{rate}/100", 2), True: f"{gross}-{net_in_gross}"}
        parts.append(
            add(f"Netto zu {shown}", "+".join(nets[each] for each in sorted(bases)), total.net)
        )
        parts.append(
            add(f"Umsatzsteuer {shown}", "+".join(vats[each] for each in sorted(bases)), total.vat)
        )
    add("Rechnungsbetrag", "+".join(parts) or "0", invoice.gross, bold=True, top=1)
    difference = Formula(f"ROUND(L{sheet.row}-M{sheet.row},2)", ZERO, EUROS)
    sheet.add(None, "Abweichung von der Rechnung", *[None] * 9, difference)
