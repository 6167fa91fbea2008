"""The pages from which a customer can redo an invoice: readings, lines and prices."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from billing.events import InvoiceIssued
from billing.lines import Line
from billing.settlement import Settlement
from common.money import round_to
from common.text import german_number
from documents import german
from documents.content import Block, Column, Heading, Outline, Paragraph, Row, Table
from letters import invoice_parts, phrases, price_derivations
from letters.price_derivations import PriceTexts
from metering import explanation
from metering.consumption import Consumption
from metering.explanation import Dial, MeterUse
from tariffs.charges import FixedCharge, LumpCharge
from tariffs.season import Season


def readings(invoice: InvoiceIssued, settlement: Settlement) -> Iterator[Block]:
    yield Heading("Ihr Verbrauch")
    yield from _metered("Zähler", invoice.meters, settlement.consumption, invoice.kwh)
    notes = []
    heat = settlement.consumption
    tracks = [*heat.tracks, *(each.track for each in heat.deductions)]
    if any(t.outages or any(state.kind != "read" for state in t.states) for t in tracks):
        notes.append(_weights(settlement.season))
    if any(use.closing.unit == "GJ" for use in invoice.meters):
        notes.append("1 GJ sind 1.000 / 3,6 kWh.")
    if notes:
        yield Outline(notes)
    for water in invoice.water:
        title, measured = f"Zähler für {phrases.WATERS[water.measures]}", settlement.water
        yield from _metered(title, water.meters, measured[water.measures], water.quantity)
    if steps := [*(figure.step for figure in settlement.figures), *settlement.notes]:
        lines = [price_derivations.sentence(step) for step in steps]
        yield Outline([each[:1].upper() + each[1:] for each in lines], "Das Abrechnungsjahr")


def _metered(
    title: str, uses: Sequence[MeterUse], consumption: Consumption, total: Decimal
) -> Iterator[Block]:
    def dial(each: Dial) -> str:
        value = german.with_unit(german_number(each.value), each.unit)
        return f"{value}\n{german.day(each.day)}, {phrases.ORIGINS[each.kind]}"

    def used(quantity: Decimal) -> str:
        return invoice_parts.quantity(quantity, consumption.unit)

    rows = [
        Row([_meter(use, consumption), dial(use.opening), dial(use.closing), used(use.kwh)])
        for use in uses
    ]
    if len(rows) > 1:
        rows.append(Row(["Zusammen", used(total)], "total"))
    states = [Column(each, 48, right=True) for each in ("Anfangsstand", "Endstand")]
    yield Table([Column(title), *states, Column("Verbrauch", 27, right=True)], rows)
    if steps := explanation.derivation(consumption).because[len(uses) :]:
        yield Outline([price_derivations.sentence(step) for step in steps])


def _meter(use: MeterUse, consumption: Consumption) -> str:
    """Return the meter's number, and why its use is not simply one state less the other."""
    notes = ["Unterzähler, abgezogen"] if use.kwh < 0 else []
    for track in (*consumption.tracks, *(each.track for each in consumption.deductions)):
        if use.meter not in track.curve.numbers:
            continue
        outage = track.curve.outage_on(use.closing.day)
        if outage and outage.meter == use.meter:
            notes.append("gestört, geschätzt")
        elif (factor := track.curve.factor(use.meter, use.closing.day)) != 1:
            notes.append(f"Faktor {german.number(factor)}")
        break
    return "\n".join([use.meter, *notes])


def _weights(season: Season) -> str:
    shares = zip(german.MONTHS, season.per_mille, strict=True)
    table = ", ".join(f"{name[:3]} {german.number(round_to(each, 2))}" for name, each in shares)
    text = f"Gewichte der Monate in Promille (§ 24 Abs. 3 AVBFernwärmeV): {table}."
    if share := round_to(season.hot_water_share * 100, 2):
        text += f" {german.percent(share)} sind als Warmwasser gleichmäßig verteilt."
    return text


def costs(invoice: InvoiceIssued, lines: Sequence[Line]) -> Iterator[Block]:
    yield Heading("Ihre Kosten")
    yield invoice_parts.lines_table(invoice.lines)
    remarks = defaultdict(list)
    for count, line in enumerate(lines, 1):
        for remark in _remarks(line):
            remarks[remark].append(count)
    by_days = "Betrag = Menge × Preis × Zeitanteil, auf den Cent gerundet."
    if any(line.gross for line in invoice.lines):
        by_days += " Aus Bruttobeträgen ist die Umsatzsteuer je Satz einmal herausgerechnet."
    yield Outline([by_days, *(f"{_positions(counts)}: {text}" for text, counts in remarks.items())])


def _remarks(line: Line) -> Iterator[str]:
    charge = line.charge
    if isinstance(charge, FixedCharge) and line.time:
        if charge.charged_by == "months":
            yield "Der Zeitanteil zählt Kalendermonate, angebrochene nach ihren Tagen."
        if line.time.charged_from < line.period.start:
            yield f"Der erste Monat zählt ganz, ab {german.day(line.time.charged_from)}."
        if line.time.charged_until > line.period.end:
            yield f"Der letzte Monat zählt ganz, bis {german.day(line.time.charged_until)}."
        if charge.quantity_derivation:
            yield price_derivations.sentence(charge.quantity_derivation)
    elif isinstance(charge, LumpCharge):
        yield price_derivations.sentence(charge.derivation)
    elif line.block and (line.block[0] or line.block[1] is not None):
        lower, upper = line.block
        if upper is None:
            yield f"Verbrauch über {invoice_parts.quantity(lower, line.unit)} im Abrechnungsjahr."
        else:
            limit = invoice_parts.quantity(upper, line.unit)
            yield f"Verbrauch von {german.number(lower)} bis {limit} im Abrechnungsjahr."
    if line.provisional:
        yield "Vorläufig; die letzte Rechnung des Abrechnungsjahres gleicht den Unterschied aus."


def _positions(counts: Sequence[int]) -> str:
    runs: list[list[int]] = []
    for count in counts:
        if runs and runs[-1][-1] == count - 1:
            runs[-1].append(count)
        else:
            runs.append([count])
    return "Pos. " + ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def prices(lines: Sequence[Line], texts: PriceTexts) -> Iterator[Block]:
    if not lines:
        return
    counts: dict[object, list[int]] = defaultdict(list)
    first: dict[object, Line] = {}
    for count, line in enumerate(lines, 1):
        if line.kind in invoice_parts.ADJUSTMENTS:
            continue
        key = line.charge.label, line.price.printed, line.price.unit, texts.worded(line.price)
        counts[key].append(count)
        first.setdefault(key, line)
    yield Heading("So ergeben sich Ihre Preise")
    yield from texts.explained(
        (f"{_positions(counts[key])} · {line.charge.label}", line.price)
        for key, line in first.items()
    )
    yield Paragraph(
        "Zum Nachrechnen gibt es zu dieser Rechnung eine Tabellenkalkulation mit allen Formeln, "
        "im Kundenportal oder auf Anfrage.",
        "small",
    )
