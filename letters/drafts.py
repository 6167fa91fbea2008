"""A draft as its invoice would look, for the clerk to see before issuing."""

from dataclasses import replace
from datetime import date

from django.utils import translation

from billing import invoices as unnumbered
from billing import queries
from billing.events import InvoiceIssued
from billing.models import IssuedDocument
from common.errors import Refusal
from common.text import Message
from documents.content import Document, Paragraph, Transfer
from documents.rendering import render
from journal.transactions import rehearsal
from letters import invoices
from letters.invoice_parts import NUMBER_LABEL


def draft_pdf(contract: str, start: date, *, today: date) -> bytes:
    """Return the draft whose period begins on `start`, marked as one. Nothing is stored."""
    # Issued and taken back, so that instalments, balance and new plan are the real run's.
    with rehearsal() as known_at:
        states = queries.reckonings([contract], until=None, today=today, known_at=known_at)
        wanted = next((each for each in states if each.period.start == start), None)
        if wanted and wanted.missing:
            raise Refusal(wanted.missing.reason)
        if not wanted or wanted.status != "draft" or not wanted.settlement:
            raise Refusal(
                Message(
                    "Contract %(contract)s has no draft that begins on %(day)s.",
                    contract=contract,
                    day=start,
                )
            )
        drafts = [each for each in states if each.status == "draft"]
        events = unnumbered.from_drafts(drafts, known_at=known_at, today=today).record()
        [position] = [
            each.position
            for each in events
            if isinstance(each.payload, InvoiceIssued) and each.payload.start == start
        ]
        with translation.override("de"):
            rows = [IssuedDocument.objects.get(position=position)]
            document = invoices.build(rows, position)[position]
    return render(_as_draft(document)).pdf


def _as_draft(document: Document) -> Document:
    """Leave out all that could be paid or booked: the number, the GiroCode and the XML."""
    return replace(
        document,
        title=f"Entwurf: {document.title}",
        references=[
            (label, "noch keine" if label == NUMBER_LABEL else value)
            for label, value in document.references
        ],
        blocks=[
            Paragraph(block.text, "notice") if isinstance(block, Transfer) else block
            for block in document.blocks
        ],
        invoice=None,
        watermark="ENTWURF",
    )
