"""What one contract's customer may see of a supply point, whose meters also serve others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from billing.reckoning import ContractFacts
from billing.settlement import Settlement, season_for
from common.derivation import Step
from common.errors import MissingFact
from common.periods import ONE_DAY, Period
from common.text import Message
from customers.contract import Contract
from metering import explanation
from metering.consumption import Consumption, Gauge
from metering.points import Point
from metering.supply import Reading
from metering.units import MEASURES
from tariffs.measured import WATERS
from tariffs.price_book import PriceBook


@dataclass(frozen=True, slots=True)
class Heat:
    period: Period
    kwh: Decimal
    # False where the heat between two readings is spread over the days by season.
    is_read: bool
    # Whether what other contracts' sub-meters counted is taken off.
    is_after_deduction: bool = False


@dataclass(frozen=True, slots=True)
class Meter:
    number: str
    unit: str
    last: Reading | None
    measures: str = "heat"
    is_sub_meter: bool = False

    @property
    def purpose(self) -> Message:
        what = MEASURES[self.measures]
        return Message("%(what)s, sub-meter", what=what) if self.is_sub_meter else what


@dataclass(frozen=True)
class Tenancy:
    facts: ContractFacts
    book: PriceBook

    @property
    def contract(self) -> Contract:
        return self.facts.contract

    @property
    def gauge(self) -> Gauge:
        return self.facts.gauge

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
            mains = [main for since, main in curve.meter(first.meter).mains if since <= day]
            is_sub_meter = bool(mains and mains[-1] in self.gauge.supply.readings)
            unit = (last or first).unit
            meters.append(Meter(first.meter, unit, last, curve.measures, is_sub_meter))
        return sorted(meters, key=lambda each: (each.measures != "heat", each.is_sub_meter))

    def settlement(self, period: Period) -> Settlement:
        """Return what `period` costs by what is known today; or raise MissingFact."""
        return self.facts.settle(period, self.book, forecast_from=period.start)

    @cached_property
    def read_until(self) -> date | None:
        """The last day up to which the heat is known and not estimated."""
        last = self.gauge.last_read_on
        if last is None or last < self.contract.start:
            return None
        return min(last, self.days.end)

    def heat(self, period: Period) -> Heat | None:
        """Return the heat on those days of `period` that are the customer's own, and read."""
        if not (used := self._measured(period, "heat", self.read_until)):
            return None
        # A sub-meter of the same contract is counted once, so nothing is missing from the sum.
        own = self.gauge.supply.readings
        is_less = any(each.track.curve.numbers[0] not in own for each in used.deductions)
        return Heat(used.period, used.kwh, is_read(used), is_less)

    def water(self, period: Period) -> list[Consumption]:
        """Return each kind of water on those days of `period` that are their own, and read."""
        found = []
        for measures in WATERS:
            curves = (each for each in self.gauge.all_curves if each.measures == measures)
            last = max((each.last_reading.day for each in curves), default=None)
            found.append(self._measured(period, measures, last))
        return [each for each in found if each]

    def _measured(self, period: Period, measures: str, last: date | None) -> Consumption | None:
        if not last or last < self.contract.start:
            return None
        if not (part := period.overlap(Period(self.contract.start, min(last, self.days.end)))):
            return None
        try:
            season = season_for(self.contract, part.end, self.book)
            return self.gauge.measure(part, season=season, measures=measures)
        except MissingFact:
            return None

    @cached_property
    def _is_shared(self) -> bool:
        return any(each.customer != self.contract.customer for each in self.gauge.supply.tenants)

    def rests_on_others(self, *consumptions: Consumption) -> bool:
        """Say whether working `consumptions` out takes a reading of another tenant."""
        points = (point for each in consumptions for point in _points_behind(each))
        return self._is_shared and any(each.reading.day not in self.days for each in points)

    def is_estimated_from_others(self, *consumptions: Consumption) -> bool:
        return self._is_shared and any(
            point.day not in self.days
            for consumption in consumptions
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


def is_read(consumption: Consumption) -> bool:
    """Say whether all its meters, sub-meters too, were read at both ends."""
    tracks = (*consumption.tracks, *(each.track for each in consumption.deductions))
    return all(state.kind == "read" for track in tracks for state in track.states)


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
