"""SEPA files: recording them, writing them out, and saying what has become of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, Sum

from banking import open_work
from banking.events import OrderCancelled, RunKind
from banking.formats.sepa_text import sepa_name
from banking.models import Cancellation, Fetch, Order, Resolution, Run, lines
from banking.orders import Tracked, collection, standing_orders, tracked
from banking.reported_debits import replace_reports
from common.errors import MissingFact, Refusal
from common.money import ZERO
from common.progress import batches
from common.text import Message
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
from receivables.gate.cases import Stop

# One transaction records one file, and other writers wait for it.
CONTRACTS_IN_A_FILE = 10_000
# SEPA countries outside the European Economic Area.
_OUTSIDE_EEA = {"AD", "AL", "CH", "GB", "GI", "MC", "MD", "ME", "MK", "RS", "SM", "VA"}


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
    runs: list[Run] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def messages(self) -> list[Message]:
        left_out = [each.describe() for each in self.skipped]
        return left_out + [stop.describe() for stop in self.stops] + self.warnings


@dataclass(frozen=True, slots=True)
class RunStatus:
    key: str
    kind: str
    execute_on: date
    orders: int
    total: Decimal
    # open: no statement has shown it yet; done; cancelled.
    status: str
    fetched_on: date | None
    # What the file holds, now that some orders may be cancelled.
    orders_left: int
    total_left: Decimal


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


def is_outside_eea(iban: str) -> bool:
    """Banks ask for the BIC of such an account, and for both parties' addresses."""
    return iban[:2] in _OUTSIDE_EEA


def bic_of(account: Mapping[str, str]) -> str:
    """Return the recorded BIC, or where one is needed that of the public bank registers."""
    from schwifty import IBAN

    if account.get("bic") or not is_outside_eea(account["iban"]):
        return account.get("bic", "")
    return str(IBAN(account["iban"]).bic or "")


def missing_bic(contract: str, account: Mapping[str, str]) -> list[Message]:
    if is_outside_eea(account["iban"]) and not bic_of(account):
        warning = Message(
            "The account of %(contract)s lies outside the EEA and has no BIC, so the bank may "
            "refuse its order. Enter the BIC before the file is fetched.",
            contract=contract,
        )
        return [warning]
    return []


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


def runs(known_at: int | None = None, *, in_full: bool = False) -> list[RunStatus]:
    """Return all SEPA files, the oldest first. `in_full`: by no checkpoint."""
    standing = standing_orders(known_at).filter(run=OuterRef("key"))
    paid = ledger.Payment.objects.known(known_at).filter(key=OuterRef("key"))
    seen = Resolution.objects.known(known_at).filter(run=OuterRef("key"))
    rows = Run.objects.known(known_at)
    candidates = rows if in_full else rows.filter(open_work.maybe_open(known_at))
    unpaid = Q(Exists(standing.filter(~Exists(paid))), kind="debit")
    still_open = set(
        candidates.filter(unpaid | Q(~Exists(seen), kind="refund")).values_list("key", flat=True)
    )
    fetched = dict(Fetch.objects.known(known_at).values_list("run", "day"))
    cancelled = Cancellation.objects.known(known_at).values("key")
    gone = Order.objects.known(known_at).filter(key__in=cancelled).values_list("run")
    less = {run: (n, total) for run, n, total in gone.annotate(Count("key"), Sum("amount"))}
    found = []
    for run in rows.order_by("position"):
        count, total = less.get(run.key, (0, ZERO))
        status = "cancelled" if count == run.orders else "open" if run.key in still_open else "done"
        left = (run.orders - count, run.total - total)
        ordered = (run.key, run.kind, run.execute_on, run.orders, run.total)
        found.append(RunStatus(*ordered, status, fetched.get(run.key), *left))
    return found


def parties_of(contracts: Sequence[str], known_at: int | None = None) -> dict[str, Party]:
    starts = ContractStart.objects.known(known_at).filter(contract__in=contracts)
    owners = dict(starts.values_list("contract", "customer"))
    found = parties(set(owners.values()), known_at)
    return {contract: found[customer] for contract, customer in owners.items()}


def confirm_run(key: str, *, today: date) -> int:
    """Book a run's pending debits as paid without a statement, and return their number."""
    with writing():
        run = run_named(key)
        if run.kind != "debit" or run.execute_on > today:
            raise Refusal(
                Message("%(key)s is no direct debit whose collection date has come.", key=key)
            )
        pending = [each for each in orders_of(key) if each.state == "pending"]
        before = last_position()
        append(collection(each, run.execute_on) for each in pending)
        replace_reports(since=before)
        return len(pending)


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
        take_out(undone, today)
        return len(undone)


def take_out(orders: Sequence[Order], today: date) -> None:
    """Cancel `orders`, which are all of one kind, and free their claims or their credit."""
    for part in batches(orders, 2000):
        append(OrderCancelled(contract=each.contract, key=each.key, run=each.run) for each in part)
        append(_undoing(part, today))


def _undoing(orders: Sequence[Order], today: date) -> Sequence[Entry | Payload]:
    if orders[0].kind == "debit":
        return [HoldLifted(contract=each.contract, day=today, key=each.key) for each in orders]
    refunds = ledger.Refund.objects.known().filter(key__in=[each.key for each in orders])
    return [
        Entry(retraction_of(event.position, event.payload, reason="cancelled"), event.position)
        for event in read(Event.objects.filter(position__in=refunds.values("position")))
    ]
