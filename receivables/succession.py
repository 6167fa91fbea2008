"""How a debt passes from claim to claim: into the annual bill, a correction or a cancellation."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from math import inf

from common.money import ZERO
from common.periods import ONE_DAY, add_months
from receivables.account import Item, Money, total_of
from receivables.account_terms import AccountTerms
from receivables.allocation import Books, split
from receivables.facts import DAYS_AHEAD, Claim, Facts, Withdrawal
from receivables.free_money import FreeMoney


def with_late_instalments(claims: list[Claim]) -> list[Claim]:
    """Let each invoice close the instalments of its period that were recorded only after it.

    That holds even where a correction has named them since: they were never owed on top of it.
    """
    invoices = sorted(each for each in claims if each.kind == "invoice")
    if not invoices:
        return claims
    closed_by = {reference: each.position for each in invoices for reference in each.closes}
    brought_over = [
        each
        for each in claims
        if each.kind == "instalment"
        and invoices[0].position < closed_by.get(each.reference, inf)
        and each.is_from_earlier_system
    ]
    late: dict[str, list[str]] = defaultdict(list)
    begins = {}
    for instalment in sorted(brought_over):
        day = instalment.supply_day or instalment.due_on
        invoice = next((each for each in invoices if _covers(each, day)), None)
        if invoice and invoice.position < closed_by.get(instalment.reference, inf):
            late[invoice.reference].append(instalment.reference)
            begins[instalment.reference] = min(instalment.begins, invoice.begins)
    if not begins:
        return claims
    return [
        each._replace(closes=(*(r for r in each.closes if r not in begins), *late[each.reference]))
        if each.kind == "invoice"
        else each._replace(owed_from=begins[each.reference])
        if each.owed_from and each.reference in begins
        else each
        for each in claims
    ]


def asked_after_the_end(facts: Facts, last_day: date) -> set[str]:
    """Return the instalments that a late move-out has made void, until they are withdrawn."""
    if last_day == date.max:
        return set()
    late = {
        claim.reference
        for claim in facts.claims
        if claim.is_planned and (claim.supply_day or claim.due_on) > last_day
    }
    ended = (reference for claim in facts.claims for reference in claim.closes)
    return late.difference(ended, (each.reference for each in facts.withdrawals))


def _first_day(invoice: Claim) -> date:
    # Release 0.1.0 did not record it, and billed no more than a year at once.
    last = invoice.supply_day or invoice.due_on
    return invoice.supply_from or add_months(last + ONE_DAY, -12)


def _covers(invoice: Claim, day: date) -> bool:
    return _first_day(invoice) <= day <= (invoice.supply_day or date.min)


class Succession:
    def __init__(
        self,
        books: Books,
        free_money: FreeMoney,
        terms: AccountTerms,
        facts: Facts,
        on: date,
        to_come: dict[str, Claim],
    ) -> None:
        # Which claim has taken over the debt of which, so far.
        self.successors: dict[str, str] = {}
        self._books = books
        self._free_money = free_money
        self._terms = terms
        self._to_come = to_come
        self._withdrawn = {each.reference for each in facts.withdrawals if each.day <= on}
        self._replacements = {
            replaced: claim
            for claim in facts.claims
            for replaced in claim.replaces
            if claim.begins <= on
        }

    def really_owed(self, claim: Claim) -> Decimal:
        """Return what is left of a claim's amount after all its corrections."""
        if successor := self._replacements.get(claim.reference):
            return min(claim.amount, self.really_owed(successor))
        return ZERO if claim.reference in self._withdrawn else claim.amount

    def take_over(self, invoice: Item, day: date) -> None:
        """Close what the invoice settles, and move its money and its history to the invoice."""
        books, claim = self._books, invoice.claim
        carried, deducted_before = self._replace(invoice, day)
        self._share_with_first_part(invoice, day)
        instalments = self._close_instalments(invoice, day) + self._paid_on_account(invoice, day)
        is_deferred = bool(self._free_money.deferring(invoice, day))
        credit = books.take_unapplied(
            lambda money: (
                money.source in invoice.stated_by or (money.origin != "payment" and not is_deferred)
            )
        )
        # A replacement deducts the same instalments again, wherever their money has gone since.
        invoice.instalments = deducted_before + instalments
        invoice.inherited = len(deducted_before)
        invoice.carried_over = total_of(carried + credit) - total_of(deducted_before)
        if invoice.given_up:
            # Before other credit, which the customer would otherwise lose to the write-off.
            replaced = filter(None, map(books.items.get, claim.replaces))
            paid = sum((item.paid_when_closed for item in replaced), total_of(instalments))
            unpaid = invoice.principal - paid
            books.write_off(invoice, max(min(invoice.given_up, unpaid), ZERO), day, claim.position)
        funds = carried + credit + instalments
        if surplus := total_of(books.pay(invoice, funds, day, carried=True)):
            books.unapplied.append(Money(day, surplus, claim.reference, "surplus"))

    def _replace(self, invoice: Item, day: date) -> tuple[list[Money], list[Money]]:
        """Return the money of the invoices that `invoice` replaces, and what they deducted."""
        books = self._books
        carried: list[Money] = []
        deducted: list[Money] = []
        for reference in invoice.claim.replaces:
            if replaced := books.items.get(reference):
                # What was paid ahead of its due date was meant for it.
                self._free_money.pay_ahead(replaced, day)
                deducted += replaced.instalments
                replaced.given_back_on = replaced.given_back_on or day
                invoice.stated_by += (reference, *replaced.stated_by)
                invoice.absorbed |= replaced.absorbed
                invoice.given_up += replaced.given_up
                # One debt costs a business one flat fee.
                invoice.notice_fees += replaced.notice_fees
                invoice.fees_charged += replaced.fees_charged
                due_on = replaced.first_due_on or replaced.due_on
                if due_on < day:
                    invoice.first_due_on = min(due_on, invoice.first_due_on or due_on)
            carried += self._end(reference, day, by=invoice.claim)
            carried += books.returned_to_period.pop(reference, [])
        return carried, deducted

    def _share_with_first_part(self, invoice: Item, day: date) -> None:
        """Where a period is billed anew in parts, only the first names the invoice it replaces."""
        if not self._replacements or not (first_day := invoice.claim.supply_from):
            return
        items = self._books.items
        for part in items.values():
            if part is invoice or part.claim.owed_from != day:
                continue
            for old in filter(None, map(items.get, part.stated_by)):
                if old.closed_on == day and _covers(old.claim, first_day):
                    invoice.stated_by = tuple(dict.fromkeys(invoice.stated_by + part.stated_by))
                    invoice.first_due_on = invoice.first_due_on or part.first_due_on
                    invoice.given_up += part.given_up - part.lost_principal
                    part.given_up = part.lost_principal

    def _close_instalments(self, invoice: Item, day: date) -> list[Money]:
        received = []
        for reference in invoice.claim.closes:
            due_on = day
            if item := self._books.items.get(reference):
                due_on = min(item.claim.due_on, day)
                invoice.absorbed[reference] = item.principal
                invoice.given_up += ZERO if item.excused else item.given_up
            elif claim := self._to_come.get(reference):
                paid = total_of(self._books.reserved.get(reference, ()))
                invoice.absorbed[reference] = claim.amount - paid
            received += as_received(self._end(reference, day, by=invoice.claim), due_on)
        return received

    def _paid_on_account(self, invoice: Item, day: date) -> list[Money]:
        """Take what was paid while the heat was supplied, but not early for the next period."""
        books, claim = self._books, invoice.claim
        last_day = claim.supply_day or date.min
        funds = books.take_unapplied(
            lambda money: money.origin == "payment" and money.received_on <= last_day
        )
        spared = claim.spared
        if spared is None:
            spared = ZERO
            for instalment, unpaid in self._free_money.upcoming(day)[:1]:
                announced_on = instalment.due_on - DAYS_AHEAD
                since = (money for money in funds if money.received_on >= announced_on)
                spared = min(unpaid, total_of(since))
        taken, left = split(funds, total_of(funds) - spared)
        invoice.spared = total_of(left)
        books.unapplied = left + books.unapplied
        return taken

    def withdraw(self, withdrawal: Withdrawal, day: date) -> None:
        books, reference = self._books, withdrawal.reference
        successor = self._replacements.get(reference)
        # A replacement of the same day takes the money over before anything else can.
        if successor and successor.owed_from == day:
            return
        item = books.items.get(reference)
        if not item or item.claim.kind != "invoice" or item.closed_on:
            books.unapplied += self._end(reference, day, by=None)
        elif successor or self._is_billed_again(item.claim):
            self._free_money.pay_ahead(item, day)
            released = self._end(reference, day, by=None)
            surplus = books.take_unapplied(lambda money: money.source == reference)
            books.returned_to_period[reference] = released + surplus
            item.given_back_on = day
        elif released := self._end(reference, day, by=None):
            # Its instalments stay deducted: the supply that they were for never took place.
            books.unapplied.append(Money(day, total_of(released), reference, "surplus"))

    def _is_billed_again(self, invoice: Claim) -> bool:
        first = max(_first_day(invoice), self._terms.first_billed_day)
        return first <= min(invoice.supply_day or date.max, self._terms.last_day)

    def _end(self, reference: str, day: date, *, by: Claim | None) -> list[Money]:
        books = self._books
        if by:
            self.successors[reference] = by.reference
        item = books.items.get(reference)
        if item is None:
            # It ends before it began, so the account never shows it.
            self._to_come.pop(reference, None)
            return books.reserved.pop(reference, [])
        if item.closed_on:
            return []
        settled = by is not None and reference not in by.replaces
        released = books.close(item, day, "closing" if settled else "withdrawal")
        if item.claim.amount < 0 and (shortfall := books.pay_out(-item.claim.amount)[1]):
            books.open_item(
                Claim(item.claim.position, f"{reference}-R", "refund", shortfall, day, day)
            )
        return released


def as_received(funds: Iterable[Money], set_off_on: date) -> list[Money]:
    """Date an instalment's money: a credit counts as received when it is set against it."""
    return [
        money
        if money.origin == "payment"
        else money._replace(received_on=max(money.received_on, set_off_on))
        for money in funds
    ]
