"""The letter that brings a customer the code for the portal."""

from datetime import date
from urllib.parse import urlsplit

import idna

from customers.parties import party
from documents import german, letterhead
from documents.content import Block, Document, Figure, KeyFigures, Paragraph
from documents.rendering import render


def _as_people_type(url: str) -> str:
    """Return `url` with the umlauts that its host has, not their xn-- spelling."""
    host = urlsplit(url).hostname or ""
    try:
        return url.replace(host, idna.decode(host), 1) if "xn--" in host else url
    except idna.IDNAError:
        return url


def activation_letter(
    customer: str, *, code: str, url: str, valid_until: date, today: date
) -> bytes:
    """Return the letter as a PDF. It is not archived, as the code must be kept nowhere."""
    recipient, sender = party(customer), letterhead.sender()
    blocks: list[Block] = [
        Paragraph(f"Guten Tag {recipient.name},"),
        Paragraph(
            "in unserem Kundenportal finden Sie Ihre Rechnungen, Ihren Verbrauch und Ihr Konto. "
            "Dort können Sie auch Zählerstände melden. Mit diesen Angaben richten Sie Ihren "
            "Zugang ein:"
        ),
        KeyFigures(
            [
                Figure("Kundennummer", customer),
                Figure("Aktivierungscode", code, f"gültig bis {german.day(valid_until)}", True),
            ]
        ),
        Paragraph(_as_people_type(url), "notice", lead="Öffnen Sie dazu:"),
        Paragraph(
            "Der Code lässt sich nur einmal verwenden. Bitte geben Sie ihn nicht weiter; wir "
            "fragen nie am Telefon oder per E-Mail danach."
        ),
        Paragraph(f"Freundliche Grüße\n{sender.address.name}"),
    ]
    letter = Document(
        title="Ihr Zugang zum Kundenportal",
        dated=today,
        sender=sender,
        recipient=letterhead.addressed(recipient.name, recipient.address),
        references=[("Datum", german.day(today)), ("Kundennummer", customer)],
        blocks=blocks,
    )
    return render(letter).pdf
