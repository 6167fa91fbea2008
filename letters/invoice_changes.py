"""What a correction changes, and why a year costs more or less than the one before."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from billing.comparison import Part, parts_of_change
from billing.events import InvoiceIssued, InvoiceLine
from billing.settlement import Settlement
from common.money import ZERO
from common.text import german_number
from documents import german
from documents.content import Column, Row, Table
from letters import invoice_parts, phrases
from metering.explanation import MeterUse

# The first page has room for so many rows above their total.
_MOST_ROWS = 4


def correction(replaced: Sequence[InvoiceIssued], new: InvoiceIssued) -> Table:
    """Return what changed, from what to what and by how much, from the invoices as issued."""
    rows = [*_of_supply(replaced, new), *_of_lines(replaced, new)]
    if len(rows) > _MOST_ROWS:
        rest = ", ".join(row.cells[0] for row in rows[_MOST_ROWS - 1 :])
        rows[_MOST_ROWS - 1 :] = [Row([f"Außerdem: {rest}", ""])]
    before = sum((each.gross for each in replaced), ZERO)
    rows.append(Row(_of_euros("Rechnungsbetrag", before, new.gross).cells, "total"))
    columns = [
        Column("Das hat sich geändert"),
        Column("Bisher", 38, right=True),
        Column("Jetzt", 38, right=True),
        Column("Unterschied", 27, right=True),
    ]
    return Table(columns, rows, small=True)


def _of_euros(words: str, old: Decimal, new: Decimal) -> Row:
    return Row([words, german.euros(old), german.euros(new), german.signed_euros(new - old)])


def _listed(texts: Iterable[str]) -> str:
    return " / ".join(dict.fromkeys(texts)) or "–"


def _of_supply(replaced: Sequence[InvoiceIssued], new: InvoiceIssued) -> Iterator[Row]:
    if [each.period for each in replaced] != [new.period]:
        days = new.period.days - sum(each.period.days for each in replaced)
        spans = _listed(german.span(each.period) for each in replaced)
        yield Row(["Lieferzeitraum", spans, german.span(new.period), f"{days:+} Tage"])
    if (kwh := sum((each.kwh for each in replaced), ZERO)) != new.kwh:
        by = german.signed(german.kwh(new.kwh - kwh), new.kwh - kwh)
        yield Row(["Verbrauch", german.kwh(kwh), german.kwh(new.kwh), by])
    earlier = {
        (use.meter, dial.day): dial
        for invoice in replaced
        for use in _meters(invoice)
        for dial in (use.opening, use.closing)
    }
    for use in _meters(new):
        for dial in (use.opening, use.closing):
            old = earlier.get((use.meter, dial.day))
            if old and (old.value, old.unit) != (dial.value, dial.unit):
                was, now = (
                    german.with_unit(german_number(each.value), each.unit)
                    + (", geschätzt" if each.kind == "estimated" else "")
                    for each in (old, dial)
                )
                yield Row([f"Zähler {use.meter} am {german.day(dial.day)}", was, now, ""])


def _meters(invoice: InvoiceIssued) -> list[MeterUse]:
    return [*invoice.meters, *(use for water in invoice.water for use in water.meters)]


def _consumption(invoice: InvoiceIssued) -> str:
    water = (invoice_parts.quantity(each.quantity, "m³") for each in invoice.water)
    return " und ".join([german.kwh(invoice.kwh), *water])


def _by_label(invoices: Iterable[InvoiceIssued]) -> dict[str, list[InvoiceLine]]:
    found = defaultdict(list)
    for invoice in invoices:
        for line in invoice.lines:
            found[line.label].append(line)
    return dict(found)


def _prices(lines: Iterable[InvoiceLine]) -> str:
    return _listed(phrases.price(line.printed_price, line.price_unit) for line in lines)


def _rates(invoices: Iterable[InvoiceIssued]) -> str:
    rates = {total.rate for invoice in invoices for total in invoice.totals}
    return _listed(map(german.percent, sorted(rates)))


def _quantities(lines: Sequence[InvoiceLine]) -> str:
    if any(line.time_share for line in lines):
        return _listed(invoice_parts.quantity(line.quantity, line.quantity_unit) for line in lines)
    total = sum((line.quantity for line in lines), ZERO)
    return invoice_parts.quantity(total, lines[0].quantity_unit)


def _of_lines(replaced: Sequence[InvoiceIssued], new: InvoiceIssued) -> Iterator[Row]:
    old_lines, new_lines = _by_label(replaced), _by_label([new])
    old_kwh = sum((each.kwh for each in replaced), ZERO)
    same_days = [each.period for each in replaced] == [new.period]
    for label in new_lines | old_lines:
        old, now = old_lines.get(label, []), new_lines.get(label, [])
        was, amount = (sum((line.amount for line in lines), ZERO) for lines in (old, now))
        if was == amount:
            continue
        if not old or not now or now[0].kind in invoice_parts.ADJUSTMENTS:
            yield _of_euros(label, was, amount)
            continue
        by = f"{german.signed_euros(amount - was)} {invoice_parts.basis(now[0])}"
        quantities = _quantities(old), _quantities(now)
        # The row for consumption has said that already.
        is_the_heat = quantities == (german.kwh(old_kwh), german.kwh(new.kwh))
        differences = [(_prices(old), _prices(now)), *([] if is_the_heat else [quantities])]
        if shown := [pair for pair in differences if pair[0] != pair[1]]:
            yield Row([label, *("\n".join(side) for side in zip(*shown, strict=True)), by])
        elif same_days and not (is_the_heat and old_kwh != new.kwh):
            # The same prices and quantities, but divided otherwise in time.
            yield _of_euros(label, was, amount)
    if _rates(replaced) != _rates([new]):
        by = german.signed_euros(new.vat - sum((each.vat for each in replaced), ZERO))
        yield Row(["Umsatzsteuer", _rates(replaced), _rates([new]), by])


def against_year_before(
    earlier: tuple[InvoiceIssued, Settlement], later: tuple[InvoiceIssued, Settlement]
) -> Table | None:
    """Return the causes of the difference between two bills; they add up to it."""
    (old, before), (new, now) = earlier, later
    parts = parts_of_change(before, now)
    if not parts:
        return None
    # The largest causes are named; rounding is never worth a row beside the rest.
    causes = [part for part in parts if part.cause != "rounding"]
    named = sorted(causes, key=lambda part: -abs(part.amount))[: _MOST_ROWS - 1]
    rows = [
        Row([_cause(part, old, new), german.signed_euros(part.amount)])
        for part in parts
        if part in named
    ]
    difference = new.gross - old.gross
    if rest := difference - sum((part.amount for part in named), ZERO):
        words = "Rundung" if len(named) == len(causes) else "Übrige Änderungen und Rundung"
        rows.append(Row([words, german.signed_euros(rest)]))
    total = f"Unterschied zur Rechnung für {german.span(old.period)} über {german.euros(old.gross)}"
    rows.append(Row([total, german.signed_euros(difference)], "total"))
    title = "Warum sich Ihre Kosten vom Vorjahr unterscheiden"
    return Table([Column(title), Column("Brutto", 27, right=True)], rows, small=True)


def _cause(part: Part, old: InvoiceIssued, new: InvoiceIssued) -> str:
    was, now = ([line for line in each.lines if line.label == part.label] for each in (old, new))
    match part.cause:
        case "length":
            return f"Länge des Zeitraums: {new.period.days} statt {old.period.days} Tage"
        case "consumption":
            return f"Verbrauch: {_consumption(new)} statt {_consumption(old)}"
        case "vat":
            return f"Umsatzsteuer: {_rates([new])} statt {_rates([old])}"
        case "price" if now and now[0].kind in invoice_parts.ADJUSTMENTS:
            return part.label
        case "price" if was and now and _prices(was) != _prices(now):
            return (
                f"{part.label}: {_prices(now)} statt {_prices(was)} {invoice_parts.basis(now[0])}"
            )
        case "quantity" if was and now:
            return f"{part.label}: {_quantities(now)} statt {_quantities(was)}"
        case "new":
            return f"{part.label}: neu auf dieser Rechnung"
        case "dropped":
            return f"{part.label}: entfällt"
    return part.label
