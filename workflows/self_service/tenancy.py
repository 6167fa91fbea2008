"""What one contract's customer may see of a supply point, whose meters also serve others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from billing.settlement import season_for
from common.derivation import Step
from common.errors import MissingFact
from common.periods import ONE_DAY, Period
from common.text import Message
from customers.contract import Contract
from metering import explanation
from metering.consumption import Consumption, Gauge
from metering.points import Point
from metering.supply import Reading
from tariffs.price_book import PriceBook


@dataclass(frozen=True, slots=True)
class Heat:
    period: Period
    kwh: Decimal
    # False where the heat between two readings is spread over the days by season.
    is_read: bool


@dataclass(frozen=True, slots=True)
class Meter:
    number: str
    unit: str
    last: Reading | None


@dataclass(frozen=True)
class Tenancy:
    contract: Contract
    gauge: Gauge
    book: PriceBook

    @cached_property
    def days(self) -> Period:
        """The days of supply with their eve, whose reading opens them."""
        return Period(self.contract.start - ONE_DAY, self.contract.supply.end)

    @cached_property
    def readings(self) -> list[Reading]:
        """The customer's own readings, oldest first; of a daily meter, only the gauge's few."""
        return self.own(self.gauge.supply.readings)

    def own(self, by_meter: Mapping[str, Sequence[Reading]]) -> list[Reading]:
        own = (each for meter in by_meter.values() for each in meter if each.day in self.days)
        return sorted(own, key=lambda each: (each.day, each.meter))

    def meters_on(self, day: date) -> list[Meter]:
        """Return the meters that count on `day`."""
        meters = []
        for curve in self.gauge.all_curves:
            installed = [each.reading for each in curve.installations if each.day <= day]
            if not installed or (curve.last_reading.removed and curve.last_reading.day < day):
                continue
            first = installed[-1]
            own = [each for each in self.readings if each.meter == first.meter]
            last = own[-1] if own else None
            meters.append(Meter(first.meter, (last or first).unit, last))
        return meters

    @cached_property
    def read_until(self) -> date | None:
        """The last day up to which the heat is known and not estimated."""
        last = self.gauge.last_read_on
        if last is None or last < self.contract.start:
            return None
        return min(last, self.days.end)

    def heat(self, period: Period) -> Heat | None:
        """Return the heat on those days of `period` that are the customer's own, and read."""
        if not self.read_until or not (
            part := period.overlap(Period(self.contract.start, self.read_until))
        ):
            return None
        try:
            season = season_for(self.contract, part.end, self.book)
            measured = self.gauge.measure(part, season=season)
        except MissingFact:
            return None
        states = (state for track in measured.tracks for state in track.states)
        return Heat(part, measured.kwh, all(state.kind == "read" for state in states))

    @cached_property
    def _is_shared(self) -> bool:
        return any(each.customer != self.contract.customer for each in self.gauge.supply.tenants)

    def rests_on_others(self, consumption: Consumption) -> bool:
        """Say whether working `consumption` out takes a reading of another tenant."""
        points = _points_behind(consumption)
        return self._is_shared and any(each.reading.day not in self.days for each in points)

    def is_estimated_from_others(self, consumption: Consumption) -> bool:
        return self._is_shared and any(
            point.day not in self.days
            for track in consumption.tracks
            for projection in track.states[-1].projections
            for point in projection.rate_from or ()
        )

    def derivation(self, consumption: Consumption) -> Step:
        """Return how `consumption` came about, less what would show another tenant's use."""
        step = explanation.derivation(consumption)
        return self._discreet(step) if self.rests_on_others(consumption) else step

    def _discreet(self, step: Step) -> Step:
        if all(day in self.days for day in _days_named(step.text)):
            return Step(step.text, tuple(dict.fromkeys(map(self._discreet, step.because))))
        return Step(
            Message(
                "Worked out by season with a reading from outside your time of supply. "
                "That reading belongs to another tenant, so it is not shown."
            )
        )


def _points_behind(consumption: Consumption) -> Iterator[Point]:
    for track in consumption.tracks:
        for state in track.states:
            yield from filter(None, (state.before, state.after))
            for projection in state.projections:
                yield from projection.rate_from or ()


def _days_named(message: Message) -> Iterator[date]:
    for argument in message.arguments.values():
        if isinstance(argument, date):
            yield argument
        elif isinstance(argument, Period):
            yield from (argument.start, argument.end)
        elif isinstance(argument, Message):
            yield from _days_named(argument)
