"""Builds accounts from facts alone, without a database."""

from datetime import date
from decimal import Decimal

from common.periods import Timeline
from receivables import dunning, facts
from receivables.account_terms import AccountTerms
from receivables.checks import problems_of
from receivables.interest import InterestTerms
from receivables.ledger import account_on
from tariffs.market import RateSeries

D = Decimal
day = date.fromisoformat

# 3.65 % makes 1,000 EUR earn exactly ten cents a day in a year of 365 days.
TEN_CENTS_A_DAY = InterestTerms(
    "base-rate", RateSeries(Timeline([(date(2002, 1, 1), D("-1.35"))]), date(2030, 1, 1)), D(5)
)
FIVE_EUROS = facts.FeeRule(fixed=D(5))
ONE_PERCENT = facts.FeeRule(percent=D(1), at_least=D(12), at_most=D(240))
RULES = dunning.DunningRules()


class Ledger:
    def __init__(self, terms=TEN_CENTS_A_DAY, *, keep_surplus=False):
        self.facts = facts.Facts()
        self.terms = terms
        self.keep_surplus = keep_surplus
        self.last_day = date.max
        self.position = 0

    def _add(self, target, record, *values, **named):
        self.position += 1
        target.append(record(self.position, *values, **named))

    def claim(self, reference, amount, due_on):
        self._add(
            self.facts.claims, facts.Claim, reference, "opening", D(amount), day(due_on), None
        )

    def instalment(self, reference, amount, due_on):
        days = [day(due_on)] * 3
        self._add(self.facts.claims, facts.Claim, reference, "instalment", D(amount), *days)

    def invoice(self, reference, amount, on, due_on, *, until, closes=(), replaces=None):
        if replaces:
            self.withdraw(replaces, on)
        days = map(day, (due_on, on, until))
        record = (
            reference,
            "invoice",
            D(amount),
            *days,
            tuple(closes),
            (replaces,) if replaces else (),
        )
        self._add(self.facts.claims, facts.Claim, *record)

    def withdraw(self, reference, on):
        self._add(self.facts.withdrawals, facts.Withdrawal, reference, day(on))

    def pay(self, amount, on, *claims, **more):
        key = f"P{self.position + 1}"
        self._add(self.facts.payments, facts.Payment, key, day(on), D(amount), claims, **more)
        return key

    def brought_over(self, amount, on):
        key = f"OLD-{self.position}"
        self.instalment(key, amount, on)
        self._add(
            self.facts.payments, facts.Payment, key, day(on), D(amount), (key,), "brought-over"
        )

    def credit(self, amount, on):
        self._add(self.facts.credits, facts.Credit, f"C{self.position}", day(on), D(amount))

    def refund(self, amount, on):
        key = f"R{self.position + 1}"
        self._add(self.facts.refunds, facts.Refund, key, day(on), D(amount))
        return key

    def reverse(self, key, on, reason=""):
        self._add(self.facts.reversals, facts.Reversal, key, day(on), reason)

    def write_off(self, reference, amount, on, costs_only=False):
        self._add(self.facts.write_offs, facts.WriteOff, reference, day(on), D(amount), costs_only)

    def hold(self, kind, on, *claims, until=None, rates=()):
        schedule = tuple((day(due_on), D(rate)) for due_on, rate in rates)
        record = (kind, kind, day(on), until and day(until), claims, schedule)
        self._add(self.facts.holds, facts.Hold, *record)

    def due_notice(self, on, rule=FIVE_EUROS, flat_fee=0):
        return dunning.due_notice(self.on(on), RULES, fee_rule=rule, flat_fee=D(flat_fee))

    def dun(self, on, rule=FIVE_EUROS, flat_fee=0):
        if notice := self.due_notice(on, rule, flat_fee):
            claims = notice.claims
            record = (f"M{self.position}", day(on), notice.level, claims, notice.fee, rule)
            terms = (notice.flat_fee, RULES.minimum, notice.threatens_disconnection)
            self._add(self.facts.notices, facts.Notice, *record, *terms)
        return notice

    @property
    def account_terms(self):
        keeps_surplus = Timeline([(date.min, self.keep_surplus)])
        return AccountTerms(lambda _: self.terms, keeps_surplus, last_day=self.last_day)

    def mandate(self, signed_on):
        self._add(self.facts.mandates, facts.Mandate, day(signed_on))

    def on(self, when):
        account = account_on("V1", self.facts, day(when), self.account_terms)
        assert [str(problem) for problem in problems_of(account)] == []
        return account

    def owed(self, when):
        account = self.on(when)
        return str(account.principal), str(account.fees), str(account.interest)

    def open(self, when):
        return {item.reference: str(item.total) for item in self.on(when).open_items}
