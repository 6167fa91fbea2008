"""The facts that belong to the journal itself."""

from datetime import date
from typing import Any

from common.text import Message
from journal.payloads import Payload


class Retracted(Payload):
    """The event that this one supersedes was recorded by mistake."""

    event_type = "journal.retracted"
    retractable = False

    event: int
    event_stream: str
    reason: str

    def stream(self) -> str:
        return self.event_stream

    def describe(self) -> Message:
        return Message(
            "Event %(event)s retracted: %(reason)s", event=self.event, reason=self.reason
        )


class PreferenceSet(Payload):
    event_type = "journal.preference-set"
    schema_version = 2

    name: str
    value: str
    # The business date of the change. Release 0.1.0 kept none, and let it reach into the past.
    day: date | None = None

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        return data

    def effective_on(self) -> date | None:
        return self.day

    def stream(self) -> str:
        return f"setting:{self.name}"

    def describe(self) -> Message:
        return Message("Setting %(name)s is %(value)s", name=self.name, value=self.value)
