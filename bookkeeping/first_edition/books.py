"""One account's state, and the moves by which money and interest reach its items."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from bookkeeping.first_edition.facts import Claim, FeeRule
from common.money import ZERO
from common.periods import ONE_DAY, Period
from receivables.interest import InterestStep, InterestTerms, accrued, interest_steps

TermsOn = Callable[[date], InterestTerms]

_WITHOUT_INTEREST = ("fee", "refund")


class Movement(NamedTuple):
    """One line of a statement. A positive amount raises what the customer owes.

    `reference` is a claim's reference, a notice's number, or the key of money that moved.
    """

    day: date
    kind: str
    reference: str
    amount: Decimal
    # The event behind it; for interest, the claim's.
    position: int
    claim_kind: str | None = None
    # For a write-off: the part of `amount` that was principal and thus held VAT.
    principal: Decimal | None = None


class Money(NamedTuple):
    """Part of a payment, of a credit, or of what an invoice left over, named by `source`."""

    received_on: date
    amount: Decimal
    source: str
    origin: str = "payment"

    def part(self, amount: Decimal) -> "Money":
        return Money(self.received_on, amount, self.source, self.origin)


@dataclass(slots=True)
class Item:
    """A claim with what is still open of it."""

    claim: Claim
    principal: Decimal = ZERO
    fees: Decimal = ZERO
    interest: Decimal = ZERO
    interest_steps: list[InterestStep] = field(default_factory=list)
    # The money that stands against the principal.
    receipts: list[Money] = field(default_factory=list)
    # For an invoice: the instalments that it took over on its day.
    instalments: Sequence[Money] = ()
    closed_on: date | None = None
    # What a later cancellation showed was never owed. It bears no interest and no notice.
    excused: Decimal = ZERO
    # The fees of the notices that joined it: as the tariff has them, and with any flat fee.
    notice_fees: Decimal = ZERO
    fees_charged: Decimal = ZERO

    @property
    def reference(self) -> str:
        return self.claim.reference

    @property
    def due_on(self) -> date:
        return self.claim.due_on

    def fee_for(self, rule: FeeRule, overdue: Decimal, flat_fee: Decimal) -> Decimal:
        """Return what one more notice adds. A flat fee is credited against notice fees."""
        in_all = max(self.notice_fees + rule.fee_on(overdue), flat_fee)
        return max(in_all - self.fees_charged, ZERO)


class Books:
    """One account's state while its facts are replayed in order of time."""

    def __init__(self, terms_on: TermsOn, in_time_until: Mapping[str, date]) -> None:
        self.items: dict[str, Item] = {}
        self.unapplied: list[Money] = []
        self.movements: list[Movement] = []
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

    def book(self, day: date, kind: str, item: Item, amount: Decimal) -> None:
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
        new_steps = interest_steps(principal, overdue, self._terms_on(item.due_on))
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
            fees, interest, principal = self.reduce(item, money.amount, day)
            if principal:
                item.receipts.append(money.part(principal))
            if rest := money.amount - fees - interest - principal:
                left.append(money.part(rest))
        return left

    def close(self, item: Item, day: date, kind: str) -> list[Money]:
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
