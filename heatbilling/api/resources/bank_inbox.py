"""The bookings of bank statements that wait for a clerk."""

from typing import Any

from banking import inbox
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Endpoint, outcome_of, reads, records
from heatbilling.api.fields import Day, Exact, Figure, Input, Said, Shape, Text, texts
from heatbilling.api.paging import ByPosition, page, page_of
from journal.outcome import Outcome
from workflows.access.permissions import May


class SuggestedShare(Shape):
    contract = Said()
    amount = Figure()


class WaitingBooking(Shape):
    key = Said()
    date = Day()
    amount = Figure()
    name = Said()
    reference = Said()
    reason = Said()
    suggestions = texts(help_text="Contracts, the likeliest first.")
    runs = texts(help_text="SEPA files whose sum it may be.")
    shares = SuggestedShare(many=True, help_text="How it would pay several contracts exactly.")


@allow(May.READ)
class BankInbox(Endpoint):
    @reads(page_of(WaitingBooking), ByPosition, name="listBankInbox")
    def get(self, query: dict[str, Any]) -> Any:
        """List the bookings that wait now"""
        return page(self.request, inbox.waiting_rows(), query, load=inbox.waiting)


class Share(Input):
    contract = Text()
    amount = Exact()


class Booking(Input):
    key = Text()


class Assignment(Booking):
    contract = Text(default=None)
    shares = Share(many=True, default=list, max_length=100)  # type: ignore[call-arg]
    run = Text(default=None, help_text="The SEPA file whose sum it is.")


@allow(May.BOOK_PAYMENTS)
class Assignments(Endpoint):
    @records(Assignment, name="assignBooking")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Book a waiting booking on one contract, on several, or on a SEPA file"""
        shares = [(each["contract"], each["amount"]) for each in data.pop("shares")]
        warning = inbox.book(shares=shares, **data)
        return Outcome(recorded=1, warnings=[warning] if warning else [])


@allow(May.BOOK_PAYMENTS)
class SetAside(Endpoint):
    @records(Booking, name="setBookingAside")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Set a booking aside that is a duplicate or concerns no customer"""
        return outcome_of(lambda: inbox.set_aside(data["key"]))


@allow(May.BOOK_PAYMENTS)
class Reopened(Endpoint):
    @records(Booking, name="reopenBooking")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Undo what a booking has booked, and put it into the inbox"""
        return outcome_of(lambda: inbox.reopen(data["key"]))


ROUTES: dict[str, type[Endpoint]] = {
    "bank-inbox/": BankInbox,
    "bank-inbox/assigned/": Assignments,
    "bank-inbox/set-aside/": SetAside,
    "bank-inbox/reopened/": Reopened,
}
