"""A checkpoint of what was still open, so that nobody searches all years' bookings and orders.

It only narrows the search. What it leaves in is judged by the facts, so a stale one costs time.
"""

from collections.abc import Collection

from django.db.models import Q, QuerySet

from banking.models import Booking, OpenWork, Order, Resolution, lines
from journal.lock import locked
from journal.models import Event
from receivables.models import Payment


def _checkpoint(known_at: int | None) -> OpenWork | None:
    found = OpenWork.objects.all()
    return (found if known_at is None else found.filter(known_at__lte=known_at)).first()


def _taken_back_since(checkpoint: OpenWork) -> QuerySet[Event, int | None]:
    later = Event.objects.filter(position__gt=checkpoint.known_at, supersedes__isnull=False)
    return later.values_list("supersedes", flat=True)


def maybe_waiting(known_at: int | None = None) -> Q:
    """Return a condition that every booking in the inbox meets."""
    if not (checkpoint := _checkpoint(known_at)):
        return Q()
    reopened = Resolution.objects.filter(position__in=_taken_back_since(checkpoint))
    keys = [*lines(checkpoint.bookings), *reopened.values_list("key", flat=True)]
    positions = Booking.objects.filter(key__in=keys).values_list("position", flat=True)
    return Q(position__gt=checkpoint.known_at) | Q(position__in=list(positions))


def maybe_open(known_at: int | None = None) -> Q:
    """Return a condition that every SEPA file meets which the bank has not carried out whole."""
    if not (checkpoint := _checkpoint(known_at)):
        return Q()
    taken_back = {"position__in": _taken_back_since(checkpoint)}
    keys = set(lines(checkpoint.runs))
    keys.update(filter(None, Resolution.objects.filter(**taken_back).values_list("run", flat=True)))
    unpaid = Order.objects.filter(key__in=Payment.objects.filter(**taken_back).values("key"))
    keys.update(unpaid.values_list("run", flat=True))
    return Q(position__gt=checkpoint.known_at) | Q(key__in=list(keys))


def keep(*, known_at: int, bookings: Collection[str], runs: Collection[str]) -> None:
    with locked():
        OpenWork.objects.all().delete()
        OpenWork.objects.create(
            known_at=known_at, bookings="\n".join(bookings), runs="\n".join(runs)
        )
