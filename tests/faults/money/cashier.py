"""The clerk's dealings with the bank: statements, the inbox, and SEPA files."""

from banking import inbox
from banking.fetching import fetch_file
from banking.refunds import order_refunds
from common.errors import Refusal
from receivables import operations
from tests.faults.model import DAY
from tests.faults.money import invariants
from tests.faults.money.bank import orders_in
from tests.faults.money.debts import Money
from workflows.importing.bank_files import read_bank_file

_LONGEST_WAIT = DAY * 25


class Cashier:
    def __init__(self, bank, post, random, seen):
        self.bank, self.post, self.random, self.seen = bank, post, random, seen
        self._inbox, self._last_file, self._read_on = {}, None, None

    def read_statement(self, today):
        """Import it on most days; meanwhile a payment may be typed in."""
        is_recent = self._read_on and today - self._read_on < _LONGEST_WAIT
        if is_recent and self.random.random() < 0.25:
            self._type_in_payments(today)
            return
        if self._last_file and self.random.random() < 0.05:
            self.seen["statement read twice"] += 1
            read_bank_file(self._last_file, file_name="again.xml")()
        bookings, text = self.bank.statement(today)
        if not bookings:
            return
        self._read_on, self._last_file = today, text.encode()
        imported = read_bank_file(self._last_file, file_name="statement.xml")()
        for booking, line in zip(bookings, imported.lines, strict=True):
            if line.status == "inbox":
                self._inbox[line.key] = booking
            else:
                self._learn(booking)

    @staticmethod
    def _learn(booking):
        for money in booking.money:
            money.known_since = money.known_since or money.learn().known_since

    def _type_in_payments(self, today):
        for booking in self.bank.unreported:
            is_simple = booking.household and booking.household.habit == "on time" and booking.money
            if is_simple and booking.day < today and not booking.money[0].known_since:
                self.seen["payment typed in before its statement"] += 1
                number, money = booking.household.number, booking.money[0].learn()
                operations.record_payment(number, day=money.day - DAY, amount=money.amount)

    def work_the_inbox(self, today):
        for key, booking in list(self._inbox.items()):
            if today - booking.day < _LONGEST_WAIT and self.random.random() < 0.6:
                continue
            del self._inbox[key]
            detail = f"{booking.line} is not recognised as our own order"
            is_foreign = booking.household and not booking.line.end_to_end_id
            invariants.require(is_foreign, invariants.BOOKS, booking.household, detail)
            if not booking.money or booking.money[0].known_since:
                inbox.set_aside(key)
            else:
                self.seen["booking assigned"] += 1
                inbox.assign(key, booking.household.number)
                self._learn(booking)

    def refund(self, today):
        order_refunds(today=today)

    def fetch_files(self, today, next_day):
        """Hand in each file in time, and some as soon as they are there."""
        self.post.deliver()
        waiting = self.post.unfetched
        for run in sorted(waiting, key=lambda each: each.execute_on):
            is_urgent = run.kind == "refund" or run.execute_on <= next_day + DAY
            if is_urgent or self.random.random() < 0.2:
                waiting.remove(run)
                self._hand_in(run, today)
        if any(run.execute_on <= next_day for run in waiting):
            self.fetch_files(today, next_day)

    def _hand_in(self, run, today):
        try:
            content, _ = fetch_file(run.key, today=today)
        except Refusal as refusal:
            assert "is cancelled" in str(refusal)
            content = None
        self.post.deliver()
        message_id, orders = orders_in(content) if content else (None, [])
        self.seen["order taken out"] += run.orders - len(orders)
        debits = []
        for order in orders:
            placed = self.post.orders[order.key]
            household = self.post.households[placed.contract]
            self.seen[run.kind] += 1
            if run.kind == "refund":
                invariants.refund_is_owed(household, order, today)
                household.debts.money.append(Money(today, -order.amount, "refund").learn())
                self.bank.pay_out(household, order)
            else:
                invariants.debit_is_due(household, order)
                names = self.post.days_named(household, placed.claims)
                debits.append((household, order, Money(order.day, order.amount, "debit", names)))
                household.debts.money.append(debits[-1][-1])
        if debits:
            self.bank.collect(message_id, debits)
