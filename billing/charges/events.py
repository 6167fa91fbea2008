from datetime import date
from typing import Any

from billing.events import NumberedDocument
from common.derivation import Step
from common.text import Message
from customers.events import ContractFact
from journal.payloads import Exact


class ChargeInvoiced(NumberedDocument):
    """The invoice for a one-off charge. `start` and `end` are the day of the service."""

    event_type = "billing.charge-invoiced"

    due_on: date
    tariff: str
    charge: str
    label: str
    vat_category: str
    # For a charge by capacity: the capacity that is paid for with this invoice.
    capacity_kw: Exact | None = None
    # The derivation as it was printed: each step's depth and its stored message.
    steps: tuple[tuple[int, dict[str, Any]], ...]

    @property
    def derivation(self) -> Step:
        children: dict[int, list[Step]] = {}
        for depth, text in reversed(self.steps):
            step = Step(Message.from_json(text), tuple(reversed(children.pop(depth + 1, []))))
            children.setdefault(depth, []).append(step)
        return children[0][0]

    def describe(self) -> Message:
        return Message(
            "Invoice %(number)s for %(label)s: %(gross)s EUR",
            number=self.number,
            label=self.label,
            gross=self.gross,
        )


class ChargeCancelled(NumberedDocument):
    event_type = "billing.charge-cancelled"

    cancels: str
    reason: str

    def describe(self) -> Message:
        return Message(
            "Cancellation %(number)s of invoice %(cancels)s: %(gross)s EUR",
            number=self.number,
            cancels=self.cancels,
            gross=self.gross,
        )


class SupplySwitched(ContractFact):
    """A person ordered the disconnection of a supply point, or its reconnection."""

    event_type = "billing.supply-switched"

    day: date
    connected: bool

    def effective_on(self) -> date:
        return self.day

    def describe(self) -> Message:
        if self.connected:
            return Message("Reconnected on %(day)s", day=self.day)
        return Message("Disconnected on %(day)s", day=self.day)
