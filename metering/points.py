"""A curve of cumulative use, and what it is made of. For water, each `kwh` holds cubic metres."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from common.periods import ONE_DAY, Period
from common.text import Message
from metering.supply import PLAIN_METER, Estimate, Meter, Reading


class Point(NamedTuple):
    """The kWh since the curve's first reading, at the end of `day`."""

    day: date
    kwh: Decimal | Fraction
    # For an estimate, the last real reading before it. At an exchange, the old meter's.
    reading: Reading
    estimate: Estimate | None = None
    # An end of an outage at which nobody read the meter.
    made_up: bool = False

    @property
    def is_real(self) -> bool:
        return not (self.estimate or self.made_up)


@dataclass(frozen=True, slots=True)
class Break:
    """How much flowed between two readings is unknown."""

    before: Reading
    after: Reading
    # The day on which the meter's factor changes, if that is why.
    new_factor_on: date | None = None

    def reason(self) -> Message:
        before, after = self.before, self.after
        if self.new_factor_on:
            return Message(
                "The factor of meter %(meter)s changes on %(day)s. Record its reading of %(eve)s.",
                meter=after.meter,
                day=self.new_factor_on,
                eve=self.new_factor_on - ONE_DAY,
            )
        if before.meter != after.meter:
            return Message(
                "Meter %(old)s was last read on %(last)s and meter %(new)s first on %(first)s. "
                "An exchange needs both meters' readings of one day: record the missing one.",
                old=before.meter,
                last=before.day,
                new=after.meter,
                first=after.day,
            )
        return Message(
            "Meter %(meter)s falls from %(old)s on %(last)s to %(new)s on %(day)s. Correct the "
            "wrong reading, or confirm a rollover with rollover_at.",
            meter=after.meter,
            old=before.value,
            last=before.day,
            new=after.value,
            day=after.day,
        )


class Gap(NamedTuple):
    """Faulty days that cannot be estimated."""

    period: Period
    reason: Message


@dataclass(frozen=True, slots=True)
class Outage:
    """Faulty days, estimated as `share` of `yearly`; without that, a clerk has named `kwh`."""

    meter: str
    period: Period
    kwh: Fraction
    share: Fraction
    yearly: Fraction | None
    # The days that give `yearly`; None where it is the contract's expected demand.
    rate_from: Period | None
    # The meter was read at both ends.
    is_bounded: bool


@dataclass(slots=True)
class Curve:
    """One meter and those that have replaced it."""

    points: list[Point]
    measures: str = "heat"
    meters: Mapping[str, Meter] = field(default_factory=dict)
    breaks: list[Break] = field(default_factory=list)
    # Readings that the meter's next ones show to be mistakes: too low, and too high.
    strays: list[Reading] = field(default_factory=list)
    spikes: list[Reading] = field(default_factory=list)
    # Each meter's first reading, with the curve's kWh at it.
    installations: list[Point] = field(default_factory=list)
    # Real readings that came after an estimate had been billed across them.
    late: list[Point] = field(default_factory=list)
    outages: list[Outage] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    last_reading: Reading = field(init=False)

    def __post_init__(self) -> None:
        self.installations.append(self.points[0])
        self.last_reading = self.points[0].reading

    @property
    def numbers(self) -> list[str]:
        return [each.reading.meter for each in self.installations]

    def meter(self, number: str) -> Meter:
        return self.meters.get(number, PLAIN_METER)

    def factor(self, number: str, day: date) -> Decimal:
        return self.meter(number).factor_on(day)

    def service_of(self, number: str) -> Period | None:
        """Return the days on which a meter counts, if there are any."""
        index = self.numbers.index(number)
        last = self.last_reading.day if self.last_reading.removed else date.max
        if index + 1 < len(self.installations):
            last = self.installations[index + 1].day
        first = (self.installations[index] if index else self.points[0]).day + ONE_DAY
        return Period(first, last) if first <= last else None

    def outage_on(self, day: date) -> Outage | None:
        return next((each for each in self.outages if day in each.period), None)


def index_from(points: Sequence[Point], day: date) -> int:
    """Return the index of the first point on or after `day`."""
    return bisect_left(points, day, key=_day_of)


_day_of = attrgetter("day")
