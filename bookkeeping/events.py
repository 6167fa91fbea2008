from datetime import date
from typing import Any

from common.periods import Period
from common.text import Message
from journal.payloads import Payload

# The rules by which postings are worked out. A final export is repeated by those of its day, so a
# release that changes postings or the ledger's replay keeps the old rules, as `first_edition` does.
FIRST_EDITION, EDITION = 1, 2


class BooksHandedOver(Payload):
    """The accountant has the books through `end`, as they were known at `known_at`."""

    event_type = "billing.books-handed-over"
    schema_version = 2

    start: date
    end: date
    known_at: int
    edition: int

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        return data | {"edition": FIRST_EDITION}

    def stream(self) -> str:
        return "books:datev"

    def effective_on(self) -> date:
        return self.end

    def describe(self) -> Message:
        return Message("Books of %(period)s handed over", period=Period(self.start, self.end))
