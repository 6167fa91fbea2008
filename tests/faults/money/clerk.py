"""What a clerk does about bills: issuing, disputes, plans, write-offs, credits, cancellations."""

from datetime import date
from decimal import Decimal

from billing import credits, issuing
from billing.models import Draft
from receivables import operations, queries
from tests.faults.model import DAY
from tests.faults.money import invariants
from tests.faults.money.bills import cents
from tests.faults.money.debts import Hold, Loss, Money
from tests.faults.money.town import DEBITED, iban_of

_WORTH_A_CALL = 60


class Clerk:
    def __init__(self, records, post, payers, bank, random, seen):
        self.records, self.post, self.payers, self.bank = records, post, payers, bank
        self.households, self.random, self.seen = records.households, random, seen
        self._disputes, self._changed = [], []

    def issue(self, today):
        """Issue the corrections and what the night has left, but wait for missing readings."""

        def is_read(draft):
            supply = self.households[draft.contract.number].supply
            return not draft.settlement or supply.bill(draft.period.start, draft.period.end)

        def billed(number):
            return {day: each.gross for day, each in self.households[number].debts.debts.items()}

        drafts = Draft.objects.filter(status="draft").values_list("contract", "corrects")
        corrected = {number for number, corrects in drafts if corrects}
        before = queries.accounts(corrected, on=today)
        amounts = {number: billed(number) for number in corrected}
        numbers = sorted({number for number, _ in drafts})
        list(issuing.issue(numbers, until=today - DAY, today=today, choose=is_read))
        self.post.deliver()
        lowered = [
            number
            for number, old in amounts.items()
            if old != billed(number)
            and all(gross <= old.get(day, -1) for day, gross in billed(number).items())
        ]
        for number, after in queries.accounts(lowered, on=today).items():
            self.seen["correction in their favour"] += 1
            invariants.correction_raises_nothing(self.households[number], before[number], after)

    def answer_calls(self, today, days):
        """Each new invoice may bring a call before it is due. `days` have passed since the last."""
        fresh, self.post.fresh = self.post.fresh, []
        for household, debt in fresh:
            invoice = debt.invoice
            if household.habit == "twin" or invoice.cancelled_on or invoice.due_on <= today:
                continue
            if self.random.random() < 0.4:
                self.post.fresh.append((household, debt))
            elif household.supply.interval == "yearly" or self.random.random() < 0.25:
                self._answer(household, debt, today)
        for each in [each for each in self._disputes if each[0] <= today]:
            self._end_dispute(each, today)
        for household in self.households.values():
            if household.habit != "twin" and self.random.random() < days / 365:
                self._now_and_then(household, today)
        self.records.load_contracts(self._changed, "--correct")
        self._changed = []

    def _answer(self, household, debt, today):
        acts = [self._cancel, self._credit, None, None]
        is_plain = not debt.hold and not any(e.debt in (debt, None) for e in household.debts.losses)
        on_the_rest = [self._dispute, self._plan, self._write_off]
        if is_plain and household.debts.surely_open(debt) > _WORTH_A_CALL:
            acts += on_the_rest * 2
        act = self.random.choice(acts)
        if act and (act not in on_the_rest or self._open(household, debt, today) > _WORTH_A_CALL):
            self.seen[act.__name__.strip("_").replace("_", "-")] += 1
            act(household, debt, today)

    @staticmethod
    def _open(household, debt, today):
        # The account's credit may have gone to it as well, which the clerk sees.
        item = queries.account(household.number, on=today).item(debt.invoice.number)
        return min(item.principal, household.debts.surely_open(debt))

    def _cancel(self, household, debt, today):
        issuing.cancel(debt.invoice.number, reason="wrong address", today=today)
        self.post.deliver()

    def _credit(self, household, debt, today):
        invoice = debt.invoice
        if len(invoice.totals) == 1:
            amount, claims = cents(invoice.gross / 10), [invoice.number]
            credits.grant_credit(
                household.number, amount=amount, reason="outage", today=today, claims=claims
            )
            household.debts.credited[invoice.totals[0][0]] += amount
            household.debts.money.append(Money(today, amount, "credit", (debt.first_day,)).learn())
            self.payers.forgive(household, invoice.number, amount)

    def _write_off(self, household, debt, today):
        unpaid, number = self._open(household, debt, today), debt.invoice.number
        amount = cents(unpaid * self.random.choice([Decimal("0.4"), 1]))
        operations.write_off(
            household.number, reason="agreed", today=today, claims=[number], amount=amount
        )
        household.debts.losses.append(Loss(today, amount, debt, unpaid - amount))
        self.payers.forgive(household, number, amount)

    def _hold(self, household, debt, hold, faithful_until):
        debt.hold = hold
        self.payers.drop(household, lambda key: key == debt.invoice.number)
        if household.habit not in DEBITED:
            # Interest runs on under a hold, and is dunned once that is over.
            household.owes_interest = True
            household.faithful_until = min(household.faithful_until, faithful_until)

    def _dispute(self, household, debt, today):
        claims, until = [debt.invoice.number], today + DAY * self.random.randrange(40, 250)
        key = operations.open_dispute(household.number, claims, reason="meter", today=today)
        self._hold(household, debt, Hold(key, today, debt.gross), until)
        self._disputes.append((until, household, debt))

    def _end_dispute(self, dispute, today):
        self._disputes.remove(dispute)
        _, household, debt = dispute
        operations.lift_hold(household.number, debt.hold.key, today=today)
        amount, debt.hold = household.debts.surely_open(debt), None
        self._ask(household, debt, debt.invoice.number, today + DAY * 5, amount, today)

    def _plan(self, household, debt, today):
        plan = operations.agree_payment_plan(
            household.number,
            rates=self.random.randrange(2, 10),
            first_on=today + DAY * self.random.randrange(20, 40),
            today=today,
            claims=[debt.invoice.number],
        )
        # Whoever is late with a rate loses the plan's protection.
        is_kept = household.faithful_until > plan.schedule[-1][0] and not household.owes_interest
        hold = Hold(plan.key, today, debt.gross, plan.schedule) if is_kept else None
        self._hold(household, debt, hold, plan.schedule[-1][0])
        for due_on, rate in plan.schedule:
            self._ask(household, debt, (plan.key, due_on), due_on, rate, today)

    def _ask(self, household, debt, key, due_on, amount, today):
        text, names = f"{debt.invoice.number} Vertrag {household.number}", (debt.first_day,)
        self.payers.ask(household, key, due_on, amount, today=today, text=text, names=names)

    def _now_and_then(self, household, today):
        debts, luck = household.debts, self.random.random()
        is_over = debts.closed_through() >= household.supply.end
        if is_over and household.siblings:
            self._move_credit(household, today)
        elif is_over and household.habit == "never":
            self._give_up(household, today)
        elif household.mandate and luck < 0.3 and not household.siblings:
            self.seen["new bank account"] += 1
            household.iban = iban_of(self.random.randrange(10**6, 10**9))
            self._changed.append(household)
        elif household.habit == "bouncing" and household.mandate and luck < 0.45:
            self.seen["mandate revoked"] += 1
            household.mandate = ""
            self._changed.append(household)

    def _move_credit(self, household, today):
        if amount := queries.account(household.number, on=today).refund_due:
            self.seen["credit moved"] += 1
            [other] = household.siblings
            if other.number in self.households and other.supply.end == date.max:
                operations.move_credit(household.number, other.number, today=today, amount=amount)
                for each, sign in ((household, -1), (other, 1)):
                    each.debts.money.append(Money(today, sign * amount, "moved").learn())

    def _give_up(self, household, today):
        account = queries.account(household.number, on=today)
        if account.overdue > 500 and account.overdue_items == account.open_items:
            self.seen["recovery"] += 1
            amount = operations.write_off(household.number, reason="insolvent", today=today)
            household.debts.losses.append(Loss(today, amount))
            day = today + DAY * self.random.randrange(10, 100)
            self.bank.transfer(household, day, Decimal(100), f"Quote Vertrag {household.number}")
