"""The moves by which money, fees and interest reach the items of one account."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal

from common.errors import MissingFact
from common.money import ZERO
from common.periods import ONE_DAY, Period
from common.text import Message
from receivables.account import Allocation, Item, Money, Movement, MovementKind
from receivables.facts import Claim
from receivables.interest import InterestTerms, accrued, interest_steps

# Gives the terms for a claim that fell due on a day.
TermsOn = Callable[[date], InterestTerms]

_WITHOUT_INTEREST = ("fee", "refund")


class Books:
    """One account's state while its facts are replayed in order of time."""

    def __init__(self, terms_on: TermsOn, in_time_until: Mapping[str, date]) -> None:
        self.items: dict[str, Item] = {}
        self.unapplied: list[Money] = []
        self.movements: list[Movement] = []
        self.allocations: list[Allocation] = []
        self.warnings: list[Message] = []
        self.missing: MissingFact | None = None
        self._terms_on = terms_on
        self._in_time_until = in_time_until
        self._open: dict[str, Item] = {}

    def open_item(self, claim: Claim, *, excused: Decimal = ZERO) -> Item:
        item = Item(claim, excused=excused)
        if claim.kind == "fee":
            item.fees = claim.amount
        else:
            item.principal = max(claim.amount, ZERO)
        self.items[claim.reference] = self._open[claim.reference] = item
        return item

    def open_items(self) -> list[Item]:
        """Return the items of which something is open, the oldest first."""
        self._open = {
            reference: item
            for reference, item in self._open.items()
            if item.principal or item.fees or item.interest
        }
        return sorted(self._open.values(), key=by_age)

    def book(self, day: date, kind: MovementKind, item: Item, amount: Decimal) -> None:
        claim = item.claim
        self.movements.append(
            Movement(day, kind, claim.reference, amount, claim.position, claim.kind)
        )

    def accrue(self, item: Item, through: date) -> None:
        """Add the interest that has run up since it was last rounded."""
        steps = item.interest_steps
        last_day = steps[-1].period.end if steps else item.claim.due_on
        last_day = max(last_day, self._in_time_until.get(item.claim.reference, last_day))
        principal = item.principal - item.excused
        if through <= last_day or principal <= 0 or item.claim.kind in _WITHOUT_INTEREST:
            return
        overdue = Period(last_day + ONE_DAY, through)
        try:
            terms = self._terms_on(item.due_on)
            new_steps = interest_steps(principal, overdue, terms)
        except MissingFact as missing:
            self.missing = self.missing or missing
            return
        if terms.rates and terms.is_carried_on(overdue):
            warning = Message(
                "The rate %(series)s is confirmed only through %(day)s and was carried on.",
                series=terms.series,
                day=terms.rates.confirmed_through,
            )
            if warning not in self.warnings:
                self.warnings.append(warning)
        steps += new_steps
        if amount := accrued(new_steps):
            item.interest += amount
            self.book(through, "interest", item, amount)

    def reduce(
        self, item: Item, amount: Decimal, day: date, *, costs_only: bool = False
    ) -> tuple[Decimal, Decimal, Decimal]:
        """Take up to `amount` off fees, then interest, then principal (§ 367 BGB)."""
        self.accrue(item, day)
        fees = min(amount, item.fees)
        interest = min(amount - fees, item.interest)
        principal = ZERO if costs_only else min(amount - fees - interest, item.principal)
        item.fees -= fees
        item.interest -= interest
        item.principal -= principal
        return fees, interest, principal

    def pay(self, item: Item, funds: Iterable[Money], day: date) -> list[Money]:
        """Put `funds` towards `item` in their order, and return what is left of them."""
        left = []
        for money in funds:
            if not (item.principal or item.fees or item.interest):
                left.append(money)
                continue
            fees, interest, principal = parts = self.reduce(item, money.amount, day)
            self.allocations.append(
                Allocation(
                    day, money.source, money.received_on, item.reference, item.claim.kind, *parts
                )
            )
            if principal:
                item.receipts.append(money.part(principal))
            if rest := money.amount - fees - interest - principal:
                left.append(money.part(rest))
        return left

    def close(self, item: Item, day: date, kind: MovementKind) -> list[Money]:
        """Take `item`'s principal off the account, and return the money that had paid it."""
        self.accrue(item, day)
        released, item.receipts = item.receipts, []
        amount = item.principal + total_of(released) + min(item.claim.amount, ZERO)
        if item.claim.kind == "fee":
            amount, item.fees = amount + item.fees, ZERO
        self.book(day, kind, item, -amount)
        item.principal = ZERO
        item.closed_on = day
        return released

    def take_unapplied(self, wanted: Callable[[Money], bool]) -> list[Money]:
        taken = [money for money in self.unapplied if wanted(money)]
        self.unapplied = [money for money in self.unapplied if not wanted(money)]
        return taken

    def pay_out(self, amount: Decimal) -> Decimal:
        """Take `amount` from the credit, and return by how much the credit falls short."""
        left = []
        for money in sorted(self.unapplied, key=lambda money: money.origin != "surplus"):
            taken = min(amount, money.amount)
            amount -= taken
            if taken < money.amount:
                left.append(money.part(money.amount - taken))
        self.unapplied = left
        return amount


def by_age(item: Item) -> tuple[date, int]:
    return item.claim.due_on, item.claim.position


def total_of(funds: Iterable[Money]) -> Decimal:
    return sum((money.amount for money in funds), ZERO)
