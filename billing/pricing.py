"""The lines of one bill within its billing year.

An interim bill takes provisional figures for what only the whole year can decide. The year's last
bill prices all its days again with the measured ones, and bills the difference.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from billing import year_end
from billing.figures import Figure, Quantities
from billing.lines import Frame, Line, Stretch, cuts_of, joined
from common.derivation import Step
from common.errors import MissingFact
from common.periods import ONE_DAY, Period
from common.text import Message
from customers.contract import Contract
from tariffs.charges import Charge, Charges, EnergyCharge, LumpCharge
from tariffs.engine.waiting import NeedsFigures
from tariffs.measured import HEAT, Measured, Measures
from tariffs.price_book import PriceBook


class Priced(NamedTuple):
    """`stretch` is the bill's own days; `notes` say what the year has decided or has yet to."""

    stretch: Stretch
    lines: Sequence[Line]
    figures: tuple[Figure, ...]
    notes: tuple[Step, ...]
    closes_year: bool


def charges_in(
    contract: Contract,
    period: Period,
    book: PriceBook,
    *,
    figures: dict[str, Figure],
    find: Callable[[Measured], Figure],
    forecast_from: date | None,
) -> Charges:
    """Return what the tariffs ask in `period`; add to `figures` each that they turn out to need."""
    spans: list[Charges] = []
    for span, tariff, terms in contract.spans(period):
        while True:
            if figures:
                terms = terms._replace(measured=tuple(f.measurement for f in figures.values()))
            try:
                found = book.charges(
                    tariff=tariff,
                    span=span,
                    terms=terms,
                    billed=period,
                    forecast_from=forecast_from,
                )
                break
            except NeedsFigures as needs:
                figures |= {kind.name: find(kind) for kind in needs.figures}
        spans.append(found)
    if len(spans) == 1:
        return spans[0]
    return Charges(
        tuple(joined(spans)),
        tuple(dict.fromkeys(each for span in spans for each in span.warnings)),
        tuple(each for span in spans for each in span.minimums),
    )


def _looked_up(
    totals: dict[Measures, dict[date, Decimal]], measures: Measures, day: date
) -> Decimal:
    # No closure, as a run's processes hand their settlements back pickled.
    return totals[measures][day]


class BillingYear:
    """Prices the bills of `days`, the part of a billing year that one contract is billed for."""

    def __init__(self, quantities: Quantities, days: Period, forecast_from: date | None) -> None:
        self._quantities = quantities
        self._contract, self._book = quantities.contract, quantities.book
        self._days = days
        self._year = self._contract.billing_year(days.start)
        self._forecast_from = forecast_from

    def bill(self, period: Period) -> Priced:
        return self._last(period) if period.end == self._days.end else self._interim(period)

    def _interim(self, period: Period) -> Priced:
        figures: dict[str, Figure] = {}

        def assumed(kind: Measured) -> Figure:
            return self._quantities.assumed(kind, self._days, period)

        # As if supply ran on, so that a move-out does not overturn the bills before it.
        share = self._quantities.share_of(Period(self._days.start, self._year.end))
        stretch = self._stretch(period, share, figures, assumed)
        notes: list[Step] = []
        if any(charge.rules.system for charge in stretch.charges):
            heat = figures[HEAT.name] = figures.get(HEAT.name) or assumed(HEAT)
            [stretch], notes = year_end.cheapest(
                [stretch], judged_by=[self._as_a_year(stretch, heat.value)]
            )
        if stretch.minimums or any(charge.rules.caps for charge in stretch.charges):
            text = Message("A minimum take or a cap is settled on the year's last bill.")
            notes.append(Step(text))
        lines = [
            line._replace(provisional=True) if line.charge.rules.by_year else line
            for line in stretch.lines()
        ]
        return Priced(stretch, lines, tuple(figures.values()), tuple(notes), closes_year=False)

    def _as_a_year(self, stretch: Stretch, yearly_kwh: Decimal) -> Stretch:
        """Return `stretch` as a small year of its own, so that summer and winter judge alike."""
        eve, year = stretch.period.start - ONE_DAY, self._year

        def used_by(measures: Measures, day: date) -> Decimal:
            if measures != "heat":
                return stretch.used_by(measures, day) - stretch.used_by(measures, eve)
            return yearly_kwh * (day - eve).days / year.days

        frame = stretch.frame._replace(share=Fraction(stretch.period.days, year.days))
        return replace(stretch, frame=frame, used_by=used_by)

    def _last(self, period: Period) -> Priced:
        figures: dict[str, Figure] = {}
        share = self._quantities.share_of(self._days)

        def measured(kind: Measured) -> Figure:
            return self._quantities.figure(kind, self._days)

        earlier = self._earlier_periods(period)
        billed = [line for each in earlier for line in self._interim(each).lines]
        stretches = [self._stretch(each, share, figures, measured) for each in (*earlier, period)]
        stretches, notes = year_end.cheapest(stretches)
        own = stretches[-1]
        lines = own.lines()
        if earlier:
            final = [line for each in stretches[:-1] for line in each.lines()]
            lines += year_end.settling_lines(billed, final)
        lines += year_end.closing_lines(stretches)
        return Priced(own, lines, tuple(figures.values()), tuple(notes), closes_year=True)

    def _earlier_periods(self, period: Period) -> list[Period]:
        """Return the year's bills before `period`, if the tariffs leave anything to the year."""
        if period.start == self._days.start:
            return []
        before = Period(self._days.start, period.start - ONE_DAY)
        tariffs = {tariff for _, tariff, _ in self._contract.spans(self._days)}
        if not any(map(self._book.looks_at_the_year, tariffs)):
            return []
        periods = self._contract.periods(until=before.end, since=before.start)
        return before.split_at(each.end + ONE_DAY for each in periods)

    def _stretch(
        self,
        period: Period,
        share: Fraction,
        figures: dict[str, Figure],
        find: Callable[[Measured], Figure],
    ) -> Stretch:
        asked = charges_in(
            self._contract,
            period,
            self._book,
            figures=figures,
            find=find,
            forecast_from=self._forecast_from,
        )
        charges = [each for each in asked.items if self._applies(each, period)]
        cuts = cuts_of(charges, asked.minimums)
        totals = {
            measures: self._running_totals(period, measures, days, charges)
            for measures, days in cuts.items()
        }
        return Stretch(
            period,
            charges,
            Frame(self._year, share, self._contract.supply),
            partial(_looked_up, totals),
            asked.minimums,
            asked.warnings,
        )

    def _applies(self, charge: Charge, period: Period) -> bool:
        if isinstance(charge, LumpCharge):
            return not charge.rules.interim_only or period.end < self._days.end
        if not isinstance(charge, EnergyCharge) or charge.measures == "heat":
            return True
        if self._quantities.has(charge.measures, period):
            return True
        if charge.rules.if_metered or not self._quantities.needs_meters:
            return False
        reason = Message(
            "The tariff has a price for “%(label)s”, but the contract has no such water meter."
            " Record its readings, or let the tariff charge only those who have one.",
            label=charge.label,
        )
        raise MissingFact(reason, "reading")

    def _running_totals(
        self, period: Period, measures: Measures, cuts: set[date], charges: Sequence[Charge]
    ) -> dict[date, Decimal]:
        """Count from the year's first day where blocks fill on, and else from the bill's."""
        eve, before = period.start - ONE_DAY, Decimal(0)
        if period.start > self._days.start and any(
            isinstance(each, EnergyCharge) and each.measures == measures and len(each.blocks) > 1
            for each in charges
        ):
            so_far = self._quantities.cumulative(Period(self._days.start, eve), measures)
            before = so_far[eve] - so_far[self._days.start - ONE_DAY]
        cumulative = self._quantities.cumulative(period, measures, cuts)
        opening = cumulative[eve] - before
        return {day: total - opening for day, total in cumulative.items()}
