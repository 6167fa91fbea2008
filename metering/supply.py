"""What is known about the meters at one supply point."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple, Protocol

from common.periods import Period
from common.text import Message
from customers.contract import Contract

ReadingOrigin = Literal["read", "customer", "remote", "estimated"]
ORIGINS = {
    "read": Message("read"),
    "customer": Message("reported by the customer"),
    "remote": Message("sent by the meter"),
    "estimated": Message("estimated"),
}
# The mark of a reading at which the counter does not simply rise.
OUT_OF_ORDER = "order"
_ONE = Decimal(1)


class Reading(NamedTuple):
    meter: str
    day: date
    value: Decimal
    unit: str = "kWh"
    rollover_at: Decimal | None = None
    removed: bool = False
    origin: str = "read"


@dataclass(frozen=True, slots=True)
class Estimate:
    """A meter's state at the end of `day`: `added_kwh` beyond its last real reading.

    It falls with that reading, should someone correct or retract it.
    """

    day: date
    meter: str
    read_on: date
    read_value: Decimal
    added_kwh: Fraction


class Failure(NamedTuple):
    """Days on which a meter did not count rightly, and what a clerk puts in their place."""

    period: Period
    quantity: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Meter:
    """What holds for a meter beside its readings. The dated entries are in order."""

    measures: str = "heat"
    # Nobody has named its unit, and kWh stands in.
    unit_assumed: bool = False
    factors: Sequence[tuple[date, Decimal]] = ()
    # The meter from which this one is deducted; None ends that.
    mains: Sequence[tuple[date, str | None]] = ()
    failures: Sequence[Failure] = ()

    def factor_on(self, day: date) -> Decimal:
        return next((each for since, each in reversed(self.factors) if since <= day), _ONE)

    def failed_between(self, eve: date, day: date) -> bool:
        if not self.failures:
            return False
        return any(eve < each.period.end and each.period.start <= day for each in self.failures)


PLAIN_METER = Meter()


class Thinned(NamedTuple):
    """A meter that never falls, and of which some readings before `whole_from` are left out."""

    load: Callable[[str, Period], Sequence[Reading]]
    whole_from: date = date.max


class Sample(NamedTuple):
    """What a heat meter sent with a day's reading."""

    day: date
    kwh: Decimal
    volume: Decimal | None = None
    return_temperature: Decimal | None = None
    peak_load: Decimal | None = None


class FigureSource(Protocol):
    """Few tariffs ask for measured figures, so these are loaded only on demand."""

    def stated(self, contract: str, name: str) -> Sequence[tuple[Period, Decimal]]: ...

    def samples(self, meter: str, period: Period) -> Sequence[Sample]: ...


@dataclass(frozen=True, slots=True)
class Supply:
    # Each meter's readings by day.
    readings: Mapping[str, Sequence[Reading]]
    # All contracts that these meters serve, by their start.
    tenants: Sequence[Contract]
    # The estimates that standing invoices have billed.
    estimates: Sequence[Estimate] = ()
    # For a sub-meter's supply: the tenants of the main meter, whose invoices these are.
    estimated_for: Sequence[Contract] = ()
    thinned: Mapping[str, Thinned] = field(default_factory=dict)
    # A meter that is not listed is a plain heat meter.
    meters: Mapping[str, Meter] = field(default_factory=dict)
    # Other supply points with a meter that is deducted from one of these.
    sub_supplies: Sequence["Supply"] = ()
    figures: FigureSource | None = None

    def meter(self, number: str) -> Meter:
        return self.meters.get(number, PLAIN_METER)

    def complete_around(self, days: Collection[date]) -> "Supply":
        """Return the supply with the readings of `days`, or else those nearest to each."""
        readings = dict(self.readings)
        for meter, (load, whole_from) in self.thinned.items():
            known = {reading.day: reading for reading in readings[meter]}
            order = list(known)
            gaps = {
                bisect_left(order, day) for day in days if day < whole_from and day not in known
            }
            for index in gaps - {0, len(order)}:
                gap = load(meter, Period(order[index - 1], order[index]))
                known.update((reading.day, reading) for reading in gap)
            if len(known) > len(order):
                readings[meter] = sorted(known.values())
        return self if readings == self.readings else replace(self, readings=readings)
