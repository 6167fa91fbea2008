"""One step after the other: news, the bank, the real night, the clerk, and the invariants."""

from collections import Counter
from datetime import date
from random import Random

from bookkeeping.exporting import export_datev
from common import clock
from journal.queries import last_position
from journal.transactions import acting_as
from receivables import queries
from receivables.checkpoints import without_checkpoints
from tests.bookkeeping.datev_files import postings_in
from tests.faults.model import DAY
from tests.faults.money import invariants
from tests.faults.money.bank import Bank
from tests.faults.money.bills import TARIFFS
from tests.faults.money.cashier import Cashier
from tests.faults.money.clerk import Clerk
from tests.faults.money.payers import Payers
from tests.faults.money.post import Post
from tests.faults.money.records import Records
from tests.faults.money.town import FIRST_DAY, Town
from workflows.nightly.running import run_steps
from workflows.nightly.steps import STEPS

# `fetch` would ask the statistical offices, and none of the three moves money.
NIGHT = [step for step in STEPS if step.name not in ("fetch", "render", "deliver")]
_WITHOUT_VERIFYING = [step for step in NIGHT if step.name != "verify"]
# A longer pause of the night would let an instalment fall due before its letter is written.
_LONGEST_STEP = 20
_SETTINGS = {"issue-nightly": "invoices", "datev.adviser": 1001, "datev.client": 1}


class MoneySimulation:
    """Steps are `shortest_step` or more days apart. Each `books_every`th closes the books."""

    def __init__(self, village, *, seed, contracts, days, shortest_step, books_every=1):
        self.village, self.shortest_step, self.books_every = village, shortest_step, books_every
        self.random = random = Random(seed)
        self.seen = seen = Counter()
        self.town = Town(random, contracts=contracts, last_day=FIRST_DAY + DAY * days)
        bank = Bank(random, seen)
        self.payers = Payers(random, bank, seen)
        self.records = Records(village, self.town, self.payers, random, seen)
        self.households = self.records.households
        self.post = Post(self.households, self.payers, seen)
        self.cashier = Cashier(bank, self.post, random, seen)
        self.clerk = Clerk(self.records, self.post, self.payers, bank, random, seen)
        self.postings, self._recorded_by = [], {}
        self._set_up()

    def _set_up(self):
        self.village.on(str(FIRST_DAY))
        for key, body in TARIFFS.items():
            self.village.tariff(body, key=key, name=key)
        for name, value in _SETTINGS.items():
            self.village.run(f"settings {name} {value}")
        days = [FIRST_DAY - DAY, FIRST_DAY]
        while days[-1] < self.town.last_day:
            step = DAY * self.random.randint(self.shortest_step, _LONGEST_STEP)
            days.append(min(days[-1] + step, self.town.last_day))
        self._steps = list(zip(days, days[1:], [*days[2:], days[-1]], strict=False))

    def run(self, *, until=date.max, most_breaches=25):
        """Go on to a day or to the end. Return the first breach of each contract that has one."""
        breaches = []
        while self._steps and self._steps[0][1] <= until:
            since, today, next_day = self._steps.pop(0)
            self.village.on(str(today))
            self.seen["step"] += 1
            with clock.business_date(today), acting_as("clerk", source="simulation"):
                self._step(since, today, next_day)
                self._check(today)
            self._recorded_by[today] = last_position()
            for household in self.households.values():
                if household.breach and household.breach not in breaches:
                    breaches.append(household.breach)
                    print(household.breach, self._story(household, today), sep="\n", flush=True)
            if len(breaches) >= most_breaches:
                return breaches
        if not self._steps:
            self.village.run("verify")
        return breaches

    def _is_thorough(self, today):
        return not self.seen["step"] % self.books_every or today == self.town.last_day

    def _step(self, since, today, next_day):
        random = self.random
        self.payers.pay(before=today)
        self.records.record(today, since)
        self.cashier.read_statement(today)
        report = run_steps(NIGHT if self._is_thorough(today) else _WITHOUT_VERIFYING, today=today)
        assert report.status != "failed", report.text()
        self.post.deliver()
        self.cashier.work_the_inbox(today)
        if random.random() < 0.6:
            self.clerk.issue(today)
        self.clerk.answer_calls(today, (today - since).days)
        if random.random() < 0.5:
            self.cashier.refund(today)
        self.cashier.fetch_files(today, next_day)

    def _check(self, today):
        numbers = list(self.households)
        with without_checkpoints():
            accounts = queries.accounts(numbers, on=today, recent=True)
        for number, household in self.households.items():
            invariants.account_is_right(household, accounts[number])
            if household.twin_of and household.debts.is_all_known(today):
                self.seen["twins compared"] += 1
                invariants.twins_agree(
                    household, accounts[number], accounts[household.twin_of.number]
                )
        if not self._is_thorough(today):
            return
        for number, recent in queries.accounts(numbers, on=today, recent=True).items():
            self.seen["account from a checkpoint"] += bool(recent.facts.opening)
            invariants.checkpoint_changes_nothing(self.households[number], accounts[number], recent)
        folder = self.village.folder / f"datev-{today}"
        start = None if self.postings else FIRST_DAY.replace(month=1)
        export_datev(folder, start=start, until=today, today=today, final=True)
        self.postings += postings_in(folder)
        self.seen["books closed"] += 1
        invariants.books_agree(self.households, accounts, self.postings, today)

    def _day_of(self, position):
        return next(day for day, last in self._recorded_by.items() if position <= last)

    def _story(self, household, today):
        if household.twin_of:
            return "\n".join(self._history(each, today) for each in (household, household.twin_of))
        return self._history(household, today)

    def _history(self, household, today):
        events = self.village.json(f"events --contract {household.number}")
        lines = [f"{each['id']} {self._day_of(each['id'])} {each['fact']}" for each in events]
        account = self.village.run(f"account {household.number} --history").stdout
        return "\n".join([f"On {today}:", *lines, account])
