"""Passages that several kinds of document share."""

from decimal import Decimal

from customers.parties import BankAccount, Party, Recipient
from documents import german
from documents.content import Paragraph, Sender

# How a meter's state came to be known.
ORIGINS = {
    "read": "abgelesen",
    "customer": "vom Kunden gemeldet",
    "remote": "fernabgelesen",
    "interpolated": "errechnet",
    "estimated": "geschätzt",
}
WATERS = {"hot-water": "Warmwasser", "make-up-water": "Füllwasser"}


def greeting(reader: Party | Recipient) -> Paragraph:
    return Paragraph(f"Guten Tag {reader.name},")


def regards(sender: Sender) -> Paragraph:
    return Paragraph(f"Freundliche Grüße\n{sender.address.name}")


def payment_reference(number: str, contract: str) -> str:
    return f"{number} Vertrag {contract}"


def debited_from(account: BankAccount, sender: Sender) -> str:
    """Return the words that make a sentence about a debit its SEPA pre-notification."""
    return (
        f"von Ihrem Konto {german.masked_iban(account.iban)} ab "
        f"(Mandat {account.mandate}, Gläubiger-ID {sender.creditor_id})"
    )


def price(value: Decimal, unit: str) -> str:
    """Return a price with the places that its sheet gives it, and at least two."""
    places = max(2, -int(value.as_tuple().exponent))
    return german.with_unit(german.number(value, places), german_unit(unit))


def german_unit(unit: str) -> str:
    words = {"EUR": "€", "year": "Jahr", "month": "Monat", "bill": "Rechnung"}
    return "/".join(words.get(part, part) for part in unit.split("/"))
