"""Replays a contract's facts in order of time."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial
from operator import itemgetter
from typing import Any

from bookkeeping.first_edition.books import Books, Item, Money, Movement, TermsOn, by_age, total_of
from bookkeeping.first_edition.facts import (
    Claim,
    Credit,
    Facts,
    Notice,
    Payment,
    Refund,
    Withdrawal,
    WriteOff,
)
from common.money import ZERO

# Within a day, what was recorded first comes first, after these two.
_BEGINS, _FALLS_DUE = -2, -1


class Replay:
    def __init__(self, facts: Facts, on: date, terms_on: TermsOn, keep_surplus: bool) -> None:
        self.facts = facts
        self.on = on
        self.keep_surplus = keep_surplus
        self.claims = {claim.reference: claim for claim in facts.claims}
        self.withdrawn = {each.reference for each in facts.withdrawals if each.day <= on}
        self.reversed = {each.key: each for each in facts.reversals if each.day <= on}
        in_time_until = {
            reference: payment.day
            for payment in sorted(facts.payments)
            for reference in payment.in_time
            if payment.key not in self.reversed
        }
        self.books = Books(terms_on, in_time_until)
        self.replacements = {
            replaced: claim
            for claim in facts.claims
            for replaced in claim.replaces
            if (claim.owed_from or on) <= on
        }
        self.closed_by: dict[str, str] = {}
        # Money that names a claim which has not begun yet.
        self.reserved: dict[str, list[Money]] = defaultdict(list)

    def run(self) -> tuple[list[Movement], list[Item]]:
        books = self.books
        for day, _, _, handle, fact in sorted(self._agenda(), key=itemgetter(0, 1, 2)):
            if day > self.on:
                break
            handle(fact, day)
            if books.unapplied:
                self._use_credit(day, due_by=day)
        if books.unapplied:
            self._use_credit(self.on, due_by=date.max)
        for item in books.open_items():
            books.accrue(item, self.on)
        return sorted(books.movements, key=itemgetter(0)), sorted(books.items.values(), key=by_age)

    def _agenda(self) -> list[tuple[date, int, int, Callable[[Any, date], None], Any]]:
        facts = self.facts
        agenda: list[tuple[date, int, int, Callable[[Any, date], None], Any]] = []
        for claim in facts.claims:
            begins = claim.owed_from or date.min
            order = claim.position if claim.kind in ("invoice", "charge", "fee") else _BEGINS
            agenda.append((begins, order, claim.position, self._begin, claim))
            if claim.due_on > begins:
                agenda.append((claim.due_on, _FALLS_DUE, claim.position, _wait, claim))
        for dated, handle in (
            (facts.payments, self._receive),
            (facts.credits, self._grant),
            (facts.withdrawals, self._withdraw),
            (facts.refunds, self._refund),
            (facts.write_offs, self._write_off),
            (facts.notices, self._judge),
        ):
            agenda += [(fact.day, fact.position, 0, handle, fact) for fact in dated]
        return agenda

    def _use_credit(self, day: date, *, due_by: date) -> None:
        """Set the credit against what is due by `due_by`, the oldest first (§ 366 BGB)."""
        books = self.books
        items = [item for item in books.open_items() if item.claim.due_on <= due_by]
        if len(items) > 1 and self.facts.holds:
            # Nobody means to pay a disputed or deferred claim while another is due.
            lifted = {each.key for each in self.facts.liftings if each.day <= day}
            holds = [
                hold
                for hold in self.facts.holds
                if hold.kind != "direct-debit"
                and hold.day <= day <= (hold.until or day)
                and hold.key not in lifted
            ]
            items.sort(key=lambda item: any(item.reference in hold.claims for hold in holds))
        for item in items:
            kept = []
            if self.keep_surplus and item.claim.kind == "instalment":
                kept = books.take_unapplied(partial(_is_surplus_by, item.due_on))
            books.unapplied = kept + books.pay(item, books.unapplied, day)

    def _begin(self, claim: Claim, day: date) -> None:
        books = self.books
        if claim.reference not in self.claims:
            return
        item = books.open_item(claim, excused=claim.amount - self._really_owed(claim))
        books.book(claim.owed_from or claim.due_on, "claim", item, claim.amount)
        if claim.kind == "invoice":
            self._take_over(item, day)
        if claim.amount < 0:
            known_on = claim.owed_from or claim.due_on
            books.unapplied.append(Money(known_on, -claim.amount, claim.reference, "surplus"))
        if claim.reference in self.reserved:
            books.unapplied += books.pay(item, self.reserved.pop(claim.reference), day)

    def _really_owed(self, claim: Claim) -> Decimal:
        if successor := self.replacements.get(claim.reference):
            return min(claim.amount, self._really_owed(successor))
        return ZERO if claim.reference in self.withdrawn else claim.amount

    def _take_over(self, invoice: Item, day: date) -> None:
        """Close what the invoice settles, and move the money paid for it to the invoice."""
        books, claim = self.books, invoice.claim
        carried: list[Money] = []
        deducted_before: list[Money] = []
        for reference in claim.replaces:
            if replaced := books.items.get(reference):
                # What was paid ahead of its due date was meant for it.
                books.unapplied = books.pay(replaced, books.unapplied, day)
                deducted_before += replaced.instalments
            carried += self._end(reference, day, by=claim)
        instalments = []
        for reference in claim.closes:
            due_on = self.claims[reference].due_on if reference in self.claims else day
            for money in self._end(reference, day, by=claim):
                # A credit counts as received when it is set against the instalment.
                offset_on = max(money.received_on, min(due_on, day))
                paid = money.origin == "payment"
                instalments.append(money if paid else money._replace(received_on=offset_on))
        # What was paid on account while the heat was supplied is an instalment too.
        last_day = claim.supply_day or date.min
        for money in books.take_unapplied(
            lambda money: money.received_on <= last_day or money.origin != "payment"
        ):
            (instalments if money.origin == "payment" else carried).append(money)
        # A replacement deducts the same instalments again, wherever their money has gone since.
        invoice.instalments = deducted_before + instalments
        if surplus := total_of(books.pay(invoice, carried + instalments, day)):
            books.unapplied.append(Money(day, surplus, claim.reference, "surplus"))

    def _end(self, reference: str, day: date, *, by: Claim | None) -> list[Money]:
        books = self.books
        if by:
            self.closed_by[reference] = by.reference
        item = books.items.get(reference)
        if item is None:
            # It ends before it began, so the account never shows it.
            self.claims.pop(reference, None)
            return self.reserved.pop(reference, [])
        if item.closed_on:
            return []
        settled = by is not None and reference not in by.replaces
        released = books.close(item, day, "closing" if settled else "withdrawal")
        if item.claim.amount < 0:
            self._claw_back(item, -item.claim.amount, day)
        return released

    def _claw_back(self, item: Item, amount: Decimal, day: date) -> None:
        if shortfall := self.books.pay_out(amount):
            reference = f"{item.reference}-R"
            self.books.open_item(
                Claim(item.claim.position, reference, "refund", shortfall, day, day)
            )

    def _withdraw(self, withdrawal: Withdrawal, day: date) -> None:
        successor = self.replacements.get(withdrawal.reference)
        # A replacement of the same day takes the money over before anything else can.
        if successor and successor.owed_from == day:
            return
        claim = self.claims.get(withdrawal.reference)
        released = self._end(withdrawal.reference, day, by=None)
        if released and claim and claim.kind == "invoice":
            # Its instalments are deducted already, and must not count as such a second time.
            released = [Money(day, total_of(released), claim.reference, "surplus")]
        self.books.unapplied += released

    def _receive(self, payment: Payment, day: date) -> None:
        movements = self.books.movements
        movements.append(Movement(day, "payment", payment.key, -payment.amount, payment.position))
        if reversal := self.reversed.get(payment.key):
            # The money never reaches a claim, so interest runs as if it had not come.
            movements.append(
                Movement(
                    reversal.day, "payment-reversed", payment.key, payment.amount, reversal.position
                )
            )
        else:
            self._allocate(payment, day)

    def _grant(self, credit: Credit, day: date) -> None:
        self.books.movements.append(
            Movement(day, "credit", credit.key, -credit.amount, credit.position)
        )
        self._allocate(credit, day)

    def _allocate(self, source: Payment | Credit, day: date) -> None:
        books = self.books
        paid = isinstance(source, Payment)
        funds = [Money(day, source.amount, source.key, "payment" if paid else "credit")]
        for reference in source.claims:
            while reference:
                if item := books.items.get(reference):
                    funds = books.pay(item, funds, day)
                elif funds and reference in self.claims:
                    funds = self._reserve(self.claims[reference], funds[0])
                reference = self.closed_by.get(reference, "")
        books.unapplied += funds

    def _reserve(self, claim: Claim, money: Money) -> list[Money]:
        reserved = self.reserved[claim.reference]
        part = max(min(money.amount, claim.amount - total_of(reserved)), ZERO)
        if part:
            reserved.append(money.part(part))
        return [money.part(money.amount - part)] if part < money.amount else []

    def _refund(self, refund: Refund, day: date) -> None:
        books = self.books
        books.movements.append(Movement(day, "refund", refund.key, refund.amount, refund.position))
        if reversal := self.reversed.get(refund.key):
            books.movements.append(
                Movement(
                    reversal.day, "refund-reversed", refund.key, -refund.amount, reversal.position
                )
            )
        elif shortfall := books.pay_out(refund.amount):
            books.open_item(Claim(refund.position, refund.key, "refund", shortfall, day, day))

    def _write_off(self, write_off: WriteOff, day: date) -> None:
        books = self.books
        item = books.items.get(write_off.reference)
        if item is None:
            return
        # Never more than is open: a payment that turns up late shrinks the loss.
        parts = books.reduce(item, write_off.amount, day, costs_only=write_off.costs_only)
        if amount := sum(parts, ZERO):
            books.movements.append(
                Movement(
                    day,
                    "write-off",
                    item.reference,
                    -amount,
                    write_off.position,
                    item.claim.kind,
                    principal=-parts[2],
                )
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
        if notice.fee:
            books.movements.append(
                Movement(day, "notice-fee", notice.number, notice.fee, notice.position)
            )
        if fee < notice.fee:
            books.movements.append(
                Movement(day, "fee-taken-back", notice.number, fee - notice.fee, notice.position)
            )


def _is_surplus_by(day: date, money: Money) -> bool:
    return money.origin == "surplus" and money.received_on <= day


def _wait(claim: Claim, day: date) -> None:
    """Do nothing but let the credit be used on the day that `claim` falls due."""
