"""Finds the orders that events have overtaken since they were placed."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet, TextField, Value
from django.db.models.functions import Concat

from banking import open_work
from banking.models import Fetch, Order, Resolution, Run, lines
from banking.orders import standing_orders
from common.money import ZERO
from common.progress import batches
from common.text import Message
from customers import queries as customers
from customers.models import BankAccountLink
from journal.marks import BATCH_SIZE
from journal.models import Event
from receivables import dunning, queries
from receivables import models as ledger
from receivables.account import Account, Item, owed_under
from receivables.facts import Hold
from receivables.gate.cases import Case
from receivables.gate.checking import Gate
from receivables.terms import LedgerTerms

# A transfer is carried out at once, so there is nothing to stop after these days.
_REFUND_UNDER_WAY = timedelta(days=3)


@dataclass(frozen=True, slots=True)
class Overtaken:
    order: Order
    cause: Message
    # The last due date of what its claims have become.
    due_on: date


class _Pending(NamedTuple):
    order: Order
    is_fetched: bool


def unfetched_runs() -> QuerySet[Run]:
    """A statement or a confirmed payment shows as well that the bank has had a file."""
    paid = ledger.Payment.objects.known().filter(key=OuterRef("key"))
    return Run.objects.known().filter(
        open_work.maybe_open(),
        ~Exists(Fetch.objects.known().filter(run=OuterRef("key"))),
        ~Exists(Resolution.objects.known().filter(run=OuterRef("key"))),
        ~Exists(Order.objects.known().filter(Exists(paid), run=OuterRef("key"))),
        fetch_is_recorded=True,
    )


def unfetched_orders() -> QuerySet[Order]:
    return standing_orders().filter(run__in=unfetched_runs().values("key"))


def fetched_orders(today: date) -> QuerySet[Order]:
    """Return the orders that the bank may have, and is not known to have carried out."""
    paid = ledger.Payment.objects.known().filter(key=OuterRef("key"))
    seen = Resolution.objects.known().filter(run=OuterRef("run"))
    # The bound keeps this off the orders of all years. Older open files are named as such.
    orders = standing_orders().filter(execute_on__gte=today - timedelta(days=60))
    return orders.exclude(run__in=unfetched_runs().values("key")).filter(
        Q(~Exists(paid), kind="debit")
        | Q(~Exists(seen), kind="refund", execute_on__gte=today - _REFUND_UNDER_WAY)
    )


def with_news(orders: QuerySet[Order]) -> QuerySet[Order]:
    """Return those of `orders` about whose contract something was recorded afterwards."""
    stream = Concat(Value("contract:"), OuterRef("contract"), output_field=TextField())
    # The event right after an order is its own hold or refund.
    later = Event.objects.filter(stream=stream, position__gt=OuterRef("position") + 1)
    return orders.filter(Exists(later.exclude(type__startswith="banking."))).order_by("position")


def overtaken(orders: Sequence[Order], *, today: date, gate: Gate | None) -> Iterator[Overtaken]:
    """Yield those of `orders` that would not be placed today, or that `gate` would stop."""
    terms = LedgerTerms()
    days = dict(
        Run.objects.known().filter(key__in={o.run for o in orders}).values_list("key", "day")
    )
    for batch in batches(orders, BATCH_SIZE):
        numbers = {order.contract for order in batch}
        contracts = customers.contracts(numbers)
        # As when they were ordered, a debit starts from its checkpoint and a refund does not.
        refunded = {order.contract for order in batch if order.kind == "refund"}
        facts = queries.recent_facts({n: contracts[n] for n in numbers - refunded}, on=today)
        facts.update(queries.facts_of(refunded))
        withdrawn = queries.facts_of(numbers, only=("withdrawals",))
        links = {
            link.contract: link
            for link in BankAccountLink.objects.known().filter(contract__in=numbers)
        }
        # What the bank has is named on its own, so only an order that can still change gives way.
        pending = _pending_debits(numbers, today) if gate else {}
        cases, sound = [], []
        for order in batch:
            contract = contracts[order.contract]
            account = terms.account(contract, facts[order.contract], max(today, order.execute_on))
            items = [i for i in account.open_items if i.is_touched_by(lines(order.claims))]
            due_on = max([order.execute_on, *(item.due_on for item in items)])
            is_debit = order.kind == "debit"
            since = [
                each.reference
                for each in withdrawn[order.contract].withdrawals
                if each.position > order.position
            ]
            cause = _of_the_account(order, links.get(order.contract)) or (
                _of_a_debit(order, account, items, pending.get(order.contract, ()), since)
                if is_debit
                else _of_a_refund(order, account, since)
            )
            if cause:
                yield Overtaken(order, cause, due_on)
                continue
            claims = {i.reference: i.part_named_by(lines(order.claims)) for i in items}
            case = Case("debit" if is_debit else "refund", contract, account, claims, order.amount)
            case.ordered_on = days[order.run]
            cases.append(case)
            sound.append((order, due_on))
        for (order, due_on), verdict in zip(sound, gate.check(cases) if gate else (), strict=False):
            # A dispute of these very claims was looked for above.
            if stops := [stop for stop in verdict.stops if stop.reason != "dispute"]:
                yield Overtaken(order, stops[0].cause, due_on)


def _of_the_account(order: Order, link: BankAccountLink | None) -> Message | None:
    if order.kind == "debit" and (link is None or link.mandate != order.mandate):
        return Message("Its mandate is revoked or replaced.")
    if link is None or link.account != order.account:
        return Message("The bank account has changed.")
    return None


def _pending_debits(contracts: Collection[str], today: date) -> dict[str, list[_Pending]]:
    found = defaultdict(list)
    for orders, is_fetched in ((fetched_orders(today), True), (unfetched_orders(), False)):
        for order in orders.filter(contract__in=contracts, kind="debit"):
            found[order.contract].append(_Pending(order, is_fetched))
    return found


def _of_a_debit(
    order: Order,
    account: Account,
    items: Sequence[Item],
    pending: Sequence[_Pending],
    withdrawn_since: Collection[str],
) -> Message | None:
    claims = lines(order.claims)
    if any(each in withdrawn_since for each in claims):
        return Message("Its claim is corrected or withdrawn.")
    disputes = [h for h in account.holds if h.kind == "dispute" and h.position > order.position]
    if any(dunning.disputed(i) and i.is_touched_by(h.claims) for i in items for h in disputes):
        return Message("Its claim is in dispute.")
    if (owed := _collectable(order, account, items, pending)) < order.amount:
        return Message("Only %(amount)s EUR of it is still due.", amount=owed)
    return None


def _owed_for(order: Order, account: Account) -> Decimal:
    hold = Hold(0, order.key, "direct-debit", account.on, None, lines(order.claims))
    return owed_under(hold, account.open_items)


def _collected_too_much(order: Order, account: Account, pending: Sequence[_Pending]) -> Decimal:
    """Return what the bank will have collected before `order` beyond what is still owed for it."""
    excess = ZERO
    for other, is_fetched in pending:
        if other.key != order.key and other.execute_on <= order.execute_on:
            beyond = other.amount - _owed_for(other, account)
            # An order that was cut by this excess has used it up.
            excess += beyond if is_fetched else min(beyond, ZERO)
    return max(excess, ZERO)


def _collectable(
    order: Order, account: Account, items: Sequence[Item], pending: Sequence[_Pending]
) -> Decimal:
    owed, excess = _owed_for(order, account), _collected_too_much(order, account, pending)
    for plan in account.holds:
        deferred = [item for item in items if item.is_touched_by(plan.claims)]
        if plan.kind == "payment-plan" and deferred:
            rates = account.rates_due(plan, order.execute_on)
            owed += sum((rate for _, rate in rates), ZERO) - owed_under(plan, deferred)
            # A plan's rates are debited as they were agreed.
            excess = ZERO
    return max(owed - excess, ZERO)


def _of_a_refund(
    order: Order, account: Account, withdrawn_since: Collection[str]
) -> Message | None:
    for item in account.open_items:
        is_new_bill = (
            item.claim.kind in ("invoice", "refund") and item.claim.position > order.position
        )
        if item.principal and is_new_bill:
            return Message("The credit that it pays out is no longer there.")
    if withdrawn_since:
        return Message("Its claim is corrected or withdrawn.")
    return None
