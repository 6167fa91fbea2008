"""The bookings that wait for a clerk, and what a clerk does with them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from banking import models, open_work
from banking.batches import OwnBatches
from banking.bookings import erase_with, resolve, with_details
from banking.deciding import Decider, Decision
from banking.formats.statement import Booking
from banking.reported_debits import replace_reports
from banking.runs import run_named
from common.errors import Fault, Refusal
from common.text import Message
from customers import queries as customers
from journal.models import Event
from journal.operations import retraction_of
from journal.queries import last_position, read
from journal.recording import Recording, recording
from journal.store import Entry, append
from journal.transactions import writing
from receivables import models as ledger
from receivables.events import PaymentReceived, RefundPaid
from receivables.payments.repeats import counted_once
from receivables.validation import euros


@dataclass(frozen=True, slots=True)
class Waiting:
    key: str
    date: date
    amount: Decimal
    name: str
    iban: str
    reference: str
    returned: bool
    reason: Message
    # Contracts that it may belong to, and runs of exactly its amount.
    suggestions: tuple[str, ...]
    runs: tuple[str, ...]
    # How it would pay several contracts to the cent.
    shares: list[dict[str, Any]]
    # The suggestions for which more speaks than a surname or a number that could be a month.
    likely: tuple[str, ...]


def waiting_rows(known_at: int | None = None, *, in_full: bool = False) -> QuerySet[models.Booking]:
    """Return the inbox, the oldest first, for counting and paging. `in_full`: by no checkpoint."""
    resolved = models.Resolution.objects.known(known_at).filter(key=OuterRef("key"))
    rows = models.Booking.objects.known(known_at)
    rows = rows if in_full else rows.filter(open_work.maybe_waiting(known_at))
    return rows.filter(~Exists(resolved)).order_by("day", "position")


def waiting(rows: Sequence[models.Booking] | None = None) -> list[Waiting]:
    """Return `rows` of the inbox, or all of it, with the reasons and suggestions of today."""
    pairs = with_details(waiting_rows() if rows is None else rows)
    decider = Decider([booking for _, booking in pairs])
    learned = _assigned_ibans() if pairs else {}
    own = OwnBatches([booking for _, booking in pairs])
    found = []
    for row, booking in pairs:
        decision = decider.decide(row.key, booking, resembles=row.resembles)
        suggestions = (*decision.contracts, *decision.candidates, *learned.get(booking.iban, ()))
        found.append(
            Waiting(
                key=row.key,
                date=row.day,
                amount=row.amount,
                name=booking.name,
                iban=booking.iban,
                reference=booking.reference,
                returned=booking.returned,
                reason=decision.doubt or Message("It waits for a clerk to confirm it."),
                suggestions=tuple(dict.fromkeys(suggestions)),
                runs=tuple(run.key for run in own.of_its_total(booking)),
                shares=[{"contract": each, "amount": share} for each, share in decision.shares],
                likely=(*decision.contracts, *decision.likely, *learned.get(booking.iban, ())),
            )
        )
    return found


def _assigned_ibans() -> dict[str, list[str]]:
    """Return the contracts to which clerks have lately assigned money from each IBAN."""
    latest = models.Resolution.objects.known().filter(rule="clerk").order_by("-position")[:5000]
    contracts = dict(latest.values_list("key", "contracts"))
    found: dict[str, list[str]] = defaultdict(list)
    for row, booking in with_details(
        models.Booking.objects.known().filter(key__in=list(contracts))
    ):
        if booking.iban:
            found[booking.iban] += models.lines(contracts[row.key])
    return found


def _waiting_booking(key: str) -> tuple[models.Booking, Booking]:
    if found := with_details(waiting_rows().filter(key=key)):
        return found[0]
    raise Refusal(Message("No booking “%(key)s” waits in the inbox.", key=key))


def assign(key: str, contract: str) -> Message | None:
    """Book a waiting booking on `contract`: as a payment, a return, or a refund made by hand.

    Return a warning if it turns out to be on that account already.
    """
    with recording() as work:
        row, booking = _waiting_booking(key)
        erase_with(row.details, customers.contract(contract).customer)
        decider = Decider([booking], also=[contract])
        # If it is one of our own orders, that order must be completed, or it would stay pending.
        decision = decider.decide(key, booking)
        if not decision.rule or decision.contracts != (contract,):
            # A clerk whom the inbox has told of the earlier payment means a further one.
            was_told = decision.repeat and decision.repeat.contract == contract
            if not was_told and (repeat := decider.repeat_of(key, booking, contract)):
                resolve(work, key, Decision("repeat", [repeat], (contract,)))
                return counted_once(contract, day=booking.booked_on, amount=booking.amount)
            decision = _by_clerk(key, booking, contract, Decider([], also=[contract]))
        return next(iter(_book(work, key, decision)), None)


def _by_clerk(key: str, booking: Booking, contract: str, decider: Decider) -> Decision:
    if booking.returned:
        decision = decider.returned(key, booking, contract, "clerk")
        if decision.rule or booking.amount < 0:
            return decision
    if booking.amount > 0:
        payment = decider.payment(key, booking, contract, booking.amount)
        return Decision("clerk", [payment], (contract,))
    refund = RefundPaid(contract=contract, day=booking.booked_on, key=key, amount=-booking.amount)
    return Decision("clerk", [refund], (contract,))


def _book(work: Recording, key: str, decision: Decision) -> list[Message]:
    if decision.doubt:
        raise Refusal(decision.doubt)
    before = last_position()
    resolve(work, key, decision)
    work.flush()
    return replace_reports(since=before)


def split(key: str, shares: Mapping[str, Decimal]) -> None:
    """Book one payment on several contracts. `shares` must add up to it."""
    with recording() as work:
        row, booking = _waiting_booking(key)
        amounts = {contract: euros(amount) for contract, amount in shares.items()}
        if sum(amounts.values()) != booking.amount:
            cause = Message(
                "The shares add up to %(sum)s EUR, but the booking is %(amount)s EUR.",
                sum=sum(amounts.values()),
                amount=booking.amount,
            )
            raise Refusal(Fault(cause, column="amount"))
        owners = [customers.contract(contract).customer for contract in amounts]
        erase_with(row.details, owners[0])
        decider = Decider([], also=amounts)
        payments = [
            decider.payment(f"{key}/{count}", booking, contract, amount)
            for count, (contract, amount) in enumerate(amounts.items(), 1)
        ]
        resolve(work, key, Decision("clerk", payments, tuple(amounts)))


def assign_to_run(key: str, run: str) -> None:
    """Take a waiting booking for the sum of a whole SEPA file."""
    with recording() as work:
        _, booking = _waiting_booking(key)
        _book(work, key, Decider([]).whole_run(booking, run_named(run)))


def set_aside(key: str) -> None:
    """Take a booking out of the inbox that is a duplicate or concerns no customer."""
    with recording() as work:
        _, booking = _waiting_booking(key)
        # The payment that it repeats then stands for no further booking.
        repeat = Decider([booking]).decide(key, booking).repeat
        resolve(work, key, Decision("other", [repeat] if repeat else []))


def reopen(key: str) -> None:
    """Take back all that a booking has caused, and put it into the inbox again."""
    with writing():
        resolution = models.Resolution.objects.known().filter(key=key).first()
        if resolution is None:
            raise Refusal(Message("There is no booking “%(key)s” to reopen.", key=key))
        span = (resolution.position - resolution.entries, resolution.position)
        gone = set(
            Event.objects.filter(supersedes__range=span).values_list("supersedes", flat=True)
        )
        events = read(Event.objects.filter(position__range=span).order_by("position"))
        reason = f"{key} reopened"
        append(
            Entry(retraction_of(event.position, event.payload, reason=reason), event.position)
            for event in events
            if event.position not in gone
        )
        undone = {
            event.payload.key
            for event in events
            if isinstance(event.payload, PaymentReceived | RefundPaid)
        }
        since = ledger.Reversal.objects.known().filter(position__gt=resolution.position)
        if returned := sorted(undone.intersection(since.values_list("key", flat=True))):
            raise Refusal(
                Message("%(keys)s came back later. Reopen that booking first.", keys=returned)
            )


def book(
    key: str, *, contract: str | None, shares: Sequence[tuple[str, Decimal]], run: str | None
) -> Message | None:
    """Book a waiting booking on whichever one of the three is given."""
    if sum(map(bool, (contract, shares, run))) != 1 or len(dict(shares)) != len(shares):
        raise Refusal(Message("Name one contract, or the shares of several, or a run."))
    if contract:
        return assign(key, contract)
    if run:
        assign_to_run(key, run)
    else:
        split(key, dict(shares))
    return None
