"""The facts about meters."""

from datetime import date
from typing import Literal

from common.text import Message
from journal.payloads import Exact, Payload

Unit = Literal["kWh", "MWh", "GJ"]


class MeterFact(Payload):
    meter: str

    def stream(self) -> str:
        return f"meter:{self.meter}"


class MeterInstalled(MeterFact):
    """The meter counts at the supply point of `contract`, also for its later tenants."""

    event_type = "metering.meter-installed"

    contract: str
    unit: Unit

    def describe(self) -> Message:
        return Message(
            "Meter %(meter)s installed for contract %(contract)s, counting %(unit)s",
            meter=self.meter,
            contract=self.contract,
            unit=self.unit,
        )


class ReadingTaken(MeterFact):
    """The meter's state at the end of `day`."""

    event_type = "metering.reading-taken"

    day: date
    value: Exact
    unit: Unit
    # Confirms that the counter wrapped at this value since the reading before.
    rollover_at: Exact | None = None
    # The meter's last reading, where no other meter takes over on that day.
    removed: bool = False
    # Sent by the meter itself, not taken by a person.
    remote: bool = False

    def effective_on(self) -> date:
        return self.day

    def describe(self) -> Message:
        return Message(
            "Meter %(meter)s read %(value)s %(unit)s on %(day)s",
            meter=self.meter,
            value=self.value,
            unit=self.unit,
            day=self.day,
        )


class MeterDescribed(MeterFact):
    event_type = "metering.meter-described"

    calibrated_until: date | None
    remote: bool

    def describe(self) -> Message:
        return Message(
            "Meter %(meter)s is calibrated until %(day)s",
            meter=self.meter,
            day=self.calibrated_until or "–",
        )
