"""The credit note for a credit that the supplier grants, such as goodwill or a yearly rebate."""

from collections.abc import Sequence

from billing.instalments.deductions import vat_in
from billing.models import IssuedDocument
from common.money import ZERO
from documents import german
from documents.content import Block, Document, Paragraph, Row
from documents.kinds import Label
from documents.letterhead import Envelopes
from journal.queries import payloads_at
from letters import invoice_parts, phrases
from receivables.events import CreditNoteIssued
from receivables.models import Credit

_TITLE = "Gutschrift"
# In § 14 (2) UStG the word means an invoice that the customer writes, which this is not.
_NO_SELF_BILLING = (
    "Dies ist eine kaufmännische Gutschrift und keine Abrechnung nach § 14 Abs. 2 UStG. "
    "Haben Sie Vorsteuer abgezogen, berichtigen Sie diese bitte (§ 17 UStG)."
)


def label(credit: Credit) -> Label:
    return Label(credit.number or credit.key, _TITLE, credit.day)


def build(rows: Sequence[Credit], known_at: int) -> dict[int, Document]:
    notes = payloads_at((row.position for row in rows), CreditNoteIssued)
    envelopes = Envelopes({row.contract for row in rows}, known_at)
    named = [reference for note in notes.values() for reference in note.claims]
    issued = IssuedDocument.objects.known(known_at).filter(number__in=named, kind="invoice")
    invoices = {(each.contract, each.number): each for each in issued}
    return {
        position: _document(
            note,
            [invoices[key] for each in note.claims if (key := (note.contract, each)) in invoices],
            envelopes,
        )
        for position, note in notes.items()
    }


def _document(
    note: CreditNoteIssued, invoices: Sequence[IssuedDocument], envelopes: Envelopes
) -> Document:
    envelopes.address_to(note.contract, note.customer)
    blocks: list[Block] = [
        phrases.greeting(envelopes.reader(note.contract)),
        Paragraph(
            f"wir schreiben Ihnen {german.euros(note.amount)} gut. "
            f"Grund: {note.reason.rstrip('.')}."
        ),
        *(
            Paragraph(
                f"Die Gutschrift mindert unsere Rechnung {each.number} vom "
                f"{german.day(each.issued_on)} für {german.span(each.period)}."
            )
            for each in invoices
        ),
        invoice_parts.amounts_table(_amounts(note)),
        Paragraph(
            "Wir verrechnen den Betrag mit offenen und kommenden Forderungen oder erstatten ihn.",
            "notice",
            lead="Sie müssen nichts tun.",
        ),
        phrases.regards(envelopes.sender),
        Paragraph(_NO_SELF_BILLING, "small"),
    ]
    return envelopes.letter(
        note.contract,
        title=_TITLE,
        dated=note.day,
        blocks=blocks,
        references=[("Gutschrift-Nr.", note.number)],
    )


def _amounts(note: CreditNoteIssued) -> list[Row]:
    parts = [(rate, gross, vat_in(gross, rate)) for rate, gross in note.shares]
    rows = [
        invoice_parts.amounts(
            f"Minderung zu {german.percent(rate)}" if rate else "Ohne Umsatzsteuer",
            gross - vat,
            vat,
        )
        for rate, gross, vat in parts
    ]
    vat = sum((vat for _, _, vat in parts), ZERO)
    return [*rows, invoice_parts.amounts("Ihre Gutschrift", note.amount - vat, vat, total=True)]
