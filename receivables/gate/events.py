from datetime import date

from common.text import Message
from customers.events import ContractFact
from receivables.gate.cases import ACTS, Act


class Overruled(ContractFact):
    """A clerk lets `act` pass through `until`, in spite of these very `objections`."""

    event_type = "gate.overruled"

    act: Act
    objections: tuple[str, ...]
    day: date
    until: date
    reason: str

    def effective_on(self) -> date:
        return self.day

    def describe(self) -> Message:
        return Message(
            "%(act)s released until %(day)s, though it was held back: %(reason)s",
            act=ACTS[self.act],
            day=self.until,
            reason=self.reason,
        )
