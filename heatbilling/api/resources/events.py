"""The journal as a feed, and taking a fact back."""

import json
from typing import Any

from rest_framework import serializers

from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Endpoint, reads, records
from heatbilling.api.fields import Day, Input, Said, Shape, Text, Whole
from heatbilling.api.paging import ByPosition, matching, page, page_of
from journal import models
from journal.outcome import Outcome
from journal.payloads import read_payload
from workflows.access.permissions import May
from workflows.access.retracting import retract_as
from workflows.access.roles import Role


class Event(Shape):
    position = serializers.IntegerField()
    stream = Said()
    type = Said()
    schema_version = serializers.IntegerField()
    effective_on = Day(allow_null=True)
    recorded_at = serializers.DateTimeField()
    actor = Said()
    source = Said()  # type: ignore[assignment]
    supersedes = serializers.IntegerField(allow_null=True)
    text = Said()
    payload = serializers.DictField(help_text="As it was recorded, in `schema_version`.")
    hash = Said()


class Feed(page_of(Event)):  # type: ignore[misc]
    cursor = serializers.IntegerField(help_text="Pass it as `after` to get what came since.")


class EventQuery(ByPosition):
    type = Text(required=False)
    stream = Text(required=False, help_text="Such as `contract:4711`.")


def _shown(event: models.Event) -> dict[str, Any]:
    text = read_payload(event.type, event.schema_version, event.payload).describe()
    return vars(event) | {"text": text, "payload": json.loads(event.payload)}


@allow(May.READ)
class Events(Endpoint):
    @reads(Feed, EventQuery, name="listEvents")
    def get(self, query: dict[str, Any]) -> Any:
        """Read the journal, oldest first

        Positions follow the order of commits, so a reader that keeps its cursor misses nothing.
        """
        known = models.Event.objects.filter(position__lte=query["known_at"])
        rows = matching(known, query, type="type", stream="stream")
        found = page(self.request, rows, query, load=lambda events: map(_shown, events))
        seen = found["results"][-1]["position"] if found["next"] else query["known_at"]
        return found | {"cursor": max(seen, query["after"])}


class Retraction(Input):
    event = Whole(max_value=2**53)
    reason = Text(help_text="It stays in the journal for good, so name no person.")


@allow(May.CORRECT_FACTS)
class Retractions(Endpoint):
    @records(Retraction, name="retract")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Take back a fact that was recorded by mistake"""
        retract_as(Role(self.token.role), data["event"], reason=data["reason"])
        return Outcome(recorded=1)


ROUTES: dict[str, type[Endpoint]] = {"events/": Events, "retractions/": Retractions}
