"""What a customer is asked to pay, when, and whether it is for them to transfer it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.instalments.schedule import Instalment
from common.money import ZERO
from common.text import Message
from letters.phrases import payment_reference
from receivables.account import Account, Item, total_of
from receivables.statement import CLAIM_KINDS

_RATE = Message("Rate of your payment plan")
_INSTALMENT_WORD = "Abschlag"


@dataclass(frozen=True, slots=True)
class Due:
    day: date
    # What is left to pay, which is nothing where `covered` has paid it all.
    amount: Decimal
    label: Message
    by_debit: bool
    # What a transfer calls it; empty where that would also name a part that is held back.
    name: str = ""
    covered: Decimal = ZERO

    @property
    def is_rate(self) -> bool:
        return self.label == _RATE

    def less(self, money: Decimal) -> "Due":
        used = min(money, self.amount)
        return replace(self, amount=self.amount - used, covered=self.covered + used)


@dataclass(frozen=True, slots=True)
class Transfer:
    amount: Decimal
    # The earliest of its parts.
    day: date
    reference: str


def dues_of(account: Account, planned: Iterable[Instalment], *, keeps_surplus: bool) -> list[Due]:
    """Return what is open and what is to come, by day; none of it disputed or time-barred.

    `planned` are the coming instalments. The account itself knows them only weeks ahead.
    """
    credit = total_of(e for e in account.unapplied if not keeps_surplus or e.origin != "surplus")
    dues = [due for item in account.open_items for due in _of_item(item, account)]
    for due in sorted([*_instalments(account, planned), *_rates(account)], key=lambda e: e.day):
        dues.append(due.less(credit))
        credit = max(credit - due.amount, ZERO)
    return sorted(dues, key=lambda due: due.day)


def transfer_for(dues: Sequence[Due], contract: str, *, today: date) -> Transfer | None:
    """Return all that is due for transfer by today, or else what falls due next."""
    own = [due for due in dues if due.amount and not due.by_debit]
    chosen = [due for due in own if due.day <= today]
    if not chosen:
        # Money that comes before its rate is due would not count towards the plan.
        coming = [due for due in own if not due.is_rate]
        chosen = [due for due in coming if due.day == coming[0].day]
    if not chosen:
        return None
    names = {due.name for due in chosen}
    reference = payment_reference(names.pop() if len(names) == 1 else "", contract).strip()
    return Transfer(sum((due.amount for due in chosen), ZERO), chosen[0].day, reference)


def held_part(item: Item, *kinds: str) -> Decimal:
    """Return how much of `item` the holds of `kinds` cover; of a whole debt, with its costs."""
    names = {name for hold in item.holds if hold.kind in kinds for name in hold.claims}
    return item.total if item.is_named_by(names) else item.part_named_by(names)


def is_overdue(item: Item, account: Account) -> bool:
    """Say whether the customer is late with any part of `item`."""
    return item.due_on < account.on and any(not due.by_debit for due in _of_item(item, account))


def _of_item(item: Item, account: Account) -> Iterator[Due]:
    if item.is_barred:
        return
    asked = item.total - held_part(item, "dispute", "payment-plan")
    unheld = item.total - held_part(item, "dispute", "payment-plan", "direct-debit")
    is_collected = item.awaits_debit or (account.has_mandate and not item.principal)
    # Once a debit has come back, that part is for the customer to see to.
    own = (min(unheld, item.returned) if is_collected else unheld) if unheld > 0 else ZERO
    name = {"instalment": _INSTALMENT_WORD, "invoice": item.reference, "charge": item.reference}
    for amount, by_debit in ((own, False), (asked - own, True)):
        if amount > 0:
            called = name.get(item.claim.kind, "") if amount == item.total else ""
            yield Due(item.due_on, amount, CLAIM_KINDS[item.claim.kind], by_debit, called)


def _instalments(account: Account, planned: Iterable[Instalment]) -> Iterator[Due]:
    withdrawn = {each.reference for each in account.facts.withdrawals}
    coming = {
        each.reference: (each.due_on, each.amount)
        for each in planned
        if not account.item(each.reference) and each.reference not in withdrawn
    }
    coming |= {claim.reference: (claim.due_on, claim.amount) for claim, _ in account.upcoming}
    held = {(hold.kind, name) for hold in account.holds for name in hold.claims}
    named = {each.key: each.claims for each in account.facts.payments}
    named |= {each.key: each.claims for each in account.facts.credits}
    ahead_left = {index: money.amount for index, money in enumerate(account.reserved)}
    for reference, (day, amount) in sorted(coming.items(), key=lambda each: each[1]):
        by_debit = account.has_mandate or ("direct-debit", reference) in held
        due = Due(day, amount, CLAIM_KINDS["instalment"], by_debit, _INSTALMENT_WORD)
        for index, money in enumerate(account.reserved):
            if reference in named.get(money.source, ()):
                before, due = due.amount, due.less(ahead_left[index])
                ahead_left[index] -= before - due.amount
        if ("dispute", reference) not in held:
            yield due


def _rates(account: Account) -> Iterator[Due]:
    for plan in account.holds:
        items = [item for item in account.open_items if item.is_touched_by(plan.claims)]
        left = sum((item.total - held_part(item, "dispute") for item in items), ZERO)
        is_ordered = any(held_part(item, "direct-debit") for item in items)
        by_debit = is_ordered or (account.has_mandate and not any(e.returned for e in items))
        for day, rate in account.rates_due(plan, date.max):
            if amount := min(rate, left):
                left -= amount
                yield Due(day, amount, _RATE, by_debit)
