from datetime import date

from common.periods import Period
from common.text import Message
from journal.payloads import Payload


class BooksHandedOver(Payload):
    """The accountant has the books through `end`, as they were known at `known_at`."""

    event_type = "billing.books-handed-over"

    start: date
    end: date
    known_at: int

    def stream(self) -> str:
        return "books:datev"

    def effective_on(self) -> date:
        return self.end

    def describe(self) -> Message:
        return Message("Books of %(period)s handed over", period=Period(self.start, self.end))
