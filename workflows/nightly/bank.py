"""Banking's part of the night."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from banking.bank_days import latest_hand_in
from banking.debits import order_debits, stopped_debits
from banking.fetching import call_back, overtaken_at_the_bank, revise_orders
from banking.inbox import waiting_rows
from banking.overtaken import unfetched_runs
from banking.preferences import NIGHTLY_DEBITS
from banking.recomputation import renew_open_work
from banking.runs import runs
from common.errors import MissingFact
from common.text import Message
from receivables.gate.cases import Stop
from receivables.gate.operations import note_stops
from workflows.nightly.reports import Line, attention

_STATEMENT_EXPECTED = timedelta(days=7)
_MOST_LISTED = 20


def work(today: date) -> Iterator[Line]:
    renew_open_work()
    yield from _some_of(revise_orders(today=today).messages())
    if NIGHTLY_DEBITS.get():
        yield from _order_due_debits(today)
    else:
        stops = stopped_debits(today=today)
        note_stops(stops, acts=["debit"])
        yield from lines_on(stops)
    yield from _some_of([call_back(each) for each in overtaken_at_the_bank(today=today)])
    yield from map(attention, _reminders(today))


def _some_of(messages: Sequence[Message]) -> Iterator[Line]:
    yield from map(attention, messages[:_MOST_LISTED])
    if len(messages) > _MOST_LISTED:
        yield attention(Message("… and %(count)s more", count=len(messages) - _MOST_LISTED))


def lines_on(stops: Sequence[Stop]) -> Iterator[Line]:
    yield from _some_of([stop.describe() for stop in stops if stop.reason != "dispute"])
    # A clerk has recorded the dispute, so it is no news each night.
    if disputed := {stop.contract for stop in stops if stop.reason == "dispute"}:
        yield Line(Message("Contracts held back for a dispute: %(count)s", count=len(disputed)))


def _order_due_debits(today: date) -> Iterator[Line]:
    try:
        ordered = order_debits(today=today)
    except MissingFact as missing:
        yield attention(missing.reason)
        return
    for run in ordered.runs:
        yield attention(
            Message(
                "Hand %(key)s to the bank by %(day)s: %(count)s debits, %(total)s EUR.",
                key=run.key,
                day=latest_hand_in(run.execute_on),
                count=run.orders,
                total=run.total,
            )
        )
    yield from _some_of([each.describe() for each in ordered.skipped] + ordered.warnings)
    yield from lines_on(ordered.stops)


def _reminders(today: date) -> Iterator[Message]:
    unfetched = set(unfetched_runs().values_list("key", flat=True))
    for run in runs():
        if (
            run.status == "open"
            and run.key in unfetched
            and latest_hand_in(run.execute_on) <= today
        ):
            yield Message(
                "Nobody has fetched %(key)s for %(day)s. Hand it to the bank now, or cancel it.",
                key=run.key,
                day=run.execute_on,
            )
        if run.status == "open" and run.execute_on + _STATEMENT_EXPECTED < today:
            yield Message(
                "No statement shows %(key)s of %(day)s. Import one, or cancel the file.",
                key=run.key,
                day=run.execute_on,
            )
    if count := waiting_rows().count():
        yield Message("Bank bookings in the inbox: %(count)s", count=count)
