"""Which contracts the night must plan for, so that a quiet one need not load them all."""

from collections.abc import Mapping
from datetime import date

from django.db.models import Exists, OuterRef, Q

from billing.instalments.models import LastLook, NextLook
from common.progress import batches
from customers import queries as customers
from customers.models import ContractStart
from journal import bulk
from journal.events import Retracted
from journal.lock import locked
from journal.marks import BATCH_SIZE
from journal.models import Event
from journal.queries import last_position
from receivables import events

_OF_THE_ACCOUNT = (
    Retracted,
    events.ClaimWithdrawn,
    events.HoldLifted,
    events.InstalmentBroughtOver,
)


def contracts_to_look_at(today: date) -> list[str]:
    """Return those whose day has come, and those that an event since the last call concerns."""
    with locked():
        last = LastLook.objects.first()
        if last is None or today < last.day or customers.touched_since(last.known_at, ()):
            NextLook.objects.all().delete()
        else:
            for numbers in batches(_touched_since(last.known_at), 4 * BATCH_SIZE):
                NextLook.objects.filter(contract__in=numbers).delete()
        LastLook.objects.all().delete()
        LastLook.objects.create(known_at=last_position(), day=today)
    resting = NextLook.objects.filter(contract=OuterRef("contract"), day__gt=today)
    due = ContractStart.objects.known().exclude(Exists(resting))
    return sorted(due.values_list("contract", flat=True))


def _touched_since(position: int) -> set[str]:
    matters = (
        Q(type__startswith="customers.")
        | Q(type__startswith="billing.")
        | Q(type__in=[each.event_type for each in _OF_THE_ACCOUNT])
    )
    later = Event.objects.filter(matters, position__gt=position, stream__startswith="contract:")
    return {stream.partition(":")[2] for stream in later.values_list("stream", flat=True)}


def let_rest(until: Mapping[str, date]) -> None:
    with locked():
        NextLook.objects.filter(contract__in=list(until)).delete()
        bulk.insert(NextLook, until.items())
