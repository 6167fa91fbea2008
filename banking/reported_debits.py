"""One of our own debits that a clerk or a table reported before the bank did counts once.

The debit's payment is the one that stays: it ends the order's hold, and a return refers to it.
"""

from collections import defaultdict
from datetime import date

from banking.models import lines
from common.progress import batches
from common.text import Message
from journal.models import Event
from journal.operations import retraction_of
from journal.queries import read
from journal.store import Entry, append
from receivables.models import Payment, Reversal
from receivables.payments.events import PaymentRepeated
from receivables.payments.models import Repeat
from receivables.payments.repeats import MOST_APART, counted_once, may_report_debit


def replace_reports(*, since: int) -> list[Message]:
    """Take back each earlier report of a debit that was booked as paid after position `since`."""
    collected = Payment.objects.known().filter(position__gt=since, debit__isnull=False)
    pairs = [pair for batch in batches(list(collected), 2000) for pair in _reported(batch)]
    for batch in batches(pairs, 2000):
        events = read(Event.objects.filter(position__in=[report.position for report, _ in batch]))
        append(
            Entry(retraction_of(each.position, each.payload, reason="a debit"), each.position)
            for each in list(events)
        )
        append(
            PaymentRepeated(contract=debit.contract, key=report.key, same_as=debit.key)
            for report, debit in batch
        )
    return [counted_once(each.contract, day=each.day, amount=each.amount) for each, _ in pairs]


def _reported(debits: list[Payment]) -> list[tuple[Payment, Payment]]:
    these = {"contract__in": {debit.contract for debit in debits}}
    first_day = min(debit.day for debit in debits) - MOST_APART
    came_back = dict(Reversal.objects.known().filter(**these).values_list("key", "day"))
    # What a statement has shown as a transfer of its own is no debit.
    shown = Repeat.objects.known().filter(**these, key__startswith="BANK-").values("same_as")
    others = Payment.objects.known().filter(**these, debit__isnull=True, day__gte=first_day)
    reports = defaultdict(list)
    for payment in others.exclude(key__in=shown).order_by("day", "position"):
        if payment.key not in came_back:
            reports[payment.contract, payment.amount].append(payment)
    pairs = []
    for debit in debits:
        alike = reports[debit.contract, debit.amount]
        for each in alike:
            if each.day < came_back.get(debit.key, date.max) and may_report_debit(
                debit, each.key, day=each.day, method=each.method, claims=lines(each.claims)
            ):
                pairs.append((each, debit))
                alike.remove(each)
                break
    return pairs
