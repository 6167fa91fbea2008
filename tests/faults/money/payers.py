"""What customers do about their letters. They never see their account."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tests.faults.model import DAY

_DAYS_OFF = {"early": (-6, -1), "late": (3, 70), "debit and transfer": (-12, -3)}


@dataclass
class Request:
    pay_on: date
    amount: Decimal
    text: str
    # The day of supply of the claim that `text` names.
    names: tuple = ()


class Payers:
    def __init__(self, random, bank, seen):
        self.random, self.bank, self.seen = random, bank, seen
        # For each household, by an instalment's day of supply, or by an invoice's or other key.
        self.requests = defaultdict(dict)
        self.paid = defaultdict(Decimal)

    def ask(self, household, key, due_on, amount, *, today, text, names=()):
        habit = household.habit
        if habit in ("never", "twin", "debit", "bouncing"):
            return
        if habit == "debit and transfer" and self.random.random() < 0.8:
            return
        pay_on = max(due_on + DAY * self.random.randint(*_DAYS_OFF.get(habit, (0, 0))), today)
        self.requests[household][key] = Request(pay_on, amount, text, names)

    def drop(self, household, is_void):
        requests = self.requests[household]
        for key in [key for key in requests if is_void(key)]:
            del requests[key]

    def drop_instalments(self, household, first, last):
        self.drop(household, lambda key: isinstance(key, date) and first <= key <= last)

    def forgive(self, household, key, amount):
        if request := self.requests[household].get(key):
            request.amount -= amount

    def on_notice(self, household, notice):
        amount = notice.interest + notice.fee
        amount += notice.overdue if household.habit == "bouncing" else 0
        if household.habit in ("late", "bouncing") and amount and self.random.random() < 0.7:
            text = f"{notice.number} Vertrag {household.number}"
            self.requests[household][notice.number] = Request(notice.pay_by, amount, text)

    def pay(self, before):
        for household, requests in self.requests.items():
            for key in [key for key, each in requests.items() if each.pay_on < before]:
                request = requests.pop(key)
                # A new plan may raise an instalment that is paid already.
                if (amount := request.amount - self.paid[household, key]) > 0:
                    self.paid[household, key] += amount
                    self._transfer(household, request, amount)

    def _transfer(self, household, request, amount):
        random, day, text, details = self.random, request.pay_on, request.text, {}
        self.seen[f"payment {household.habit}"] += 1
        if household.habit == "sloppy":
            mangled = (
                text.split()[0].replace("-0", "-") if request.names else f"Abschlag {day:%m%y}"
            )
            text = random.choice([mangled, mangled, "Heizung"])
            details = {"name": " ".join(reversed(household.name.split())), "iban": ""}
        self.bank.transfer(household, day, amount, text, request.names, **details)
        if household.habit == "twice" and random.random() < 0.2:
            again = day + DAY * random.randrange(5)
            self.bank.transfer(household, again, amount, text, request.names)
        if household.habit == "on time" and random.random() < 0.05:
            self.seen["share capital"] += 1
            self.bank.book(household, day, Decimal(5000), [], reference="Geschaeftsanteile")
