"""The cancellation of an invoice: its lines again, with the opposite amounts."""

from collections.abc import Sequence
from dataclasses import replace

from billing.charges.events import ChargeCancelled, ChargeInvoiced
from billing.events import InvoiceCancelled, InvoiceIssued
from billing.instalments.queries import Closing, closings
from billing.models import IssuedDocument
from common.money import ZERO
from documents import german
from documents.content import Block, Document, Outline, Paragraph, Row
from documents.letterhead import Envelopes
from journal.models import Event
from journal.queries import payloads_at, read
from letters import invoice_changes, invoice_parts, one_offs, phrases
from letters.invoice_parts import Balance
from letters.invoices import invoices_numbered

_TERMS = "Aus diesem Beleg ist nichts zu zahlen."


def build(rows: Sequence[IssuedDocument], known_at: int) -> dict[int, Document]:
    cancelled = list(IssuedDocument.objects.filter(number__in=[row.cancels for row in rows]))
    positions = [row.position for row in (*rows, *cancelled)]
    events = read(Event.objects.filter(position__in=positions))
    by_number = {event.payload.number: event.payload for event in events}
    envelopes = Envelopes({row.contract for row in rows}, known_at)
    closed, corrections = closings([row.number for row in cancelled]), _corrections(rows)
    return {
        row.position: _document(
            by_number[row.number],
            by_number[number],
            closed[number],
            corrections.get(number),
            envelopes,
        )
        for row in rows
        if (number := row.cancels)
    }


def _corrections(rows: Sequence[IssuedDocument]) -> dict[str, tuple[str, Block]]:
    """Return, by a cancelled invoice's number, the one that replaces it and what that changes.

    A correction is recorded together with its cancellation, so this never changes later.
    """
    following = IssuedDocument.objects.filter(
        contract__in={row.contract for row in rows},
        issued_on__in={row.issued_on for row in rows},
        kind="invoice",
    )
    found = payloads_at(following.values_list("position", flat=True), InvoiceIssued).values()
    replaced = invoices_numbered([number for invoice in found for number in invoice.replaces])
    return {
        number: (
            invoice.number,
            invoice_changes.correction([replaced[each] for each in invoice.replaces], invoice),
        )
        for invoice in found
        for number in invoice.replaces
    }


def _document(
    cancellation: InvoiceCancelled | ChargeCancelled,
    original: InvoiceIssued | ChargeInvoiced,
    closing: Closing,
    correction: tuple[str, Block] | None,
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
    if cancellation.reason:
        reason = f"Grund: {cancellation.reason.rstrip('.')}."
    elif correction:
        reason = f"An ihre Stelle tritt die korrigierte Rechnung {correction[0]}."
    else:
        reason = "Grund: Für diesen Zeitraum ist nach Ihrem Vertrag nichts mehr abzurechnen."
    blocks = [
        phrases.greeting(envelopes.reader(cancellation.contract)),
        Paragraph(
            f"hiermit stornieren wir unsere Rechnung {original.number} vom "
            f"{german.day(original.issued_on)} über {german.euros(original.gross)}. {reason}"
        ),
        *([correction[1]] if correction else []),
        Paragraph(
            "Was Sie schon gezahlt haben, rechnen wir auf eine neue Rechnung an oder erstatten es.",
            "notice",
            lead=_TERMS,
        ),
        listing,
        invoice_parts.amounts_table(_account(cancellation, closing)),
        phrases.regards(envelopes.sender),
    ]
    notes = [
        f"Zurückgenommener Abzug von Abschlägen zu {german.percent(each.vat_rate)}: "
        f"{german.euros(each.gross)}, darin {german.euros(each.vat)} Umsatzsteuer."
        for each in closing.deductions
    ]
    return invoice_parts.as_document(
        cancellation,
        envelopes,
        title="Stornorechnung",
        blocks=blocks,
        lines=lines,
        balance=Balance(closing.left - closing.gross, notes=[reason, *notes]),
        terms=_TERMS,
        preceding=(original.number, original.issued_on),
        cancellation=True,
    )


def _account(cancellation: InvoiceCancelled | ChargeCancelled, closing: Closing) -> list[Row]:
    """Give back all that the invoice took off, or the next invoice would deduct it again."""
    given_back = [
        invoice_parts.amounts(
            f"Abschläge zu {german.percent(each.vat_rate)}, nicht mehr abgezogen",
            each.gross - each.vat,
            each.vat,
        )
        for each in closing.deductions
    ]
    if closing.carried_over:
        words = "Verrechnete Zahlungen und Guthaben, zurückgenommen"
        given_back.append(Row([words, german.euros(closing.carried_over)]))
    if closing.written_off:
        words = "Erlassener Betrag, nicht mehr abgezogen"
        given_back.append(Row([words, german.euros(closing.written_off)]))
    rows = invoice_parts.totals_rows(cancellation, "Stornierter Betrag")
    if given_back:
        words = "Stornierte Restforderung" if closing.left >= 0 else "Storniertes Guthaben"
        rows += [*given_back, Row([words, german.euros(ZERO - closing.left)], "total")]
    return rows
