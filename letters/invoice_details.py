"""The pages from which a customer can redo an invoice: readings, lines and prices."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from billing.events import InvoiceIssued
from billing.lines import Line
from billing.settlement import Settlement
from common.money import round_to
from common.text import german_number
from documents import german
from documents.content import Block, Column, Heading, Outline, Paragraph, Row, Table
from letters import invoice_parts, phrases, price_derivations
from letters.index_sources import IndexSources
from metering import explanation
from metering.explanation import Dial
from tariffs.charges import FixedCharge
from tariffs.season import Season


def readings(invoice: InvoiceIssued, settlement: Settlement) -> Iterator[Block]:
    def dial(each: Dial) -> str:
        value = german.with_unit(german_number(each.value), each.unit)
        return f"{value}\n{german.day(each.day)}, {phrases.ORIGINS[each.kind]}"

    rows = [
        Row([use.meter, dial(use.opening), dial(use.closing), german.kwh(use.kwh)])
        for use in invoice.meters
    ]
    if len(rows) > 1:
        rows.append(Row(["Zusammen", german.kwh(invoice.kwh)], "total"))
    titles = ("Anfangsstand", "Endstand", "Verbrauch")
    columns = [Column("Zähler"), *(Column(title, 40, right=True) for title in titles)]
    yield Heading("Ihr Verbrauch")
    yield Table(columns, rows)
    steps = explanation.derivation(settlement.consumption).because[len(invoice.meters) :]
    lines = [price_derivations.sentence(step) for step in steps]
    states = [state for track in settlement.consumption.tracks for state in track.states]
    if any(state.kind != "read" for state in states):
        lines.append(_weights(settlement.season))
    if any(use.closing.unit == "GJ" for use in invoice.meters):
        lines.append("1 GJ sind 1.000 / 3,6 kWh.")
    if lines:
        yield Outline(lines)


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
        if charge.quantity_derivation:
            yield price_derivations.sentence(charge.quantity_derivation)
    elif line.block and (line.block[0] or line.block[1] is not None):
        lower, upper = line.block
        if upper is None:
            yield f"Verbrauch über {german.kwh(lower)} im Lieferzeitraum."
        else:
            yield f"Verbrauch von {german.number(lower)} bis {german.kwh(upper)} im Lieferzeitraum."


def _positions(counts: Sequence[int]) -> str:
    runs: list[list[int]] = []
    for count in counts:
        if runs and runs[-1][-1] == count - 1:
            runs[-1].append(count)
        else:
            runs.append([count])
    return "Pos. " + ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def prices(lines: Sequence[Line], sources: IndexSources) -> Iterator[Block]:
    if not lines:
        return
    counts: dict[tuple[str, ...], list[int]] = defaultdict(list)
    first: dict[tuple[str, ...], Line] = {}
    for count, line in enumerate(lines, 1):
        key = tuple(line.price.derivation.lines())
        counts[key].append(count)
        first.setdefault(key, line)
    yield Heading("So ergeben sich Ihre Preise")
    yield from price_derivations.explained(
        [
            (f"{_positions(counts[key])} · {line.charge.label}", line.price)
            for key, line in first.items()
        ],
        sources,
    )
    yield Paragraph(
        "Zum Nachrechnen gibt es zu dieser Rechnung eine Tabellenkalkulation mit allen Formeln, "
        "im Kundenportal oder auf Anfrage.",
        "small",
    )
