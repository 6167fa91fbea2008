"""What became of a document. It is known by the position of the event that called for it."""

from datetime import date
from typing import Literal

from common.text import Message
from customers.events import ContractFact
from journal.payloads import Payload

Channel = Literal["email", "portal", "post"]
# The cause of a failure where none was tried.
NO_MAIL_SERVER = "no-mail-server"


class DocumentFact(Payload):
    retractable = False

    document: int
    name: str

    def stream(self) -> str:
        return f"document:{self.name}"


class DocumentArchived(DocumentFact):
    """`path` is the PDF's place below the archive; an XRechnung lies beside it."""

    event_type = "documents.archived"

    contract: str
    title: str
    path: str
    sha256: str
    xrechnung_sha256: str | None = None

    def describe(self) -> Message:
        return Message("Document %(name)s archived", name=self.name)


class DocumentDelivered(DocumentFact):
    event_type = "documents.delivered"

    channel: Channel
    day: date
    print_file: str | None = None

    def effective_on(self) -> date:
        return self.day

    def describe(self) -> Message:
        if self.print_file:
            return Message(
                "Document %(name)s joined the print file %(file)s",
                name=self.name,
                file=self.print_file,
            )
        if self.channel == "portal":
            return Message("Document %(name)s delivered to the portal", name=self.name)
        return Message("Document %(name)s sent by e-mail", name=self.name)


class DeliveryFailed(DocumentFact):
    """`cause` is the kind of error alone, as a server's own words may quote the address."""

    event_type = "documents.delivery-failed"

    day: date
    cause: str

    def effective_on(self) -> date:
        return self.day

    def describe(self) -> Message:
        if self.cause == NO_MAIL_SERVER:
            return Message("Document %(name)s waits for a mail server", name=self.name)
        return Message(
            "Document %(name)s could not be sent: %(cause)s", name=self.name, cause=self.cause
        )


class DocumentsErased(ContractFact):
    event_type = "documents.erased"
    retractable = False

    def describe(self) -> Message:
        return Message("Documents of contract %(contract)s erased", contract=self.contract)
