"""The quantities that a bill rests on: as the meters show them, or as they are assumed."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.derivation import Step
from common.errors import MissingFact
from common.money import round_to, trimmed
from common.periods import ONE_DAY, Period
from common.text import Message
from customers.contract import Contract
from metering import figures as metering
from metering.consumption import Consumption, Gauge
from tariffs.measured import (
    FULL_LOAD_HOURS,
    HEAT,
    PEAK_LOAD,
    WATERS,
    Measured,
    Measurement,
    Measures,
)
from tariffs.price_book import PriceBook
from tariffs.season import Season

# Fewer days of the year before say too little about this one.
_TELLING_DAYS = 180
WHOLE = Fraction(1)
_FROM_DEMAND = Step(Message("From the expected demand."))


@dataclass(frozen=True, slots=True)
class Figure:
    """A figure of the billing year, over `share` of its days, and where it comes from."""

    kind: Measured
    value: Decimal
    source: Step
    share: Fraction = WHOLE
    provisional: bool = False

    @property
    def name(self) -> str:
        return self.kind.name

    @property
    def label(self) -> Message:
        return self.kind.label

    @property
    def unit(self) -> str:
        return self.kind.unit

    @property
    def measurement(self) -> Measurement:
        return Measurement(self.name, self.value, self.share)

    @property
    def step(self) -> Step:
        text = Message(
            "%(label)s: %(x)s %(unit)s", label=self.label, x=trimmed(self.value), unit=self.unit
        )
        if self.provisional:
            text = Message("Provisional, until the year's last bill: %(text)s", text=text)
        because = [self.source]
        if self.share != 1 and self.kind.accrues:
            because.append(Step(Message("In this shorter year its limits shrink by days.")))
        return Step(text, tuple(because))


def season_for(contract: Contract, day: date, book: PriceBook) -> Season:
    return book.season(contract.tariff_on(day), max(day, contract.start))


def share_of_heat(period: Period, season: Season) -> Fraction:
    """Return the part of a year's heat that falls into `period`."""
    return season.share(period.start - ONE_DAY, period.end)


@dataclass
class Quantities:
    """What one contract uses. A settlement reads its meters; a forecast has none."""

    contract: Contract
    book: PriceBook

    @property
    def needs_meters(self) -> bool:
        """Whether a price for water that nothing counts is a missing fact, or is left out."""
        return True

    def has(self, measures: Measures, period: Period) -> bool:
        raise NotImplementedError

    def cumulative(
        self, period: Period, measures: Measures, cuts: Collection[date] = ()
    ) -> Mapping[date, Decimal]:
        """Return a running total for the eve of `period`, each of `cuts` and its last day."""
        raise NotImplementedError

    def figure(self, kind: Measured, days: Period) -> Figure:
        """Return the figure of `days`, the billed part of a year."""
        raise NotImplementedError

    def assumed(self, kind: Measured, days: Period, bill: Period) -> Figure:
        """Return what stands in for a whole year's figure on `bill`, an interim one of `days`."""
        raise NotImplementedError

    def share_of(self, days: Period) -> Fraction:
        year = self.contract.billing_year(days.start)
        return WHOLE if days == year else Fraction(days.days, year.days)

    def by_tariff(self, kind: Measured, day: date) -> Figure | None:
        contract = self.contract
        found = self.book.assumption(contract.tariff_on(day), day, kind, contract.terms_on(day))
        if found is None:
            return None
        source = Step(Message("As the tariff assumes it."), (found[1],))
        return Figure(kind, found[0], source, provisional=True)

    def by_contract(self, kind: Measured, day: date, kwh: Decimal | None) -> Figure | None:
        """Return what follows from the capacity, and from `kwh` that are expected a year."""
        capacity = self.contract.terms_on(day).capacity_kw
        source = _FROM_DEMAND
        if kind is PEAK_LOAD:
            source = Step(Message("The capacity of the contract."))
            return Figure(kind, capacity, source, provisional=True)
        if kind is HEAT and kwh is not None:
            return Figure(kind, kwh, source, provisional=True)
        if kind is FULL_LOAD_HOURS and kwh is not None and capacity:
            return Figure(kind, round_to(kwh / capacity, 0), source, provisional=True)
        return None


@dataclass
class Metered(Quantities):
    gauge: Gauge
    # What each standing interim invoice assumed. It keeps that, whatever becomes known later.
    billed: Mapping[Period, Mapping[str, Decimal]]
    # A forecast assumes a figure that is not measured yet; a bill is held for it.
    is_forecast: bool = False
    # The last measurement of each period and kind of meter.
    consumptions: dict[tuple[Period, Measures], Consumption] = field(default_factory=dict)

    def has(self, measures: Measures, period: Period) -> bool:
        return self.gauge.has(measures, period)

    def cumulative(
        self, period: Period, measures: Measures, cuts: Collection[date] = ()
    ) -> Mapping[date, Decimal]:
        consumption = self.consumptions[period, measures] = self._measure(period, measures, cuts)
        return consumption.cumulative

    def _measure(
        self, period: Period, measures: Measures, cuts: Collection[date] = ()
    ) -> Consumption:
        return self.gauge.measure(
            period,
            season=season_for(self.contract, period.end, self.book),
            cuts=cuts,
            opening_season=season_for(self.contract, period.start - ONE_DAY, self.book),
            measures=measures,
        )

    def figure(self, kind: Measured, days: Period) -> Figure:
        try:
            return self._measured(kind, days)
        except MissingFact:
            if not self.is_forecast:
                raise
            return self.assumed(kind, days, days)

    def _measured(self, kind: Measured, days: Period) -> Figure:
        if kind.meter in WATERS:
            value = self._measure(days, kind.meter).within(days)
            source = Step(Message("Measured for %(period)s.", period=days))
        else:
            season = season_for(self.contract, days.end, self.book)
            found = metering.figure(kind.name, self.contract, days, gauge=self.gauge, season=season)
            value, source = found.value, found.step
        return Figure(kind, value, source, self.share_of(days))

    def assumed(self, kind: Measured, days: Period, bill: Period) -> Figure:
        if (value := self.billed.get(bill, {}).get(kind.name)) is not None:
            source = Step(Message("As on the invoice for these days."))
            return Figure(kind, value, source, provisional=True)
        before = self.contract.billed_year(days.start - ONE_DAY)
        if before and before.days >= _TELLING_DAYS:
            with suppress(MissingFact):
                return self._for_a_year(kind, before)
        stand_in = self.by_contract(kind, bill.end, self.contract.expected_kwh)
        if figure := self.by_tariff(kind, bill.end) or (kind.accrues and stand_in):
            return figure
        try:
            return self._for_a_year(kind, Period(days.start, bill.end))
        except MissingFact:
            if stand_in is None:
                raise
            return stand_in

    def _for_a_year(self, kind: Measured, days: Period) -> Figure:
        measured = self._measured(kind, days)
        value, text = measured.value, Message("As measured for %(period)s.", period=days)
        if kind.accrues and measured.share != 1:
            share = measured.share
            if kind in (HEAT, FULL_LOAD_HOURS):
                share = share_of_heat(days, season_for(self.contract, days.end, self.book)) or share
            value = round_to(Fraction(value) / share, 0)
            text = Message(
                "%(x)s %(unit)s in %(period)s, scaled to a year.",
                x=trimmed(measured.value),
                unit=kind.unit,
                period=days,
            )
        return Figure(kind, value, Step(text), provisional=True)
