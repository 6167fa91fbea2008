"""What days to come will cost, for a consumption that is assumed and not read."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing import year_end
from billing.figures import WHOLE, Figure, Quantities, season_for, share_of_heat
from billing.lines import Frame, Line, Stretch, totals_of_lines
from billing.pricing import BillingYear, charges_in
from billing.totals import HasTotals, VatTotal
from common.derivation import Step
from common.errors import MissingFact
from common.money import ZERO, round_product, round_to, to_cents
from common.periods import ONE_DAY, Period
from common.text import Message
from customers.contract import Contract
from tariffs.charges import EnergyCharge
from tariffs.measured import COUNTED_BY, FULL_LOAD_HOURS, HEAT, Measured, Measures
from tariffs.price_book import PriceBook
from tariffs.season import Season


@dataclass(frozen=True, slots=True)
class ExpectedCost(HasTotals):
    kwh: Decimal
    lines: tuple[Line, ...]
    totals: tuple[VatTotal, ...]


def scaled_to_a_year(kwh: Decimal, period: Period, season: Season) -> Decimal | Fraction | None:
    """Return the yearly heat that `kwh` in `period` suggest; None if its days have no weight."""
    share = share_of_heat(period, season)
    if share == 1:
        return kwh
    return Fraction(kwh) / share if share else None


@dataclass
class _Expected(Quantities):
    span: Period
    yearly_kwh: Decimal | Fraction
    # The other figures of a year, by their names, as far as earlier bills show them.
    figures: Mapping[str, Decimal]

    @property
    def needs_meters(self) -> bool:
        return False

    def yearly(self, kind: Measured) -> Figure | None:
        day = self.span.start
        if kind in (HEAT, FULL_LOAD_HOURS):
            return self.by_contract(kind, day, round_to(self.yearly_kwh, 0))
        if kind.name in self.figures:
            source = Step(Message("As on the last bill."))
            return Figure(kind, self.figures[kind.name], source, provisional=True)
        return self.by_tariff(kind, day) or self.by_contract(kind, day, None)

    def for_a_year(self, kind: Measured) -> Figure:
        if figure := self.yearly(kind):
            return figure
        reason = Message(
            "The cost depends on a figure that no bill shows yet: %(figure)s. Agree an instalment,"
            " or let the tariff assume the figure.",
            figure=kind.label,
        )
        raise MissingFact(reason, "tariff")

    def has(self, measures: Measures, period: Period) -> bool:
        return self.yearly(COUNTED_BY[measures]) is not None

    def cumulative(
        self, period: Period, measures: Measures, cuts: Collection[date] = ()
    ) -> Mapping[date, Decimal]:
        eve = self.span.start - ONE_DAY
        days = {period.start - ONE_DAY, *cuts, period.end}
        if measures == "heat":
            season = season_for(self.contract, self.span.end, self.book)
            return {day: round_product(self.yearly_kwh, season.share(eve, day), 0) for day in days}
        year = self.contract.billing_year(self.span.start)
        daily = Fraction(self.for_a_year(COUNTED_BY[measures]).value) / year.days
        return {day: round_to(daily * (day - eve).days, 3) for day in days}

    def figure(self, kind: Measured, days: Period) -> Figure:
        figure = self.for_a_year(kind)
        billed = self.contract.billed_year(days.start) or days
        if kind not in (HEAT, FULL_LOAD_HOURS):
            return figure
        share = share_of_heat(billed, season_for(self.contract, billed.end, self.book))
        value = round_product(figure.value, share, 0)
        return replace(figure, value=value, share=self.share_of(billed))


def expected_cost(
    contract: Contract,
    span: Period,
    *,
    yearly_kwh: Decimal | Fraction,
    book: PriceBook,
    figures: Mapping[str, Decimal] | None = None,
    forecast_from: date | None = None,
) -> ExpectedCost:
    """Return the cost of `span`, which lies in one billing year, at the prices known.

    Where a price waits for an index, the last one known is carried on. Water is left out while
    neither `figures` nor the tariff say how much to expect.
    """
    expected = _Expected(contract, book, span, yearly_kwh, figures or {})
    priced = BillingYear(expected, span, forecast_from or span.start).bill(span)
    kwh = priced.stretch.used_in("heat", span)
    return ExpectedCost(kwh, tuple(priced.lines), totals_of_lines(priced.lines))


def cost_of_year_at(
    contract: Contract,
    day: date,
    *,
    yearly_kwh: Decimal,
    book: PriceBook,
    figures: Mapping[str, Decimal] | None = None,
) -> Decimal:
    """Return the gross cost of a whole year at the prices and the terms of one day."""
    year = contract.billing_year(day)
    expected = _Expected(contract, book, Period(day, day), yearly_kwh, figures or {})
    asked = charges_in(
        contract, expected.span, book, figures={}, find=expected.for_a_year, forecast_from=day
    )
    charges = [
        each._replace(period=year)
        for each in asked.items
        if not each.rules.interim_only
        and (not isinstance(each, EnergyCharge) or expected.has(each.measures, year))
    ]

    used: dict[Measures, Decimal] = {}

    def used_by(measures: Measures, end: date) -> Decimal:
        if end in year and measures not in used:
            used[measures] = expected.for_a_year(COUNTED_BY[measures]).value
        return used[measures] if end in year else ZERO

    minimums = [replace(each, period=year) for each in asked.minimums]
    whole = Stretch(year, charges, Frame(year, WHOLE, year), used_by, minimums)
    [whole], _ = year_end.cheapest([whole])
    lines = whole.lines() + year_end.closing_lines([whole])
    return to_cents(sum((total.gross for total in totals_of_lines(lines)), ZERO))
