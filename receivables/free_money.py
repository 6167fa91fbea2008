"""Where money goes that names no claim (§ 366 BGB)."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from common.money import ZERO
from receivables.account import Item, Money, total_of
from receivables.account_terms import AccountTerms
from receivables.allocation import Books, split
from receivables.facts import DAYS_AHEAD, Claim, Hold, Suspension
from receivables.holds import Holds
from receivables.time_bar import is_barred


class FreeMoney:
    """It pays the oldest debt, but none in dispute or time-barred, and of a plan its rates due."""

    def __init__(
        self,
        books: Books,
        holds: Holds,
        terms: AccountTerms,
        suspensions: Sequence[Suspension],
        to_come: Mapping[str, Claim],
    ) -> None:
        self._books = books
        self._holds = holds
        self._terms = terms
        self._suspensions = suspensions
        self._to_come = to_come

    def pay_what_is_due(self, day: date) -> None:
        items = self._payable(day)
        for item in items:
            if item.claim.due_on <= day:
                self._pay_unheld(item, day)
        for item in items:
            self._pay_rates(item, day)

    def pay_ahead(self, item: Item, day: date) -> None:
        """Pay a claim before it is due, but leave enough for the instalments due by then."""
        books = self._books
        if not books.unapplied or is_barred(item, self._suspensions, day):
            return
        if total_of(books.unapplied) == item.total:
            # The very amount that was asked for can mean nothing else. So it is with an instalment.
            self._pay_unheld(item, day)
            return
        upcoming = self.upcoming(day)
        if any(part == total_of(books.unapplied) for _, part in upcoming):
            return
        sooner = (part for claim, part in upcoming if claim.due_on <= item.due_on)
        kept = books.take_unapplied(lambda money: not self._waits_for_refund(money, day))
        kept, rest = split(kept, sum(sooner, ZERO))
        books.unapplied += rest
        self._pay_unheld(item, day)
        books.unapplied = kept + books.unapplied

    def upcoming(self, day: date) -> list[tuple[Claim, Decimal]]:
        """Return the announced instalments, each with what no payment has named yet."""
        claims = [
            claim
            for claim in self._to_come.values()
            if claim.kind == "instalment" and day <= claim.due_on <= day + DAYS_AHEAD
        ]
        return [
            (claim, claim.amount - total_of(self._books.reserved.get(claim.reference, ())))
            for claim in sorted(claims, key=lambda claim: claim.due_on)
        ]

    def deferring(self, item: Item, day: date) -> list[Hold]:
        return [hold for hold in self._holds.on_item(item, day) if hold.kind != "direct-debit"]

    def _payable(self, day: date) -> list[Item]:
        items = self._books.open_items()
        return [item for item in items if not is_barred(item, self._suspensions, day)]

    def _waits_for_refund(self, money: Money, day: date) -> bool:
        return money.origin == "surplus" and self._terms.keeps_surplus.on(day)

    def _pay_unheld(self, item: Item, day: date) -> None:
        held = {name for hold in self.deferring(item, day) for name in hold.claims}
        if not held:
            self._offer(item, day, None)
        elif not item.is_named_by(held):
            self._books.accrue(item, day)
            self._offer(item, day, item.total - item.part_named_by(held))

    def _pay_rates(self, item: Item, day: date) -> None:
        holds = self.deferring(item, day)
        disputed = {name for hold in holds if hold.kind == "dispute" for name in hold.claims}
        for plan in holds:
            if not plan.schedule or item.is_named_by(disputed):
                continue
            self._books.accrue(item, day)
            most = item.total - item.part_named_by(disputed)
            if not item.is_named_by(plan.claims):
                most = min(most, item.part_named_by(plan.claims))
            # With the last rate, the interest that has run up meanwhile may be paid too.
            if day < plan.schedule[-1][0]:
                most = min(most, self._holds.unpaid_rates(plan, day))
            self._offer(item, day, most, plan.claims)

    def _offer(
        self, item: Item, day: date, most: Decimal | None, named: Sequence[str] = ()
    ) -> None:
        books = self._books
        kept = []
        if item.claim.kind == "instalment":
            kept = books.take_unapplied(
                lambda money: (
                    money.received_on <= item.due_on and self._waits_for_refund(money, day)
                )
            )
        offered, rest = (books.unapplied, []) if most is None else split(books.unapplied, most)
        books.unapplied = kept + self._holds.pay(item, offered, day, named) + rest
