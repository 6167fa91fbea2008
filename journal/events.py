"""The facts that belong to the journal itself."""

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

    name: str
    value: str

    def stream(self) -> str:
        return f"setting:{self.name}"

    def describe(self) -> Message:
        return Message("Setting %(name)s is %(value)s", name=self.name, value=self.value)
