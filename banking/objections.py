"""What banking holds against an act: money that may have moved without being on the account."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, timedelta
from functools import cached_property

from django.db.models import Count, Max

from banking import inbox
from banking.amounts import owed_on
from banking.bookings import statements_until
from banking.preferences import STATEMENT_DAYS
from common.text import Message
from receivables import dunning
from receivables.gate.cases import DUNNING, Case, Inspector, Objection
from receivables.terms import LedgerTerms

# How long a booking that points to nobody may be the payment of whoever owes its amount.
_STRAY_FOR = timedelta(days=60)
# For so long a customer can have a debit returned without giving a reason.
_RETURNABLE_FOR = timedelta(weeks=8)


class Inbox(Inspector):
    _read: object = None

    def load(self, contracts: Collection[str]) -> None:
        # Matching is costly, so it is done again only if the inbox has changed during the run.
        state = inbox.waiting_rows().order_by().aggregate(Count("position"), Max("position"))
        if state == self._read:
            return
        self._read = state
        self._by_contract: dict[str, list[inbox.Waiting]] = defaultdict(list)
        self._strays = []
        for booking in inbox.waiting():
            for contract in booking.likely:
                self._by_contract[contract].append(booking)
            is_recent = booking.amount > 0 and booking.date + _STRAY_FOR >= self.today
            if is_recent and not booking.likely and not booking.runs:
                self._strays.append(booking)

    def to_the_rest(self, case: Case) -> Iterator[Objection]:
        bookings = {
            booking.key: booking
            for contract in case.contracts
            for booking in self._by_contract.get(contract, ())
            # Money that came in can only lessen a debt, and money that went out only a credit.
            if (booking.amount < 0) == (case.act == "refund") or booking.returned
        }
        if case.act in DUNNING and self._strays:
            owed = owed_on(case.account, None)
            owed.regular.clear()
            bookings |= {each.key: each for each in self._strays if owed.fits(each.amount)}
        for key, booking in bookings.items():
            yield Objection(
                "inbox",
                key,
                Message(
                    "A booking of %(amount)s EUR on %(day)s waits in the bank inbox, and may be "
                    "this customer's.",
                    amount=booking.amount,
                    day=booking.date,
                ),
                Message("Assign it, or set it aside."),
            )


class Statements(Inspector):
    """Says nothing where no statement was ever imported."""

    @cached_property
    def _until(self) -> date | None:
        return statements_until() if STATEMENT_DAYS.get() else None

    @cached_property
    def _is_old(self) -> bool:
        return bool(self._until and (self.today - self._until).days > STATEMENT_DAYS.get())

    @cached_property
    def _rules(self) -> dunning.DunningRules:
        return LedgerTerms().rules

    def to_claims(self, case: Case) -> Iterator[Objection]:
        if self._until is None or case.ordered_on:
            return
        if case.act in DUNNING:
            # Whoever paid on the day that they were given must not be dunned for it.
            days = {item.reference: item.due_on for item in case.items}
            for notice in case.account.facts.notices:
                pay_by = dunning.pay_by(notice.day, self._rules)
                for item in case.items:
                    if pay_by < self.today and item.is_named_by(notice.claims):
                        days[item.reference] = max(days[item.reference], pay_by)
            unseen = [i for i in case.items if self._is_old or days[i.reference] > self._until]
        else:
            # Nobody under a mandate is expected to transfer, unless they were asked to.
            asked = (i for i in case.items if i.due_on < self.today and not i.awaits_debit)
            unseen = [i for i in asked if self._is_old and not i.hold]
        if unseen:
            yield self._objection()._replace(claims={i.reference: i.principal for i in unseen})

    def to_the_rest(self, case: Case) -> Iterator[Objection]:
        if case.act == "refund" and self._until and self._is_old and not case.ordered_on:
            since = self._until - _RETURNABLE_FOR
            payments = case.account.facts.payments
            if any(each.method == "direct-debit" and each.day > since for each in payments):
                yield self._objection()

    def _objection(self) -> Objection:
        assert self._until
        return Objection(
            "statement",
            "",
            Message("The bank statements reach only to %(day)s.", day=self._until),
            Message("Import a newer statement."),
        )
