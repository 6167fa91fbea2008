"""The terms of supply, which a supplier must publish (§ 1a AVBFernwärmeV)."""

import base64
from io import BytesIO

from common.errors import Fault, Refusal
from common.text import Message
from journal.queries import payloads_at
from journal.store import Entry, append
from journal.transactions import writing
from workflows.self_service.events import TermsOfSupplySet
from workflows.self_service.models import TermsOfSupply

LARGEST_PDF_BYTES = 5_000_000
LONGEST_TERMS = 100_000


def published() -> dict[str, TermsOfSupply]:
    """Return the terms by tariff, the general ones under an empty name."""
    return {row.tariff: row for row in TermsOfSupply.objects.known() if row.text or row.pages}


def terms_for(tariff: str) -> TermsOfSupply | None:
    known = published()
    return known.get(tariff) or known.get("")


def pdf_of(terms: TermsOfSupply) -> bytes:
    event = payloads_at([terms.position], TermsOfSupplySet)[terms.position]
    return base64.b64decode(event.pdf_base64)


def set_terms(tariff: str, *, text: str, pdf: bytes | None) -> None:
    """Publish `text` and `pdf`. A `pdf` of None keeps the one there is; an empty one removes it."""
    with writing():
        known = TermsOfSupply.objects.known().filter(tariff=tariff).first()
        if pdf is None:
            pdf = pdf_of(known) if known else b""
        text = text.replace("\r\n", "\n").strip()
        if (text, pdf) == ((known.text, pdf_of(known)) if known else ("", b"")):
            return
        event = TermsOfSupplySet(
            tariff=tariff,
            text=text,
            pdf_base64=base64.b64encode(pdf).decode(),
            pages=_pages_of(pdf) if pdf else 0,
        )
        append([Entry(event, supersedes=known.position if known else None)])


def _pages_of(pdf: bytes) -> int:
    from pypdf import PdfReader

    cause = Message("The terms must be a PDF of at most 5 MB that opens without a password.")
    refusal = Refusal(Fault(cause, column="pdf"))
    if len(pdf) > LARGEST_PDF_BYTES or not pdf.startswith(b"%PDF"):
        raise refusal
    try:
        pages = len(PdfReader(BytesIO(pdf)).pages)
    except Exception:
        raise refusal from None
    if not pages:
        raise refusal
    return pages
