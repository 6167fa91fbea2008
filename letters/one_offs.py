"""The invoice for a one-off charge, such as a house connection."""

from collections.abc import Sequence
from decimal import Decimal

from billing.charges.events import ChargeInvoiced
from billing.instalments.queries import closings
from billing.models import IssuedDocument
from documents import german
from documents.content import Block, Document, InvoiceLine, Outline, Paragraph, Row
from documents.letterhead import Envelopes
from journal.queries import payloads_at
from letters import invoice_parts, phrases, price_derivations
from letters.invoice_parts import Balance


def xml_lines(charge: ChargeInvoiced) -> list[InvoiceLine]:
    return [
        InvoiceLine(
            charge.label, "", charge.period, Decimal(1), "C62", each.net, each.net, each.rate
        )
        for each in charge.totals
    ]


def build(rows: Sequence[IssuedDocument], known_at: int) -> dict[int, Document]:
    charges = payloads_at((row.position for row in rows), ChargeInvoiced)
    envelopes = Envelopes({row.contract for row in rows}, known_at)
    closed = closings([row.number for row in rows])
    return {
        position: _document(charge, closed[charge.number].left, envelopes)
        for position, charge in charges.items()
    }


def _document(charge: ChargeInvoiced, left: Decimal, envelopes: Envelopes) -> Document:
    rows = invoice_parts.totals_rows(charge)
    if prepaid := charge.gross - left:
        rows.append(Row(["Verrechnetes Guthaben", german.euros(-prepaid)]))
        rows.append(Row(["Noch zu zahlen", german.euros(left)], "total"))
    steps = [price_derivations.sentence(step) for step in charge.derivation.because]
    blocks: list[Block] = [
        phrases.greeting(envelopes.reader(charge.contract)),
        Paragraph("für diese Leistung berechnen wir Ihnen:"),
        Outline(steps, f"1 × {charge.label}"),
        invoice_parts.amounts_table(rows),
    ]
    if left > 0:
        blocks.append(invoice_parts.request(charge, left, charge.due_on, envelopes))
    return invoice_parts.as_document(
        charge,
        envelopes,
        title="Rechnung",
        blocks=[*blocks, phrases.regards(envelopes.sender)],
        lines=xml_lines(charge),
        balance=Balance(prepaid, charge.due_on if left > 0 else None),
        terms=f"Fällig am {german.day(charge.due_on)} ohne Abzug.",
    )
