"""Banking's part of the night."""

from collections.abc import Iterator
from datetime import date, timedelta

from banking.bank_days import latest_hand_in
from banking.debits import order_debits
from banking.inbox import waiting_rows
from banking.preferences import NIGHTLY_DEBITS
from banking.runs import runs
from common.errors import MissingFact
from common.text import Message
from workflows.nightly.reports import Line, attention

_STATEMENT_EXPECTED = timedelta(days=7)
_MOST_LISTED = 20


def work(today: date) -> Iterator[Line]:
    if NIGHTLY_DEBITS.get():
        yield from map(attention, _order_due_debits(today))
    yield from map(attention, _reminders(today))


def _order_due_debits(today: date) -> Iterator[Message]:
    try:
        ordered = order_debits(today=today)
    except MissingFact as missing:
        yield missing.reason
        return
    for run in ordered.runs:
        yield Message(
            "Hand %(key)s to the bank by %(day)s: %(count)s debits, %(total)s EUR.",
            key=run.key,
            day=latest_hand_in(run.execute_on),
            count=run.orders,
            total=run.total,
        )
    for each in ordered.skipped[:_MOST_LISTED]:
        yield each.describe()
    if len(ordered.skipped) > _MOST_LISTED:
        yield Message("… and %(count)s more", count=len(ordered.skipped) - _MOST_LISTED)


def _reminders(today: date) -> Iterator[Message]:
    for run in runs():
        if run.status == "open" and run.execute_on + _STATEMENT_EXPECTED < today:
            yield Message(
                "No statement shows %(key)s of %(day)s. Import one, or cancel the file.",
                key=run.key,
                day=run.execute_on,
            )
    if count := waiting_rows().count():
        yield Message("Bank bookings in the inbox: %(count)s", count=count)
