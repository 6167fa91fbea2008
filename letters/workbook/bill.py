"""The first sheet: the invoice's lines and totals, beside what was issued."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from billing.events import InvoiceIssued
from billing.explanation import time_formula
from billing.lines import Line
from billing.settlement import Settlement
from common.money import ZERO, plain, trimmed
from common.periods import ONE_DAY
from documents import german
from letters.workbook.cells import EUROS, WHOLE, Cell, Euros, Formula, Sheet, to_places
from tariffs.charges import FixedCharge


def write_bill(
    sheet: Sheet,
    invoice: InvoiceIssued,
    settlement: Settlement,
    *,
    name: str,
    used_by: Mapping[date, str],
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
    for count, (line, price) in enumerate(zip(settlement.lines, prices, strict=True), 1):
        sheet.add(str(count), *_line(line, used_by, price))
    _totals(sheet, invoice, first, max(first, sheet.row))


def _line(line: Line, used_by: Mapping[date, str], price: str) -> list[Cell]:
    charge, printed = line.charge, line.price.printed
    euros_per_unit = trimmed(line.price.euros / printed) if printed else Decimal(1)
    product = "E{row}*G{row}" + ("" if euros_per_unit == 1 else f"*{plain(euros_per_unit)}")
    quantity: Cell = line.quantity
    time: Cell = None
    if isinstance(charge, FixedCharge):
        assert line.time
        unit, product = charge.quantity_unit, product + "*I{row}"
        time = Formula(
            time_formula(line.time).replace(" × ", "*").replace(" ", ""),
            line.time.value,
            "0.000000",
        )
    else:
        unit, quantity = "kWh", Formula(_kwh(line, used_by), line.quantity, WHOLE)
    return [
        charge.label,
        line.period.start,
        line.period.end,
        quantity,
        unit,
        Formula(price, printed, "#,##0.00####"),
        line.price.unit,
        time,
        charge.vat_rate,
        "brutto" if charge.gross else "netto",
        Formula(to_places(product, 2), line.amount, EUROS),
        Euros(line.amount),
    ]


def _kwh(line: Line, used_by: Mapping[date, str]) -> str:
    before, after = used_by[line.period.start - ONE_DAY], used_by[line.period.end]
    lower, upper = line.block or (ZERO, None)
    if not lower and upper is None:
        return f"{after}-{before}"
    after = after if upper is None else f"MIN({after},{plain(upper)})"
    return f"MAX(0,{after}-MAX({before},{plain(lower)}))"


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
