"""What has become of debits and refunds, and the ledger's events that say so."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal

from django.db.models import Exists, OuterRef, QuerySet

from banking.models import Cancellation, Order, lines
from common.progress import batches
from journal import bulk
from receivables import models as ledger
from receivables.events import PaymentReceived

# A refund counts as `paid` from the moment that it is ordered.
State = Literal["pending", "paid", "returned", "cancelled"]


@dataclass(slots=True)
class Tracked:
    order: Order
    state: State
    # The day on which it was paid or returned.
    since: date | None = None
    reason: str = ""


def tracked(orders: Iterable[Order], known_at: int | None = None) -> list[Tracked]:
    """Return `orders` with their states, the oldest first."""
    found: dict[str, Tracked] = {}
    for batch in batches(orders, 5000):
        found |= {order.key: Tracked(order, "pending") for order in batch}
        wanted = {"key__in": [order.key for order in batch]}
        for table in (ledger.Payment, ledger.Refund):
            for key, day in (
                table.objects.known(known_at).filter(**wanted).values_list("key", "day")
            ):
                found[key].state, found[key].since = "paid", day
        for reversal in ledger.Reversal.objects.known(known_at).filter(**wanted):
            order = found[reversal.key].order
            found[reversal.key] = Tracked(order, "returned", reversal.day, reversal.reason)
        for cancellation in Cancellation.objects.known(known_at).filter(**wanted):
            found[cancellation.key].state = "cancelled"
    return sorted(found.values(), key=lambda each: each.order.position)


def purpose_of(order: Order) -> str:
    """Return the text that the customer reads on their statement."""
    subject = f"Fernwärme Vertrag {order.contract}"
    if order.kind == "refund":
        return f"Guthaben {subject}"
    return f"{subject} {' '.join(lines(order.claims))}"


def standing_orders(known_at: int | None = None) -> QuerySet[Order]:
    cancelled = Cancellation.objects.known(known_at).filter(key=OuterRef("key"))
    return Order.objects.known(known_at).filter(~Exists(cancelled))


def debits_that_matter(
    contracts: Collection[str], *, on: date, known_at: int | None = None, before: int | None = None
) -> list[Tracked]:
    """Return the debits that stand, but of those collected by `on` only each mandate's last.

    `before` leaves out those that were ordered from that position on.
    """
    same = {"key": OuterRef("key")}
    paid = ledger.Payment.objects.known(known_at).filter(**same, day__lte=on)
    collected = Exists(paid) & ~Exists(ledger.Reversal.objects.known(known_at).filter(**same))
    debits = standing_orders(known_at).filter(contract__in=contracts, kind="debit")
    debits = debits.filter(position__lt=before) if before else debits
    rows = debits.annotate(done=collected).values_list("position", "contract", "mandate", "done")
    others, last_collected = [], {}
    for position, contract, mandate, done in sorted(bulk.fetch(rows)):
        if done:
            last_collected[contract, mandate] = position
        else:
            others.append(position)
    return tracked(Order.objects.filter(position__in=[*others, *last_collected.values()]), known_at)


def collection(debit: Tracked, day: date) -> PaymentReceived:
    """Return the payment that completes `debit`, and note that it is paid."""
    order = debit.order
    debit.state, debit.since = "paid", day
    return PaymentReceived(
        contract=order.contract,
        day=day,
        key=order.key,
        amount=order.amount,
        claims=lines(order.claims),
        in_time=lines(order.in_time),
        method="direct-debit",
        debit=order.key,
    )
