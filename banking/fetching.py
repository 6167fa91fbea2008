"""Keeps orders right until their file leaves the house, and names what changes afterwards."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date

from banking import overtaken
from banking.debits import order_again, order_debits
from banking.events import FileFetched
from banking.models import Fetch, LastOvertaken, Order, Run, lines
from banking.orders import standing_orders
from banking.overtaken import Overtaken
from banking.runs import Ordered, run_named, take_out
from banking.sepa_files import xml_of
from common.errors import Refusal
from common.text import Message
from customers.supplier import supplier
from journal.models import Event
from journal.store import append
from journal.transactions import writing
from receivables.gate.checking import Gate

_MOST_CHECKED = 200


@dataclass(slots=True)
class Revision:
    taken_out: list[Overtaken] = field(default_factory=list)
    # The runs that collect what is still owed of them.
    runs: list[Run] = field(default_factory=list)

    def messages(self) -> list[Message]:
        taken_out = [
            Message(
                "The order of %(amount)s EUR for %(contract)s is taken out of %(run)s: %(cause)s",
                amount=each.order.amount,
                contract=each.order.contract,
                run=each.order.run,
                cause=each.cause,
            )
            for each in self.taken_out
        ]
        replaced = [
            Message("What is still due is ordered anew in %(key)s.", key=run.key)
            for run in self.runs
        ]
        return taken_out + replaced


def revise_orders(*, today: date, contracts: Collection[str] | None = None) -> Revision:
    """Take out or replace each overtaken order whose file nobody has fetched."""
    with writing():
        news = overtaken.with_news(overtaken.unfetched_orders())
        orders = list(news if contracts is None else news.filter(contract__in=list(contracts)))
        return _replace(list(overtaken.overtaken(orders, today=today, gate=Gate(today))), today)


def collect(
    *,
    today: date,
    until: date | None = None,
    contracts: Collection[str] | None = None,
    again: bool = False,
) -> Ordered:
    """Revise the orders that stand, then order the debits that are due."""
    revision = revise_orders(today=today, contracts=contracts)
    ordered = order_debits(today=today, until=until, contracts=contracts, again=again)
    ordered.runs[:0] = revision.runs
    ordered.warnings[:0] = revision.messages()
    return ordered


def _replace(stale: Sequence[Overtaken], today: date) -> Revision:
    if not stale:
        return Revision()
    claims: dict[str, set[str]] = defaultdict(set)
    until: dict[str, date] = {}
    for kind in ("debit", "refund"):
        take_out([each.order for each in stale if each.order.kind == kind], today)
    # A refund is never ordered unasked: its credit shows up as waiting again.
    for each in stale:
        if each.order.kind == "debit":
            contract = each.order.contract
            claims[contract].update(lines(each.order.claims))
            until[contract] = max(each.due_on, until.get(contract, today))
    return Revision(list(stale), order_again(claims, until, today=today).runs)


def fetch_file(key: str, *, today: date) -> tuple[bytes, Revision]:
    """Return the XML for the bank. The first fetch checks each order again, and fixes the file.

    Its message id never changes, so a bank refuses it the second time.
    """
    revision, content = Revision(), None
    with writing():
        run = run_named(key)
        if orders := list(overtaken.unfetched_orders().filter(run=key).order_by("position")):
            revision = _replace(_overtaken_in(run, orders, today), today)
        if standing_orders().filter(run=key).exists():
            fetches = Fetch.objects.known().filter(run=key)
            if not fetches.exists():
                append([FileFetched(run=key, day=today)])
            content = xml_of(run, fetched_at=fetches.get().position)
    # Outside the transaction, so that what was taken out stays out.
    if content is None:
        raise Refusal(Message("%(key)s is cancelled.", key=key), *revision.messages()[:20])
    return content, revision


def _overtaken_in(run: Run, orders: Sequence[Order], today: date) -> list[Overtaken]:
    found = {e.order.key: e for e in overtaken.overtaken(orders, today=today, gate=Gate(today))}
    was, now = supplier(run.position), supplier()
    if (was.iban, was.creditor_id) != (now.iban, now.creditor_id):
        cause = Message("The supplier's account or creditor id has changed.")
        found = {order.key: Overtaken(order, cause, order.execute_on) for order in orders} | found
    return list(found.values())


def overtaken_at_the_bank(*, today: date) -> list[Overtaken]:
    """Return all overtaken orders whose file was fetched, and note their contracts."""
    orders = list(overtaken.with_news(overtaken.fetched_orders(today)))
    found = list(overtaken.overtaken(orders, today=today, gate=None))
    with writing():
        LastOvertaken.objects.all().delete()
        notes = (LastOvertaken(contract=each.order.contract) for each in found)
        LastOvertaken.objects.bulk_create(notes, batch_size=500)
    return found


def lately_overtaken(*, today: date) -> list[Overtaken]:
    """Return those that the last night found or the latest events caused, at a bounded cost."""
    latest = Event.objects.order_by("-position").values_list("stream", flat=True)[:_MOST_CHECKED]
    contracts = {each.removeprefix("contract:") for each in latest}
    contracts.update(LastOvertaken.objects.values_list("contract", flat=True)[:_MOST_CHECKED])
    orders = overtaken.fetched_orders(today).filter(contract__in=contracts)
    news = list(overtaken.with_news(orders))
    return list(overtaken.overtaken(news, today=today, gate=None)) if news else []


def call_back(each: Overtaken) -> Message:
    return Message(
        "The order of %(amount)s EUR for %(contract)s in %(run)s is overtaken: %(cause)s "
        "Its file was fetched. Have the bank stop the order, then cancel it here.",
        amount=each.order.amount,
        contract=each.order.contract,
        run=each.order.run,
        cause=each.cause,
    )
