from common.text import Message
from journal.payloads import Payload


class HeaderMapped(Payload):
    """In imports of `kind`, `header` means `column`; an empty `column` leaves it out."""

    event_type = "imports.header-mapped"

    kind: str
    header: str
    column: str

    def stream(self) -> str:
        return f"import:{self.kind}"

    def describe(self) -> Message:
        return Message(
            "Imports of %(kind)s read the header “%(header)s” as: %(column)s",
            kind=self.kind,
            header=self.header,
            column=self.column or Message("left out"),
        )
