"""SEPA files: recording them, writing them out, and saying what has become of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from banking.events import OrderCancelled, RunKind
from banking.formats import pain
from banking.formats.sepa_text import sepa_name
from banking.models import Cancellation, Order, Resolution, Run, lines
from banking.orders import Tracked, collection, tracked
from common.clock import BERLIN
from common.errors import MissingFact, Refusal
from common.progress import batches
from common.text import Message
from customers import personal
from customers.models import ContractStart
from customers.parties import Party, parties
from customers.supplier import Supplier, supplier
from journal.models import Event
from journal.operations import retraction_of
from journal.payloads import Payload
from journal.queries import last_position, read
from journal.store import Entry, append
from journal.transactions import writing
from receivables import models as ledger
from receivables.events import HoldLifted

# One transaction records one file, and other writers wait for it.
CONTRACTS_IN_A_FILE = 10_000
# SEPA countries outside the European Economic Area.
_ADDRESS_NEEDED = {"AD", "AL", "CH", "GB", "GI", "MC", "MD", "ME", "MK", "RS", "SM", "VA"}


@dataclass(frozen=True, slots=True)
class Skipped:
    """A contract that a run left out."""

    contract: str
    reason: Message

    def describe(self) -> Message:
        return Message(
            "Contract %(contract)s is left out: %(reason)s",
            contract=self.contract,
            reason=self.reason,
        )


@dataclass(frozen=True, slots=True)
class Ordered:
    runs: list[Run]
    skipped: list[Skipped]


@dataclass(frozen=True, slots=True)
class RunStatus:
    key: str
    kind: str
    execute_on: date
    orders: int
    total: Decimal
    # open: no statement has shown it yet; done; cancelled.
    status: str


def new_key(kind: RunKind, execute_on: date, number: int) -> str:
    """Return the id of a run or an order; `number` is unique, as it counts journal positions."""
    return f"{'LS' if kind == 'debit' else 'UE'}-{execute_on:%Y%m%d}-{number}"


def next_number() -> int:
    return last_position() + 1


def ordering_supplier(kind: RunKind, known_at: int | None = None) -> Supplier:
    details = supplier(known_at)
    if not details.iban or not sepa_name(details.name):
        reason = Message("A SEPA file needs the supplier's IBAN, and a name in letters.")
        raise MissingFact(reason, "supplier")
    if kind == "debit" and not details.creditor_id:
        raise MissingFact(Message("Direct debits need the supplier's creditor id."), "supplier")
    return details


def unusable_account(iban: str, name: str) -> Message | None:
    """Return why no SEPA file can carry this account, if so."""
    from schwifty import IBAN

    if not sepa_name(name):
        return Message("The account holder's name has no letter that SEPA allows. Enter one.")
    if iban[:2] != "DE" and not IBAN(iban).in_sepa_zone:
        return Message("The account lies outside the SEPA area.")
    return None


def run_named(key: str) -> Run:
    if run := Run.objects.known().filter(key=key).first():
        return run
    raise Refusal(Message("There is no SEPA file “%(key)s”.", key=key))


def orders_of(run: str, known_at: int | None = None) -> list[Tracked]:
    return tracked(Order.objects.known(known_at).filter(run=run), known_at)


def order_rows(run: str, known_at: int | None = None) -> list[dict[str, Any]]:
    """Return the orders of `run` for a list."""
    return [
        {
            "run": run,
            "key": each.order.key,
            "contract": each.order.contract,
            "date": each.order.execute_on,
            "amount": each.order.amount,
            "claims": lines(each.order.claims),
            "state": each.state,
        }
        for each in orders_of(run, known_at)
    ]


def standing_orders(known_at: int | None = None) -> QuerySet[Order]:
    cancelled = Cancellation.objects.known(known_at).filter(key=OuterRef("key"))
    return Order.objects.known(known_at).filter(~Exists(cancelled))


def runs(known_at: int | None = None) -> list[RunStatus]:
    """Return all SEPA files, the oldest first."""
    standing = standing_orders(known_at).filter(run=OuterRef("key"))
    paid = ledger.Payment.objects.known(known_at).filter(key=OuterRef("key"))
    seen = Resolution.objects.known(known_at).filter(run=OuterRef("key"))
    rows = Run.objects.known(known_at).annotate(
        stands=Exists(standing), unpaid=Exists(standing.filter(~Exists(paid))), seen=Exists(seen)
    )
    found = []
    for run in rows.order_by("position"):
        is_open = run.unpaid if run.kind == "debit" else not run.seen
        status = "cancelled" if not run.stands else "open" if is_open else "done"
        found.append(RunStatus(run.key, run.kind, run.execute_on, run.orders, run.total, status))
    return found


def run_file(key: str) -> bytes:
    """Return the XML for the bank. Its message id never changes, so a bank refuses it twice."""
    run = run_named(key)
    orders = [each.order for each in orders_of(key) if each.state != "cancelled"]
    if not orders:
        raise Refusal(Message("%(key)s is cancelled.", key=key))
    own = ordering_supplier("debit" if run.kind == "debit" else "refund", run.position)
    batch = pain.Batch(
        id=run.key,
        created_at=Event.objects.get(position=run.position).recorded_at.astimezone(BERLIN),
        execute_on=run.execute_on,
        own=pain.Holder(sepa_name(own.name) or "", own.iban, own.bic),
    )
    holders = {
        key: holder
        for part in batches(orders, 2000)
        for key, holder in _holders(part, run.position).items()
    }
    if run.kind == "refund":
        refunds = [
            pain.Transfer(each.key, each.amount, holders[each.key], f"Guthaben {_subject(each)}")
            for each in orders
        ]
        return pain.credit_transfer_file(batch, refunds)
    debits = [
        pain.Debit(
            end_to_end_id=each.key,
            amount=each.amount,
            other=holders[each.key],
            purpose=f"{_subject(each)} {' '.join(lines(each.claims))}",
            mandate=each.mandate,
            signed_on=each.mandate_date,
            account_changed=each.account_changed,
        )
        for each in orders
        if each.mandate and each.mandate_date
    ]
    return pain.direct_debit_file(batch, debits, creditor_id=own.creditor_id)


def _subject(order: Order) -> str:
    return f"Fernwärme Vertrag {order.contract}"


def parties_of(contracts: Sequence[str], known_at: int | None = None) -> dict[str, Party]:
    starts = ContractStart.objects.known(known_at).filter(contract__in=contracts)
    owners = dict(starts.values_list("contract", "customer"))
    found = parties(set(owners.values()), known_at)
    return {contract: found[customer] for contract, customer in owners.items()}


def _holders(orders: Sequence[Order], known_at: int) -> dict[str, pain.Holder]:
    accounts = personal.load(order.account for order in orders)
    owners = parties_of([order.contract for order in orders], known_at)
    holders = {}
    for order in orders:
        account, owner = accounts.get(order.account), owners[order.contract]
        name = account and sepa_name(account["holder"] or owner.name)
        if not account or not name:
            raise Refusal(
                Message(
                    "The bank details of contract %(contract)s are erased.", contract=order.contract
                )
            )
        address = None
        if account["iban"][:2] in _ADDRESS_NEEDED:
            address = pain.Address(owner.address.street, owner.address.postcode, owner.address.city)
        holders[order.key] = pain.Holder(name, account["iban"], address=address)
    return holders


def confirm_run(key: str, *, today: date) -> int:
    """Book a run's pending debits as paid without a statement, and return their number."""
    with writing():
        run = run_named(key)
        if run.kind != "debit" or run.execute_on > today:
            raise Refusal(
                Message("%(key)s is no direct debit whose collection date has come.", key=key)
            )
        pending = [each for each in orders_of(key) if each.state == "pending"]
        return len(append(collection(each, run.execute_on) for each in pending))


def cancel(key: str, *, today: date) -> int:
    """Cancel a run, or one order, that the bank has not carried out. Return how many orders."""
    with writing():
        orders = orders_of(key) or tracked(Order.objects.known().filter(key=key))
        if not orders:
            raise Refusal(Message("There is no SEPA file or order “%(key)s”.", key=key))
        first = orders[0].order
        if first.kind == "debit":
            undone = [each.order for each in orders if each.state == "pending"]
        elif Resolution.objects.known().filter(run=first.run).exists():
            undone = []
        else:
            undone = [each.order for each in orders if each.state in ("pending", "paid")]
        if not undone:
            raise Refusal(Message("%(key)s is already carried out or cancelled.", key=key))
        for part in batches(undone, 2000):
            append(
                OrderCancelled(contract=each.contract, key=each.key, run=each.run) for each in part
            )
            append(_undoing(part, today))
        return len(undone)


def _undoing(orders: Sequence[Order], today: date) -> Sequence[Entry | Payload]:
    if orders[0].kind == "debit":
        return [HoldLifted(contract=each.contract, day=today, key=each.key) for each in orders]
    refunds = ledger.Refund.objects.known().filter(key__in=[each.key for each in orders])
    return [
        Entry(retraction_of(event.position, event.payload, reason="cancelled"), event.position)
        for event in read(Event.objects.filter(position__in=refunds.values("position")))
    ]
