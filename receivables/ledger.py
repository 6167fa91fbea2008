"""Replays a contract's facts in order of time to give its account on any day.

No allocation and no interest is ever stored. A payment that is recorded late or reversed thus
moves all that follows it, and the account cannot get out of step with the facts.
"""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from itertools import chain
from operator import attrgetter, itemgetter
from typing import Any

from common.money import ZERO
from receivables import time_bar
from receivables.account import (
    Account,
    Advance,
    Item,
    JudgedNotice,
    Money,
    Movement,
    MovementKind,
    total_of,
)
from receivables.account_terms import AccountTerms
from receivables.advances import paid_back
from receivables.allocation import Books, by_age, split
from receivables.facts import (
    INSTALMENT_PREFIX,
    Claim,
    Credit,
    Facts,
    Lifting,
    Notice,
    Payment,
    Refund,
    WriteOff,
)
from receivables.free_money import FreeMoney
from receivables.holds import Holds, days_of_change
from receivables.mandates import Collecting
from receivables.succession import Succession, asked_after_the_end, with_late_instalments

# Within a day, what was recorded first comes first, after these two.
_BEGINS, _FALLS_DUE = -2, -1
_INSTALMENT = re.compile(rf"{INSTALMENT_PREFIX}(\d{{4}})-(0[1-9]|1[0-2])")

_Step = tuple[date, int, int, Callable[[Any, date], None], Any]


def account_on(contract: str, facts: Facts, day: date, terms: AccountTerms) -> Account:
    """Return the account at the end of `day`."""
    replay = Replay(facts, day, terms)
    replay.run()
    return replay.account(contract)


def is_coming_instalment(reference: str, day: date) -> bool:
    """Say whether `reference` names the instalment of a month within a year from `day`.

    A plan announces a year of them, but the claim of each is recorded only weeks ahead.
    """
    match = _INSTALMENT.fullmatch(reference)
    return bool(match and 0 <= (int(match[1]) - day.year) * 12 + int(match[2]) - day.month <= 12)


class Replay:
    def __init__(self, facts: Facts, on: date, terms: AccountTerms) -> None:
        self.facts = facts
        self.on = on
        self.terms = terms
        self.notices: list[JudgedNotice] = []
        self.refunded: list[Advance] = []
        # The claims that have neither begun nor ended.
        self.to_come = {claim.reference: claim for claim in with_late_instalments(facts.claims)}
        self.recorded = frozenset(self.to_come)
        for reference in asked_after_the_end(facts, terms.last_day):
            del self.to_come[reference]
        self.reversed = {each.key: each for each in facts.reversals if each.day <= on}
        in_time_until = {
            reference: payment.day
            for payment in sorted(filter(attrgetter("in_time"), facts.payments))
            for reference in payment.in_time
            if payment.key not in self.reversed
        }
        self.collecting = Collecting(facts, on)
        self.books = books = Books(terms.interest_on, in_time_until, self.collecting)
        self.holds = Holds(books, self.collecting, facts.holds)
        self.free_money = FreeMoney(books, self.holds, terms, facts.suspensions, self.to_come)
        self.succession = Succession(books, self.free_money, terms, facts, on, self.to_come)

    def run(self) -> None:
        if opening := self.facts.opening:
            self.books.unapplied = list(opening.credit)
            for claim, receipts in opening.instalments:
                item = self.books.open_item(self.to_come.pop(claim.reference))
                item.principal, item.receipts = ZERO, list(receipts)
        for day, _, _, handle, fact in sorted(self._agenda(), key=itemgetter(0, 1, 2)):
            if day > self.on:
                break
            handle(fact, day)
            if self.books.unapplied:
                self.free_money.pay_what_is_due(day)

    def account(self, contract: str) -> Account:
        books, on = self.books, self.on
        refundable = total_of(books.unapplied)
        for item in books.open_items():
            if item.due_on > on:
                self.free_money.pay_ahead(item, on)
            books.accrue(item, on)
        for item in books.open_items():
            self._describe(item)
        items = sorted(books.items.values(), key=by_age)
        reserved = list(chain.from_iterable(books.reserved.values()))
        is_all_billed = self._is_all_billed()
        return Account(
            contract,
            on,
            self.facts,
            self.terms,
            items=items,
            upcoming=self._upcoming(),
            unapplied=books.unapplied,
            reserved=reserved,
            returned_to_period=list(chain.from_iterable(books.returned_to_period.values())),
            refundable=refundable,
            refund_due=self._refund_due(is_all_billed) if books.unapplied else ZERO,
            paid_ahead=[] if is_all_billed else books.unapplied + reserved,
            refunded=self.refunded,
            movements=sorted(books.movements, key=itemgetter(0)),
            allocations=books.allocations,
            notices=self.notices,
            holds=self.holds.in_force(on),
            broken_plans=self.holds.broken_plans(on),
            paid_on_plans=self.holds.paid,
            successors=self.succession.successors,
            has_mandate=self.collecting.has_mandate(on),
            warnings=books.warnings,
            missing=books.missing,
        )

    def _agenda(self) -> list[_Step]:
        facts = self.facts
        agenda: list[_Step] = []
        for claim in self.to_come.values():
            begins = claim.begins
            order = claim.position if claim.kind in ("invoice", "charge", "fee") else _BEGINS
            agenda.append((begins, order, claim.position, self._begin, claim))
            if claim.due_on > begins:
                agenda.append((claim.due_on, _FALLS_DUE, claim.position, _wait, None))
        for dated, handle in (
            (facts.payments, self._receive),
            (facts.credits, self._grant),
            (facts.withdrawals, self.succession.withdraw),
            (facts.refunds, self._refund),
            (facts.write_offs, self._write_off),
            (facts.notices, self._judge),
            (facts.holds, self.holds.place),
            (facts.liftings, self._lift),
        ):
            if dated:
                agenda += [(fact.day, fact.position, 0, handle, fact) for fact in dated]
        days = [*self.terms.keeps_surplus.days[1:], *(each.day for each in facts.suspensions)]
        days += [day for hold in facts.holds for day in days_of_change(hold)]
        return agenda + [(day, _FALLS_DUE, 0, _wait, None) for day in days]

    def _describe(self, item: Item) -> None:
        item.holds = self.holds.on_item(item, self.on)
        item.returned = self.collecting.returned(item)
        item.awaits_debit = self.collecting.awaits_debit(item, self.on)
        item.barred_on = time_bar.barred_on(item, self.facts.suspensions, self.on)
        item.is_barred = (item.barred_on or date.max) <= self.on
        if warning := time_bar.warning(item, self.on):
            self.books.warnings.append(warning)

    def _upcoming(self) -> list[tuple[Claim, Decimal]]:
        keeps_surplus = self.terms.keeps_surplus.on(self.on)
        credit = total_of(
            each for each in self.books.unapplied if not keeps_surplus or each.origin != "surplus"
        )
        upcoming = []
        for claim, unpaid in self.free_money.upcoming(self.on):
            upcoming.append((claim, max(unpaid - credit, ZERO)))
            credit = max(credit - unpaid, ZERO)
        return upcoming

    def _is_all_billed(self) -> bool:
        """Say whether supply has ended, and invoices stand for all of it."""
        terms, books = self.terms, self.books
        if terms.last_day == date.max or books.returned_to_period:
            return False
        return terms.last_day < terms.first_billed_day or terms.last_day <= self.billed_through()

    def billed_through(self) -> date:
        days = [
            item.claim.supply_day or date.min
            for item in self.books.items.values()
            if item.claim.kind == "invoice" and not item.closed_on
        ]
        return max([self.facts.opening.billed_through if self.facts.opening else date.min, *days])

    def _refund_due(self, is_all_billed: bool) -> Decimal:
        terms, books = self.terms, self.books
        if is_all_billed:
            credit = total_of(books.unapplied)
        elif terms.last_day < self.on or books.returned_to_period:
            # A bill is about to come, and may well use it up.
            return ZERO
        elif terms.keeps_surplus.on(self.on) or not terms.has_instalments:
            credit = total_of(each for each in books.unapplied if each.origin == "surplus")
        else:
            return ZERO
        owed = (
            item.total
            for item in books.open_items()
            if (item.due_on < self.on or item.claim.kind != "instalment") and not item.is_barred
        )
        return max(credit - sum(owed, ZERO), ZERO)

    def _begin(self, claim: Claim, day: date) -> None:
        books = self.books
        if not self.to_come.pop(claim.reference, None):
            return
        # A move-out that is reported after the bill leaves later instalments standing in it.
        is_after_supply = (claim.supply_day or day) > self.terms.last_day and claim.is_planned
        owed = ZERO if is_after_supply else self.succession.really_owed(claim)
        item = books.open_item(claim, excused=claim.amount - owed)
        known_on = claim.owed_from or claim.due_on
        books.book(known_on, "claim", item, claim.amount)
        if claim.kind == "invoice":
            self.succession.take_over(item, day)
        if claim.amount < 0:
            books.unapplied.append(Money(known_on, -claim.amount, claim.reference, "surplus"))
        if claim.reference in books.reserved:
            books.unapplied += self.holds.pay(item, books.reserved.pop(claim.reference), day)

    def _lift(self, lifting: Lifting, day: date) -> None:
        self.holds.end(lifting.key)

    def _move(self, kind: MovementKind, transfer: Payment | Credit | Refund, sign: int) -> bool:
        """Book money that came or went, and say whether it stayed so."""
        key, amount = transfer.key, sign * transfer.amount
        self.books.movements.append(Movement(transfer.day, kind, key, amount, transfer.position))
        reversal = self.reversed.get(key)
        if reversal:
            back: MovementKind = "payment-reversed" if kind == "payment" else "refund-reversed"
            self.books.movements.append(
                Movement(reversal.day, back, key, -amount, reversal.position)
            )
        return not reversal

    def _receive(self, payment: Payment, day: date) -> None:
        if payment.debit:
            self.holds.end(payment.debit)
        if payment.method == "moved":
            self._move("moved-in", payment, -1)
            self._allocate(payment, Money(day, payment.amount, payment.key, "credit"))
        # Money that comes back never reaches a claim, so interest runs as if it had not come.
        elif self._move("payment", payment, -1):
            self._allocate(payment, Money(day, payment.amount, payment.key))

    def _grant(self, credit: Credit, day: date) -> None:
        self._move("credit", credit, -1)
        self._allocate(credit, Money(day, credit.amount, credit.key, "credit"))

    def _allocate(self, source: Payment | Credit, money: Money) -> None:
        books, day, funds = self.books, source.day, [money]
        named: list[Item] = []
        for reference in source.claims:
            while reference and funds:
                if item := books.items.get(reference):
                    funds = self.holds.pay_as_named(item, funds, source)
                    named.append(item)
                else:
                    funds = self._reserve(reference, funds)
                reference = self.succession.successors.get(reference, "")
        if not (funds or books.unapplied):
            return
        for item in named if funds else ():
            funds = books.recover(item, funds, day, source.position)
        if (
            funds
            and named
            and (waiting := books.returned_to_period.get(named[-1].reference)) is not None
        ):
            # It pays a cancelled invoice, and so belongs to that invoice's period.
            waiting += funds
            self.holds.count_ahead(named[-1], total_of(funds))
        else:
            books.unapplied += funds
        if books.unapplied and self._is_all_billed():
            self._recover_with_the_rest(source)

    def _reserve(self, reference: str, funds: list[Money]) -> list[Money]:
        reserved = self.books.reserved
        if claim := self.to_come.get(reference):
            wanted = claim.amount - total_of(reserved.get(reference, ()))
        elif reference not in self.recorded and self._is_expected(reference):
            wanted = total_of(funds)
        else:
            return funds
        taken, rest = split(funds, wanted)
        if taken:
            reserved.setdefault(reference, []).extend(taken)
        return rest

    def _is_expected(self, reference: str) -> bool:
        terms = self.terms
        is_running = terms.has_instalments and self.on <= terms.last_day
        return is_running and is_coming_instalment(reference, self.on)

    def _recover_with_the_rest(self, source: Payment | Credit) -> None:
        """With nothing more to be billed, money that no open claim needs makes good a loss."""
        books = self.books
        lost = [item for item in books.items.values() if item.lost_principal or item.lost_costs]
        if not lost:
            return
        self.free_money.pay_what_is_due(source.day)
        needed = sum((item.total for item in books.open_items()), ZERO)
        books.unapplied, funds = split(books.unapplied, needed)
        for item in sorted(lost, key=by_age):
            funds = books.recover(item, funds, source.day, source.position)
        books.unapplied += funds

    def _refund(self, refund: Refund, day: date) -> None:
        books = self.books
        if not self._move("moved-out" if refund.method == "moved" else "refund", refund, 1):
            return
        taken, shortfall = books.pay_out(refund.amount)
        if not self._is_all_billed():
            self.refunded += paid_back(taken, refund)
        if shortfall:
            books.open_item(Claim(refund.position, refund.key, "refund", shortfall, day, day))

    def _write_off(self, write_off: WriteOff, day: date) -> None:
        # Never more than is open: a payment that turns up late shrinks the loss.
        if item := self.books.items.get(write_off.reference):
            item.given_up += self.books.write_off(
                item, write_off.amount, day, write_off.position, costs_only=write_off.costs_only
            )

    def _judge(self, notice: Notice, day: date) -> None:
        books = self.books
        items = [
            item
            for item in books.open_items()
            if item.reference in notice.claims and item.principal > item.excused
        ]
        overdue = sum((item.principal - item.excused for item in items), ZERO)
        justified = bool(items) and overdue >= notice.minimum
        fee = ZERO
        if justified:
            oldest = items[0]
            # The customer is never charged more than the letter said.
            fee = min(notice.fee, oldest.fee_for(notice.fee_rule, overdue, notice.flat_fee))
            oldest.fees += fee
            oldest.fees_charged += fee
            oldest.notice_fees += notice.fee_rule.fee_on(overdue)
        self.notices.append(JudgedNotice(notice, justified, fee))
        if notice.fee:
            books.movements.append(
                Movement(day, "notice-fee", notice.number, notice.fee, notice.position)
            )
        if fee < notice.fee:
            books.movements.append(
                Movement(day, "fee-taken-back", notice.number, fee - notice.fee, notice.position)
            )


def _wait(_: None, day: date) -> None:
    """Do nothing but let the credit be used on a day on which something falls due."""
