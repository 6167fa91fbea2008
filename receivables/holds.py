"""The direct debits, disputes and payment plans that hold debts back, as a replay meets them."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta
from decimal import Decimal

from common.money import ZERO
from common.periods import ONE_DAY
from receivables.account import Item, Money, owed_under, total_of
from receivables.allocation import Books, split
from receivables.facts import Credit, Hold, Payment
from receivables.mandates import Collecting

# How late a payment plan's rate may be before the plan counts as broken.
PLAN_GRACE = timedelta(days=7)

_STRENGTH = ("dispute", "payment-plan", "direct-debit")


def days_of_change(hold: Hold) -> list[date]:
    """Return the days on which time alone can change what `hold` holds back."""
    days = [day for due_on, _ in hold.schedule for day in (due_on, due_on + PLAN_GRACE + ONE_DAY)]
    return [*days, hold.until + ONE_DAY] if hold.until else days


class Holds:
    def __init__(self, books: Books, collecting: Collecting, recorded: Sequence[Hold]) -> None:
        # What each payment plan has received, by the position of its event.
        self.paid: dict[int, Decimal] = {}
        self._books = books
        self._collecting = collecting
        self._recorded = recorded
        self._placed: list[Hold] = []
        self._ended: set[str] = set()

    def place(self, hold: Hold, day: date) -> None:
        if hold.key not in self._ended:
            self._placed.append(hold)

    def end(self, key: str) -> None:
        self._ended.add(key)
        self._placed = [hold for hold in self._placed if hold.key != key]

    def in_force(self, day: date) -> list[Hold]:
        if not self._placed:
            return []
        return [hold for hold in self._running(day) if not self._has_lapsed(hold, day)]

    def broken_plans(self, day: date) -> list[Hold]:
        lapsed = [hold for hold in self._running(day) if self._has_lapsed(hold, day)]
        return [plan for plan in lapsed if owed_under(plan, self._books.open_items())]

    def on_item(self, item: Item, day: date) -> tuple[Hold, ...]:
        """Return the holds in force on any part of `item`, the strongest first."""
        if not self._placed:
            return ()
        own = [hold for hold in self.in_force(day) if item.is_touched_by(hold.claims)]
        return tuple(sorted(own, key=lambda hold: _STRENGTH.index(hold.kind)))

    def unpaid_rates(self, plan: Hold, until: date) -> Decimal:
        promised = sum((rate for due_on, rate in plan.schedule if due_on <= until), ZERO)
        return max(promised - self.paid.get(plan.position, ZERO), ZERO)

    def pay(
        self, item: Item, funds: list[Money], day: date, named: Collection[str] = ()
    ) -> list[Money]:
        """Pay `item` as `Books.pay` does, and count that towards the plans which cover it."""
        if not self._placed:
            return self._books.pay(item, funds, day, named=named)
        plans = [
            (hold, item.part_named_by(hold.claims))
            for hold in self._placed
            if hold.schedule and item.is_touched_by(hold.claims)
        ]
        left = self._books.pay(item, funds, day, named=named)
        for plan, covered in plans:
            if item.is_named_by(plan.claims):
                paid = total_of(funds) - total_of(left)
            else:
                paid = covered - item.part_named_by(plan.claims)
            self.paid[plan.position] = self.paid.get(plan.position, ZERO) + paid
        return left

    def pay_as_named(self, item: Item, funds: list[Money], source: Payment | Credit) -> list[Money]:
        """A debit for a rate that other money has paid meanwhile pays no later rate ahead."""
        day = source.day
        beyond: list[Money] = []
        if isinstance(source, Payment) and source.debit:
            for plan in self.on_item(item, day):
                is_running = plan.schedule and day < plan.schedule[-1][0]
                if is_running and item.is_named_by(plan.claims) and self._is_under(plan, source):
                    funds, beyond = split(funds, self.unpaid_rates(plan, day))
                    break
        return self.pay(item, funds, day, source.claims) + beyond

    def _is_under(self, plan: Hold, debit: Payment) -> bool:
        """Say whether `debit` was ordered after `plan` was agreed."""
        return any(e.key == debit.debit and e.position > plan.position for e in self._recorded)

    def count_ahead(self, cancelled: Item, amount: Decimal) -> None:
        """Count a rate that comes while its invoice is cancelled, and waits for the new one."""
        for plan in self._placed:
            if plan.schedule and cancelled.is_named_by(plan.claims):
                self.paid[plan.position] = self.paid.get(plan.position, ZERO) + amount

    def _running(self, day: date) -> list[Hold]:
        return sorted(hold for hold in self._placed if day <= (hold.until or day))

    def _has_lapsed(self, hold: Hold, day: date) -> bool:
        """Say whether a payment plan's rates were not kept up, or its time is over."""
        if not hold.schedule:
            return False
        late_if_due_by = day - PLAN_GRACE - ONE_DAY
        is_over = hold.schedule[-1][0] <= late_if_due_by
        if not self.unpaid_rates(hold, late_if_due_by):
            # After the last rate, whatever is still open is no longer deferred.
            return is_over
        if is_over and not owed_under(hold, self._books.open_items()):
            return True
        # A rate that we have failed to collect is not the customer's fault.
        return not self._collecting.has_gone_well(hold.day, day)
