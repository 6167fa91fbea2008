"""The moves by which money, fees and interest reach the items of one account."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from operator import attrgetter

from common.errors import MissingFact
from common.money import ZERO
from common.periods import ONE_DAY, Period
from common.text import Message
from receivables.account import Allocation, Item, Money, Movement, MovementKind, total_of
from receivables.facts import Claim
from receivables.interest import InterestTerms, accrued, interest_steps
from receivables.mandates import Collecting

# Gives the terms for a claim that fell due on a day.
TermsOn = Callable[[date], InterestTerms]

_WITHOUT_INTEREST = ("fee", "refund")

by_age = attrgetter("claim.due_on", "claim.position")


class Books:
    """One account's state while its facts are replayed in order of time."""

    def __init__(
        self, terms_on: TermsOn, in_time_until: Mapping[str, date], collecting: Collecting
    ) -> None:
        self.items: dict[str, Item] = {}
        self.unapplied: list[Money] = []
        # Money that names a claim which has not begun yet.
        self.reserved: dict[str, list[Money]] = {}
        # The money of each cancelled invoice whose period is still to be billed.
        self.returned_to_period: dict[str, list[Money]] = {}
        self.movements: list[Movement] = []
        self.allocations: list[Allocation] = []
        self.warnings: list[Message] = []
        self.missing: MissingFact | None = None
        self._terms_on = terms_on
        self._in_time_until = in_time_until
        self._collecting = collecting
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
        if through <= item.claim.due_on or not item.principal:
            return
        steps = item.interest_steps
        last_day = steps[-1].period.end if steps else item.claim.due_on
        last_day = max(last_day, self._in_time_until.get(item.claim.reference, last_day))
        principal = item.principal - item.excused
        if through <= last_day or principal <= 0 or item.claim.kind in _WITHOUT_INTEREST:
            return
        overdue = Period(last_day + ONE_DAY, through)
        in_default = self._collecting.in_default(item, principal, overdue)
        if not in_default:
            return
        try:
            terms = self._terms_on(item.due_on)
            new_steps = [step for part in in_default for step in interest_steps(*part, terms)]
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
        if not (item.fees or item.interest or costs_only):
            principal = min(amount, item.principal)
            item.principal -= principal
            return ZERO, ZERO, principal
        fees = min(amount, item.fees)
        interest = min(amount - fees, item.interest)
        principal = ZERO if costs_only else min(amount - fees - interest, item.principal)
        item.fees -= fees
        item.interest -= interest
        item.principal -= principal
        return fees, interest, principal

    def pay(
        self,
        item: Item,
        funds: Iterable[Money],
        day: date,
        *,
        named: Collection[str] = (),
        carried: bool = False,
    ) -> list[Money]:
        """Put `funds` towards `item` in their order, and return what is left of them.

        Of the instalments that the item has absorbed, those `named` are paid first.
        """
        left = []
        claim = item.claim
        for money in funds:
            if not (item.principal or item.fees or item.interest):
                left.append(money)
                continue
            fees, interest, principal = parts = self.reduce(item, money.amount, day)
            head = (day, money.source, money.received_on, claim.reference, claim.kind)
            self.allocations.append(Allocation(*head, *parts, carried))
            if principal:
                item.receipts.append(money.part(principal))
                if named and item.absorbed:
                    _reduce_absorbed(item, named, principal)
            if rest := money.amount - fees - interest - principal:
                left.append(money.part(rest))
        return left

    def write_off(
        self, item: Item, amount: Decimal, day: date, position: int, *, costs_only: bool = False
    ) -> Decimal:
        """Give up at most `amount` of `item`, and return how much of that was principal."""
        fees, interest, principal = self.reduce(item, amount, day, costs_only=costs_only)
        item.lost_principal += principal
        if costs_only:
            item.waived += fees + interest
        else:
            item.lost_costs += fees + interest
        if lost := fees + interest + principal:
            head = (item.reference, -lost, position, item.claim.kind)
            self.movements.append(Movement(day, "write-off", *head, principal=-principal))
        return principal

    def recover(self, item: Item, funds: list[Money], day: date, position: int) -> list[Money]:
        """Revive as much of a written-off `item` as `funds` pay, and return the rest of them."""
        costs = min(total_of(funds), item.lost_costs)
        principal = min(total_of(funds) - costs, ZERO if item.closed_on else item.lost_principal)
        if not costs + principal:
            return funds
        item.lost_costs -= costs
        item.lost_principal -= principal
        item.given_up -= principal
        head = (item.reference, costs + principal, position, item.claim.kind)
        self.movements.append(Movement(day, "recovery", *head, principal=principal))
        # It is paid as it revives, so it never stands open and bears no interest.
        for_costs, funds = split(funds, costs)
        for_principal, funds = split(funds, principal)
        item.receipts += for_principal
        for money, parts in (
            *((each, (each.amount, ZERO, ZERO)) for each in for_costs),
            *((each, (ZERO, ZERO, each.amount)) for each in for_principal),
        ):
            source = (money.source, money.received_on)
            self.allocations.append(
                Allocation(day, *source, item.reference, item.claim.kind, *parts)
            )
        return funds

    def close(self, item: Item, day: date, kind: MovementKind) -> list[Money]:
        """Take `item`'s principal off the account, and return the money that had paid it."""
        self.accrue(item, day)
        released, item.receipts = item.receipts, []
        paid = total_of(released)
        amount = item.principal + paid + min(item.claim.amount, ZERO)
        if item.claim.kind == "fee":
            amount, item.fees = amount + item.fees, ZERO
        self.book(day, kind, item, -amount)
        item.principal = ZERO
        item.closed_on, item.paid_when_closed = day, paid
        return released

    def take_unapplied(self, wanted: Callable[[Money], bool]) -> list[Money]:
        taken = [money for money in self.unapplied if wanted(money)]
        self.unapplied = [money for money in self.unapplied if not wanted(money)]
        return taken

    def pay_out(self, amount: Decimal) -> tuple[list[Money], Decimal]:
        """Take `amount` from the credit. Return the free money taken, and what is lacking."""
        funds = sorted(self.unapplied, key=lambda money: money.origin != "surplus")
        free, self.unapplied = split(funds, amount)
        amount -= total_of(free)
        # Release 0.1.0 paid out the money of cancelled invoices.
        for reference, funds in self.returned_to_period.items():
            taken, self.returned_to_period[reference] = split(funds, amount)
            amount -= total_of(taken)
        return free, amount


def split(funds: Iterable[Money], amount: Decimal) -> tuple[list[Money], list[Money]]:
    """Return the first `amount` of `funds`, and the rest."""
    first, rest = [], []
    for money in funds:
        part = max(min(amount, money.amount), ZERO)
        amount -= part
        if part:
            first.append(money.part(part))
        if part < money.amount:
            rest.append(money.part(money.amount - part))
    return first, rest


def _reduce_absorbed(item: Item, named: Collection[str], amount: Decimal) -> None:
    for reference in named:
        if part := min(item.absorbed.get(reference, ZERO), amount):
            item.absorbed[reference] -= part
            amount -= part
