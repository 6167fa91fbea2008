"""What `verify` checks of banking, and what a retraction must not break."""

from collections.abc import Iterator
from itertools import chain

from django.db.models import Count, Exists, OuterRef, Sum

from banking import inbox
from banking.deciding import KEY_PREFIX
from banking.models import Booking, OpenWork, Order, Resolution, Run
from banking.recomputation import open_keys
from common.text import Message
from journal.computed_drift import wrong_for
from journal.operations import after_retraction
from journal.verification import invariant
from receivables import models as ledger
from receivables.events import PaymentReceived, RefundPaid


@invariant
def each_run_is_the_sum_of_its_orders(known_at: int) -> Iterator[Message]:
    sums = Order.objects.known(known_at).values_list("run").annotate(Count("key"), Sum("amount"))
    found = {run: (count, total) for run, count, total in sums}
    for run in Run.objects.known(known_at):
        if found.get(run.key) != (run.orders, run.total):
            yield Message("%(key)s is not the sum of its orders.", key=run.key)


@invariant
def no_debit_is_booked_twice(known_at: int) -> Iterator[Message]:
    collected = ledger.Payment.objects.known(known_at).filter(debit__isnull=False)
    for key, _ in collected.values_list("debit").annotate(count=Count("key")).filter(count__gt=1):
        yield Message("Direct debit %(key)s is booked more than once.", key=key)


@invariant
def each_bank_payment_has_its_booking(known_at: int) -> Iterator[Message]:
    same = Booking.objects.known(known_at).filter(key=OuterRef("key"), amount=OuterRef("amount"))
    whole = ledger.Payment.objects.known(known_at).filter(key__startswith=KEY_PREFIX)
    for key in whole.exclude(key__contains="/").filter(~Exists(same)).values_list("key", flat=True):
        yield Message("Payment %(key)s is not what the bank statement says.", key=key)


@invariant
def the_checkpoint_hides_no_open_work(known_at: int) -> Iterator[Message]:
    found = chain(*open_keys(known_at))
    for key in sorted(set(chain(*open_keys(known_at, in_full=True))).difference(found)):
        yield wrong_for(OpenWork, key)


def _back_to_the_inbox(transfer: PaymentReceived | RefundPaid) -> None:
    """The money did move, so its booking needs a new home."""
    booking = transfer.key.partition("/")[0]
    if Resolution.objects.known().filter(key=booking).exists():
        inbox.reopen(booking)


after_retraction(PaymentReceived)(_back_to_the_inbox)
after_retraction(RefundPaid)(_back_to_the_inbox)
