"""Reading the journal."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from typing import Any, TypeVar

from django.db.models import Max, QuerySet

from common.clock import BERLIN
from common.errors import Refusal
from common.text import Message
from journal.chain import BEFORE_FIRST
from journal.models import Event, Head
from journal.payloads import Payload, Recorded, read_payload

P = TypeVar("P", bound=Payload)


def head() -> tuple[int, str]:
    """Return the position and hash of the last event."""
    return next(iter(Head.objects.values_list("position", "hash")), (0, BEFORE_FIRST))


def last_position() -> int:
    """Return the position to pass as `known_at` for one consistent view over many queries."""
    return head()[0]


def read(events: QuerySet[Event]) -> list[Recorded[Any]]:
    """Return the selected `events` with their payloads."""
    columns = ("position", "recorded_at", "actor", "source", "supersedes")
    rows = events.values_list(*columns, "type", "schema_version", "payload")
    return [Recorded(row[0], read_payload(*row[5:]), *row[1:5]) for row in rows]


def payloads_at(positions: Iterable[int], payload_type: type[P]) -> dict[int, P]:
    events = Event.objects.filter(position__in=list(positions), type=payload_type.event_type)
    return {event.position: event.payload for event in read(events)}


def successors(first: int, last: int, *, known_at: int) -> dict[int, int]:
    """Map each superseded event from `first` to `last` to the event that superseded it."""
    pairs = Event.objects.filter(supersedes__range=(first, last), position__lte=known_at)
    return {old: new for old, new in pairs.values_list("supersedes", "position") if old}


def fingerprint(payload_types: Iterable[type[Payload]], *, known_at: int | None = None) -> str:
    """Return a cache key that changes with each event of `payload_types`.

    It is a hash and not a position, as a rolled-back preview gives its positions out again.
    """
    events = Event.objects.filter(type__in=[each.event_type for each in payload_types])
    if known_at is not None:
        events = events.filter(position__lte=known_at)
    latest = events.values("type").annotate(last=Max("position")).values_list("last", flat=True)
    found = Event.objects.filter(position=max(latest, default=0)).values_list("hash", flat=True)
    return next(iter(found), BEFORE_FIRST)


def position_at(moment: datetime) -> int:
    """Return the position of the last event recorded by `moment`."""
    times = Event.objects.values_list("recorded_at", flat=True)
    # Times never fall along the journal, so halving needs no index on them.
    positions = range(1, last_position() + 1)
    return bisect_right(positions, moment, key=lambda position: times.get(position=position))


def known_at_from(text: str) -> int:
    """Return the position that `text` means: an event's number, a day's end or a moment."""
    try:
        if text.isdecimal():
            if int(text) > last_position():
                raise Refusal(Message("There is no event %(event)s.", event=text))
            return int(text)
        if len(text) == len("2024-12-31"):
            moment = datetime.combine(date.fromisoformat(text), time.max)
        else:
            moment = datetime.fromisoformat(text)
    except ValueError:
        raise Refusal(
            Message(
                "“%(text)s” is no event number, day (2025-01-31) or moment (2025-01-31T14:00).",
                text=text,
            )
        ) from None
    return position_at(moment if moment.tzinfo else moment.replace(tzinfo=BERLIN))


def event_records(events: QuerySet[Event]) -> Iterator[dict[str, Any]]:
    """Yield `events` in order as plain records, each with the event that superseded it."""
    last = 0
    while chunk := read(events.filter(position__gt=last).order_by("position")[:2000]):
        last = chunk[-1].position
        later = Event.objects.filter(supersedes__in=[event.position for event in chunk])
        successor = dict(later.values_list("supersedes", "position"))
        for event in chunk:
            payload = event.payload
            yield {
                "id": event.position,
                "type": payload.event_type,
                "stream": payload.stream(),
                "effective_on": payload.effective_on(),
                "recorded_at": event.recorded_at.astimezone(BERLIN),
                "actor": event.actor,
                "source": event.source,
                "fact": payload.describe(),
                "supersedes": event.supersedes,
                "superseded_by": successor.get(event.position),
                "payload": payload.model_dump(mode="json"),
            }
