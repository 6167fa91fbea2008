"""Events as a clerk reads them: what, when, by whom and from where."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from common.text import Message
from journal.events import Retracted
from journal.models import Event
from journal.payloads import Payload, Recorded
from journal.queries import read
from workflows.access.permissions import role_to_retract
from workflows.access.roles import Role

_SOURCES: dict[str, Any] = {
    "admin": _("typed in"),
    "portal": _("customer portal"),
    "web": _("customer portal"),
    "command line": _("command line"),
    "nightly job": _("nightly job"),
    "installation": _("setting up"),
    "demo: made-up data": _("demo: made-up data"),
    "": "–",
}

_ACTORS: dict[str, Any] = {"system": "heatbilling", "customer": _("Customer"), "public": "–"}


@dataclass(frozen=True, slots=True)
class Entry:
    event: Recorded[Payload]
    # The event that corrected or retracted this one.
    successor: int | None = None
    is_retracted: bool = False
    # What this one corrects.
    earlier: Payload | None = None

    @property
    def source(self) -> object:
        return _SOURCES.get(self.event.source, self.event.source)

    @property
    def actor(self) -> object:
        return _ACTORS.get(self.event.actor, self.event.actor)

    @property
    def is_correction(self) -> bool:
        return bool(self.event.supersedes) and self.event.payload.event_type != Retracted.event_type

    @property
    def said_before(self) -> Message | None:
        """The entry that it replaces or retracts, unless that reads the same."""
        before = self.earlier.describe() if self.earlier else None
        return None if before == self.event.payload.describe() else before

    @property
    def may_be_retracted(self) -> bool:
        return self.event.payload.retractable and not self.successor

    @property
    def role_to_retract(self) -> Role:
        return role_to_retract(self.event.payload.event_type)


def entries(positions: Sequence[int], known_at: int) -> list[Entry]:
    """Return the events at `positions`, the newest first."""
    later = Event.objects.filter(supersedes__in=positions, position__lte=known_at)
    successors = {row[0]: row[1:] for row in later.values_list("supersedes", "position", "type")}
    events = read(Event.objects.filter(position__in=positions).order_by("-position"))
    replaced = Event.objects.filter(position__in=[event.supersedes or 0 for event in events])
    earlier = {event.position: event.payload for event in read(replaced)}
    found = []
    for event in events:
        successor, kind = successors.get(event.position, (None, None))
        found.append(
            Entry(
                event, successor, kind == Retracted.event_type, earlier.get(event.supersedes or 0)
            )
        )
    return found
