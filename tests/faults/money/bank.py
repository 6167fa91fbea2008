"""The supplier's bank: it carries out SEPA files and transfers, and writes statements."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import count
from xml.etree import ElementTree

from tests.banking.files import Line, camt
from tests.faults.model import DAY
from tests.faults.money.debts import Money

RETURN_FEE = Decimal("3.00")


@dataclass
class Order:
    key: str
    day: date
    amount: Decimal
    iban: str
    mandate: str


@dataclass(eq=False)
class Booking:
    day: date
    line: Line
    # Whose money it truly is: none for a booking that has nothing to do with heat.
    household: object
    money: list


def orders_in(content):
    """Return a SEPA file's message id and its orders."""
    root = ElementTree.fromstring(content)
    day = root.find(".//{*}ReqdColltnDt")
    day = root.find(".//{*}ReqdExctnDt/{*}Dt") if day is None else day
    orders = [
        Order(
            each.findtext(".//{*}EndToEndId"),
            date.fromisoformat(day.text),
            Decimal(each.findtext(".//{*}InstdAmt")),
            each.findtext(".//{*}IBAN"),
            each.findtext(".//{*}MndtId", ""),
        )
        for name in ("DrctDbtTxInf", "CdtTrfTxInf")
        for each in root.iterfind(f".//{{*}}{name}")
    ]
    return root.findtext(".//{*}MsgId"), orders


class Bank:
    def __init__(self, random, seen):
        self.random, self.seen = random, seen
        self.unreported = []
        self._ids = count(1)

    def book(self, household, day, amount, money, **details):
        details = (
            {"name": household.name, "iban": household.iban} | details if household else details
        )
        line = Line(f"{amount:.2f}", day=str(day), bank_id=f"B{next(self._ids)}", **details)
        self.unreported.append(Booking(day, line, household, money))

    def transfer(self, household, day, amount, text, names=(), **details):
        money = Money(day, amount, "transfer", names)
        household.debts.money.append(money)
        self.book(household, day, amount, [money], reference=text, **details)

    def collect(self, message_id, debits):
        """Carry out (household, order, money), and book them one by one or as a total."""
        if self.random.random() < 0.5:
            self.seen["debits booked as a total"] += 1
            total, day = sum(order.amount for _, order, _ in debits), debits[0][1].day
            self.book(None, day, total, [each for *_, each in debits], name="", batch=message_id)
        else:
            for household, order, money in debits:
                ids = {"end_to_end_id": order.key, "mandate": order.mandate}
                self.book(household, order.day, order.amount, [money], **ids)
        for household, order, _ in debits:
            if household.habit == "bouncing" and self.random.random() < 0.25:
                self._send_back(household, order)

    def _send_back(self, household, order):
        self.seen["returned debit"] += 1
        reason, days = self.random.choice([("AM04", 3), ("MD06", self.random.randrange(4, 56))])
        money = Money(order.day + DAY * days, -order.amount - RETURN_FEE, "return")
        household.debts.money.append(money)
        details = {"end_to_end_id": order.key, "mandate": order.mandate, "reason": reason}
        self.book(household, money.day, money.amount, [money], original=order.amount, **details)

    def pay_out(self, household, order):
        self.book(household, order.day, -order.amount, [], end_to_end_id=order.key)

    def statement(self, today):
        """Return the bookings up to yesterday that no statement has shown, and their file."""
        shown = sorted((e for e in self.unreported if e.day < today), key=lambda each: each.day)
        self.unreported = [each for each in self.unreported if each.day >= today]
        return shown, camt(*(each.line for each in shown))
