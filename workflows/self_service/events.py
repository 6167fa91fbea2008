"""What the supplier publishes on its public pages."""

from common.text import Message
from journal.payloads import Payload


class TermsOfSupplySet(Payload):
    """The terms as a text, a PDF or both. With neither, those of `tariff` are taken down."""

    event_type = "portal.terms-of-supply-set"

    # Empty for all tariffs that have none of their own.
    tariff: str
    text: str
    pdf_base64: str
    # Of the PDF; 0 without one.
    pages: int

    def stream(self) -> str:
        return "supplier:terms"

    def describe(self) -> Message:
        return Message("Terms of supply set")
