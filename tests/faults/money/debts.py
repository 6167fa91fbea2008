"""The model's own account of one contract. It imports nothing of the product.

It adds up and never allocates, so no order of the facts can change its balance. Where the rules
make an amount depend on allocation, it gives the bound that holds for every allocation.
"""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import count

from tests.faults.model import DAY, rounded
from tests.faults.money.bills import days_in_year, gross_of

# § 247 BGB
BASE_RATES = {
    date(2023, 1, 1): "1.62",
    date(2023, 7, 1): "3.12",
    date(2024, 1, 1): "3.62",
    date(2024, 7, 1): "3.37",
    date(2025, 1, 1): "2.27",
    date(2025, 7, 1): "1.27",
}
BASE_RATES_REACH = date(2026, 6, 30)
_moments = count(1)


def now():
    """Return a number that tells what the office learnt first."""
    return next(_moments)


@dataclass(eq=False)
class Money:
    """Money from the customer, or if negative back to them. `kind` says how it moved."""

    day: date
    amount: Decimal
    kind: str
    # A day of supply for each claim that it names.
    names: tuple = ()
    known_since: int | None = None

    def learn(self):
        self.known_since = now()
        return self

    def is_news_after(self, moment):
        return self.known_since is None or self.known_since > moment


@dataclass
class Invoice:
    number: str
    last_day: date
    totals: tuple
    issued_on: date
    due_on: date
    # What its letter leaves to pay; negative for a credit.
    left: Decimal
    moment: int = field(default_factory=now)
    cancelled_on: date | None = None

    @property
    def gross(self):
        return gross_of(self.totals)


@dataclass
class Hold:
    """A dispute, or with `rates` a payment plan."""

    key: str
    placed_on: date
    gross_then: Decimal
    rates: tuple = ()
    moment: int = field(default_factory=now)


@dataclass
class Debt:
    """What is owed for the supply from `first_day`, whichever invoice states it."""

    first_day: date
    invoices: list = field(default_factory=list)
    hold: Hold | None = None

    @property
    def invoice(self):
        return self.invoices[-1]

    @property
    def gross(self):
        return 0 if self.invoice.cancelled_on else self.invoice.gross

    def is_named_by(self, money):
        return any(self.first_day <= day <= self.invoices[0].last_day for day in money.names)


@dataclass
class Loss:
    """A write-off that left at least `rest` of `debt`; without `debt`, of the whole account."""

    day: date
    amount: Decimal
    debt: Debt | None = None
    rest: Decimal = 0
    moment: int = field(default_factory=now)


class Debts:
    def __init__(self, supply):
        self.supply = supply
        self.debts = {}
        self.instalments = {}  # day of supply: (due on, amount)
        self.money = []
        self.losses = []
        self.notices = 0
        # By day: what a plan has taken off instalments already due. The next night books it.
        self.lowered_on = Counter()
        self.credited = Counter()  # VAT rate: gross

    # The balance

    def known_money(self):
        return sum(money.amount for money in self.money if money.known_since)

    def is_all_known(self, today):
        return all(money.known_since or money.day > today for money in self.money)

    def closed_through(self):
        invoices = (each for debt in self.debts.values() for each in debt.invoices)
        return max((each.last_day for each in invoices), default=date.min)

    def instalments_due(self, day):
        closed = self.closed_through()
        return sum(
            amount
            for supply_day, (due_on, amount) in self.instalments.items()
            if closed < supply_day <= self.supply.end and due_on <= day
        )

    def balance(self, day):
        """Return the least and the most that is owed, fees for notices and interest aside."""
        billed = sum(debt.gross for debt in self.debts.values())
        owed = billed + self.instalments_due(day) - self.known_money()
        least = owed - sum(each.amount for each in self.losses)
        return least, owed - self._surely_lost() + self.lowered_on[day]

    def refunded(self):
        return -sum(money.amount for money in self.money if money.kind == "refund")

    def _surely_lost(self):
        """A lower invoice and money that turns up shrink a loss, once the rest is used up."""
        lost = 0
        for loss in self.losses:
            debts = [loss.debt] if loss.debt else self.debts.values()
            relief = sum(self._lowered_since(debt, loss.moment) for debt in debts)
            later = [
                money
                for money in self.money
                if money.amount > 0
                and money.is_news_after(loss.moment)
                and (self.supply.end < date.max or _may_reach(money, loss.debt, loss.day))
            ]
            relief += sum(money.amount for money in later)
            # Credit may have paid the rest meanwhile. A transfer for it is then a recovery.
            rest = 0 if any(money.kind == "transfer" for money in later) else loss.rest
            lost += max(loss.amount - max(relief - rest, 0), 0)
        return lost

    @staticmethod
    def _lowered_since(debt, moment):
        earlier = [each.gross for each in debt.invoices if each.moment < moment]
        later = [each.gross for each in debt.invoices if each.moment > moment]
        return max(earlier[-1] - min([debt.gross, *later]), 0) if earlier else 0

    # What may be asked for, and what may be paid out

    def surely_open(self, debt):
        """Return what its last letter left, less all that may have gone to it since."""
        invoice = debt.invoice
        until = max(invoice.issued_on, debt.hold.placed_on if debt.hold else date.min)
        paid = (
            money.amount
            for money in self.money
            if money.amount > 0
            and money.is_news_after(invoice.moment)
            and _may_reach(money, debt, until)
        )
        lost = (
            e.amount for e in self.losses if e.moment > invoice.moment and e.debt in (debt, None)
        )
        return invoice.left - sum(paid) - sum(lost)

    def _not_to_be_asked_for(self, debt, day):
        invoice, hold = debt.invoice, debt.hold
        if invoice.cancelled_on:
            # What was paid on it waits for the new invoice, and pays nothing else.
            is_over = debt.first_day > self.supply.end
            return 0 if is_over else self.surely_open(debt) - invoice.gross
        if hold and hold.rates:
            to_come = sum(rate for due_on, rate in hold.rates if due_on > day)
            # As a correction does, a credit or an old system's instalment shortens the plan.
            lowered = max(hold.gross_then - invoice.gross, 0) + sum(
                money.amount
                for money in self.money
                if money.kind in ("old", "credit")
                and debt.is_named_by(money)
                and (money.known_since or 0) > hold.moment
            )
            return max(min(to_come - lowered, self.surely_open(debt)), 0)
        return max(self.surely_open(debt), 0) if hold or invoice.due_on > day else 0

    def due_and_unheld(self, day):
        """Return the most that may be asked for on `day`, beyond the debits under way."""
        under_way = sum(
            money.amount
            for money in self.money
            if money.kind == "debit" and not money.known_since and money.day <= day
        )
        held = sum(self._not_to_be_asked_for(debt, day) for debt in self.debts.values())
        return self.balance(day)[1] - held - under_way + self._paid_ahead(day)

    def _paid_ahead(self, day):
        """A payment goes to the claim that it names, even to an instalment not yet due."""
        return sum(
            money.amount
            for money in self.money
            if money.kind == "table" and money.known_since
            for named in money.names
            if self.instalments.get(named, [date.max])[0] > day and named > self.closed_through()
        )

    def refundable(self, today):
        """Return the credit with each bill corrected, and after a move-out with all billed."""
        supply = self.supply
        until = supply.end if supply.end < today else self.closed_through()
        bills = [supply.bill(*period) for period in supply.periods(until)]
        if None in bills:
            return 0
        # Money that comes after the whole account was given up is a recovery.
        forgiven = sum(loss.amount for loss in self.losses if loss.debt)
        return self.known_money() + forgiven - sum(map(gross_of, bills))

    # Interest

    def interest_if_nothing_is_paid(self, today):
        invoices = [each for debt in self.debts.values() for each in debt.invoices]
        spans = []
        for supply_day, (due_on, amount) in self.instalments.items():
            closed_on = [each.issued_on for each in invoices if supply_day <= each.last_day]
            if supply_day <= self.supply.end:
                spans.append((amount, due_on, min([today, *closed_on])))
        for debt in self.debts.values():
            for index, invoice in enumerate(debt.invoices):
                # What a correction shows was never owed bears none.
                owed = min(debt.gross, *(each.gross for each in debt.invoices[index:]))
                spans.append((owed, invoice.due_on, invoice.cancelled_on or today))
        return sum(
            rounded(Fraction(amount) * (_interest_through(last) - _interest_through(due_on)))
            for amount, due_on, last in spans
            if due_on < last
        )


def _may_reach(money, debt, unheld_until):
    return debt is None or debt.is_named_by(money) or money.day <= unheld_until


@cache
def _interest_by_day():
    """Return the interest on one euro since the table's first day: base rate and five points."""
    total, day, found = Fraction(0), min(BASE_RATES), {}
    while day <= BASE_RATES_REACH:
        rate = Fraction(BASE_RATES[max(since for since in BASE_RATES if since <= day)]) + 5
        total += rate / 100 / days_in_year(day)
        found[day], day = total, day + DAY
    return found


def _interest_through(day):
    return _interest_by_day()[day]
