"""Taking back a fact that was recorded by mistake."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

from common.errors import Origin, Refusal
from common.text import Message
from journal.events import Retracted
from journal.models import Event
from journal.payloads import Payload, Recorded
from journal.queries import last_position, read
from journal.store import Entry, append
from journal.transactions import writing

Guard = Callable[[Any], None]
G = TypeVar("G", bound=Guard)

_guards: dict[type[Payload], list[Guard]] = defaultdict(list)


def after_retraction(payload_type: type[Payload]) -> Callable[[G], G]:
    """Register a check that sees the tables without the fact, and may raise a Refusal."""

    def register(guard: G) -> G:
        _guards[payload_type].append(guard)
        return guard

    return register


def retraction_of(position: int, payload: Payload, *, reason: str) -> Retracted:
    """Return the payload that retracts an event; append it as superseding `position`."""
    return Retracted(event=position, event_stream=payload.stream(), reason=reason)


def retract(position: int, *, reason: str) -> list[Recorded[Payload]]:
    """Take back an event. If it was a correction, the fact that it replaced stands again."""
    if not reason.strip():
        raise Refusal(Message("A retraction needs a reason."))
    with writing():
        event = _standing_event(position)
        entries = [Entry(retraction_of(position, event.payload, reason=reason), position)]
        if event.supersedes:
            [earlier] = read(Event.objects.filter(position=event.supersedes))
            entries.append(Entry(earlier.payload, origin=Origin(f"event {earlier.position}")))
        appended = append(entries)
        for guard in _guards[type(event.payload)]:
            guard(event.payload)
        return appended


def _standing_event(position: int) -> Recorded[Payload]:
    if not 0 < position <= last_position():
        raise Refusal(Message("There is no event %(event)s.", event=position))
    [event] = read(Event.objects.filter(position=position))
    if not event.payload.retractable:
        raise Refusal(
            Message(
                "Event %(event)s cannot be retracted: %(fact)s",
                event=position,
                fact=event.payload.describe(),
            )
        )
    if successor := Event.objects.filter(supersedes=position).first():
        raise Refusal(
            Message(
                "Event %(event)s was already corrected or retracted by event %(successor)s.",
                event=position,
                successor=successor.position,
            )
        )
    return event
