"""The facts about meters."""

from datetime import date
from typing import Any

from common.periods import Period
from common.text import Message
from customers.events import ContractFact
from journal.payloads import Exact, Payload
from metering.figures import FIGURES
from metering.supply import OUT_OF_ORDER, ReadingOrigin
from metering.units import Measures, Unit


class MeterFact(Payload):
    meter: str

    def stream(self) -> str:
        return f"meter:{self.meter}"


class MeterInstalled(MeterFact):
    """The meter counts at the supply point of `contract`, also for its later tenants."""

    event_type = "metering.meter-installed"
    schema_version = 2

    contract: str
    unit: Unit
    measures: Measures = "heat"
    # Nobody has named the unit, and kWh stands in.
    unit_assumed: bool = False

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        return data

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
    schema_version = 2

    day: date
    value: Exact
    unit: Unit
    # Confirms that the counter wrapped at this value since the reading before.
    rollover_at: Exact | None = None
    # The meter's last reading, where no other meter takes over on that day.
    removed: bool = False
    origin: ReadingOrigin = "read"
    # What was suspected when it was recorded. That says where to look; it is judged anew there.
    doubt: str = ""

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        origin = "remote" if data.pop("remote", False) else "read"
        return data | {"origin": origin, "doubt": OUT_OF_ORDER if data.get("rollover_at") else ""}

    @property
    def remote(self) -> bool:
        return self.origin == "remote"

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


class TelegramReceived(ReadingTaken):
    """A reading that a meter has sent, with what else it said."""

    event_type = "metering.telegram-received"

    # The heating water's counter in m³, its temperature in °C, and the register of the most kW.
    volume: Exact | None = None
    return_temperature: Exact | None = None
    peak_load: Exact | None = None
    flags: str = ""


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


class FactorSet(MeterFact):
    """What the meter counts is multiplied by `factor`; without `since`, from its installation."""

    event_type = "metering.factor-set"

    since: date | None
    factor: Exact

    def effective_on(self) -> date | None:
        return self.since

    def describe(self) -> Message:
        return Message(
            "Meter %(meter)s has the factor %(factor)s", meter=self.meter, factor=self.factor
        )


class DeductionSet(MeterFact):
    """The meter, and any that replaces it, is taken off `main`; None ends that."""

    event_type = "metering.deduction-set"

    since: date | None
    main: str | None

    def effective_on(self) -> date | None:
        return self.since

    def describe(self) -> Message:
        if self.main is None:
            return Message("Meter %(meter)s is not deducted from any other", meter=self.meter)
        return Message(
            "Meter %(meter)s is deducted from meter %(main)s", meter=self.meter, main=self.main
        )


class MeterFailed(MeterFact):
    """The days from `start` through `end` are estimated; `quantity` is a clerk's own estimate."""

    event_type = "metering.meter-failed"

    start: date
    end: date
    quantity: Exact | None = None

    def effective_on(self) -> date:
        return self.start

    def describe(self) -> Message:
        return Message(
            "Meter %(meter)s was faulty in %(period)s",
            meter=self.meter,
            period=Period(self.start, self.end),
        )


class FigureMeasured(ContractFact):
    """One of FIGURES, for these days and no others."""

    event_type = "metering.figure-measured"

    name: str
    start: date
    end: date
    value: Exact

    def effective_on(self) -> date:
        return self.start

    def describe(self) -> Message:
        return Message(
            "%(what)s in %(period)s: %(value)s %(unit)s",
            what=FIGURES[self.name].label,
            period=Period(self.start, self.end),
            value=self.value,
            unit=FIGURES[self.name].unit,
        )
