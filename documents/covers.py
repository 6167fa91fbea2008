"""The summary page and the table that go with bills for several contracts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from common.money import ZERO
from common.tables import writer
from documents import german, letterhead
from documents.content import Block, Column, Document, Figure, KeyFigures, Paragraph, Row, Table
from documents.dispatches import Dispatch
from documents.kinds import KINDS, Bill
from documents.models import ArchivedDocument
from documents.rendering import render

NAME = "Rechnungsuebersicht"
_TITLE = "Übersicht Ihrer Rechnungen"


@dataclass(frozen=True, slots=True)
class Cover:
    pdf: bytes
    xlsx: bytes


def cover_for(
    dispatch: Dispatch, stored: Sequence[ArchivedDocument], *, today: date
) -> Cover | None:
    """Return the cover of the documents `stored`, if their bills concern several contracts."""
    if len({each.contract for each in stored}) < 2:
        return None
    ids = [each.document for each in stored]
    bills = [
        bill
        for kind in KINDS.values()
        if kind.bills and (rows := list(kind.rows().filter(position__in=ids)))
        for bill in kind.bills(rows)
    ]
    if len({bill.contract for bill in bills}) < 2:
        return None
    bills.sort(key=lambda bill: (bill.contract, bill.number))
    reader = dispatch.reader
    page = Document(
        title=_TITLE,
        dated=today,
        sender=letterhead.sender(),
        recipient=letterhead.addressed(reader.name, reader.address),
        references=[("Datum", german.day(today))],
        blocks=list(_blocks(reader.name, bills)),
    )
    return Cover(render(page).pdf, writer.table_bytes(_spreadsheet(bills), "xlsx"))


def _blocks(name: str, bills: Sequence[Bill]) -> Iterator[Block]:
    gross = sum((bill.net + bill.vat for bill in bills), ZERO)
    asked = [bill for bill in bills if bill.left > 0]
    to_transfer = sum((bill.left for bill in asked if not bill.debited), ZERO)
    debited = sum((bill.left for bill in asked if bill.debited), ZERO)
    credit = -sum((bill.left for bill in bills if bill.left < 0), ZERO)
    yield Paragraph(f"Guten Tag {name},")
    yield Paragraph(
        f"Sie erhalten {len(bills)} Belege zu {len({bill.contract for bill in bills})} Verträgen. "
        "Diese Übersicht ist keine Rechnung. Jeder Vertrag hat sein eigenes Konto: Bitte "
        "verrechnen Sie Guthaben nicht, und nennen Sie beim Überweisen die Rechnungsnummern."
    )
    yield KeyFigures(
        [
            Figure("Summe der Belege", german.euros(gross), "mit Umsatzsteuer"),
            Figure("Zu überweisen", german.euros(to_transfer), stressed=True),
            Figure("Wir buchen ab", german.euros(debited)),
            Figure("Guthaben", german.euros(ZERO + credit)),
        ]
    )
    rows = [
        Row(
            [
                f"{bill.number}\nVertrag {bill.contract}",
                f"{bill.debtor}\n{bill.supply_address}",
                german.span(bill.period),
                german.euros(bill.net + bill.vat),
                _what_is_left(bill),
            ]
        )
        for bill in bills
    ]
    columns = [
        Column("Beleg", 27),
        Column("Kunde und Lieferstelle"),
        Column("Zeitraum", 34),
        Column("Betrag", 24, right=True),
        Column("Noch zu zahlen", 36, right=True),
    ]
    total = Row(["Zusammen", german.euros(gross), ""], "total")
    yield Table(columns, [*rows, total], small=True)


def _what_is_left(bill: Bill) -> str:
    if bill.left < 0:
        return f"{german.euros(-bill.left)}\nGuthaben"
    if not bill.left or not bill.due_on:
        return bill.remark or "nichts"
    when = "Lastschrift am" if bill.debited else "fällig am"
    return f"{german.euros(bill.left)}\n{when} {german.day(bill.due_on)}"


def _spreadsheet(bills: Sequence[Bill]) -> writer.Table:
    headers = [
        *("Beleg", "Vertrag", "Kunde", "Lieferstelle", "Von", "Bis", "Wärme in kWh", "Netto"),
        *("Umsatzsteuer", "Brutto", "Noch zu zahlen", "Fällig am", "Lastschrift", "Bemerkung"),
    ]
    rows: list[list[writer.Value]] = [
        [
            *(bill.number, bill.contract, bill.debtor, bill.supply_address),
            *(bill.period.start, bill.period.end, bill.kwh, bill.net, bill.vat),
            *(bill.net + bill.vat, bill.left, bill.due_on, bill.debited, bill.remark),
        ]
        for bill in bills
    ]
    return writer.Table("Rechnungen", headers, rows)
