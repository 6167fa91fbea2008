"""The cancellation of an invoice: its lines again, with the opposite amounts."""

from collections.abc import Sequence
from dataclasses import replace

from billing.charges.events import ChargeCancelled, ChargeInvoiced
from billing.events import InvoiceCancelled, InvoiceIssued
from billing.models import IssuedDocument
from common.money import ZERO
from documents import german
from documents.content import Block, Document, Outline, Paragraph
from documents.letterhead import Envelopes
from journal.models import Event
from journal.queries import read
from letters import invoice_parts, one_offs, phrases
from letters.invoice_parts import Balance

_TERMS = "Aus diesem Beleg ist nichts zu zahlen."


def build(rows: Sequence[IssuedDocument], known_at: int) -> dict[int, Document]:
    cancelled = IssuedDocument.objects.filter(number__in=[row.cancels for row in rows])
    positions = [row.position for row in (*rows, *cancelled)]
    events = read(Event.objects.filter(position__in=positions))
    by_number = {event.payload.number: event.payload for event in events}
    envelopes = Envelopes({row.contract for row in rows}, known_at)
    return {
        row.position: _document(by_number[row.number], by_number[row.cancels], envelopes)
        for row in rows
    }


def _document(
    cancellation: InvoiceCancelled | ChargeCancelled,
    original: InvoiceIssued | ChargeInvoiced,
    envelopes: Envelopes,
) -> Document:
    envelopes.address_to(cancellation.contract, cancellation.customer)
    listing: Block
    if isinstance(original, InvoiceIssued):
        opposite = [
            replace(line, quantity=0 - line.quantity, amount=ZERO - line.amount)
            for line in original.lines
        ]
        listing, lines = (
            invoice_parts.lines_table(opposite),
            list(invoice_parts.xml_lines(opposite)),
        )
    else:
        listing = Outline([], f"-1 × {original.label}")
        lines = [replace(line, amount=ZERO - line.amount) for line in one_offs.xml_lines(original)]
    reason = cancellation.reason or "Die Grundlagen der Abrechnung haben sich geändert"
    blocks = [
        phrases.greeting(envelopes.party(cancellation.contract)),
        Paragraph(
            f"hiermit stornieren wir unsere Rechnung {original.number} vom "
            f"{german.day(original.issued_on)} über {german.euros(original.gross)}. "
            f"Grund: {reason.rstrip('.')}."
        ),
        Paragraph(
            "Was Sie schon gezahlt haben, rechnen wir auf eine neue Rechnung an oder erstatten es.",
            "notice",
            lead=_TERMS,
        ),
        listing,
        invoice_parts.amounts_table(invoice_parts.totals_rows(cancellation, "Stornierter Betrag")),
        phrases.regards(envelopes.sender),
    ]
    return invoice_parts.as_document(
        cancellation,
        envelopes,
        title="Stornorechnung",
        blocks=blocks,
        lines=lines,
        balance=Balance(notes=[f"Grund: {reason}"]),
        terms=_TERMS,
        preceding=(original.number, original.issued_on),
        cancellation=True,
    )
