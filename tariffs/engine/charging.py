"""Cuts a span at each change of price or VAT, and says what a contract pays in each part."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.derivation import Step
from common.money import trimmed
from common.periods import ONE_DAY, Period
from common.text import Message
from tariffs.charges import (
    NO_RULES,
    Block,
    Charge,
    Charges,
    EnergyCharge,
    FixedCharge,
    LumpCharge,
    MinimumTake,
    Price,
    Rules,
    Terms,
)
from tariffs.engine import vat
from tariffs.engine.component_prices import ComponentPrices
from tariffs.engine.contract_terms import (
    band_of,
    no_price,
    part_in,
    quantity_of,
    value_of,
    variant_for,
)
from tariffs.engine.waiting import Wait, Waiting
from tariffs.language.formula import Formula
from tariffs.market import Market
from tariffs.sheet import Component, Row, Sheet

# Stands in for the band that a sheet lacks, where a contract has a price of its own.
_UNLISTED = Row(number=0)


@dataclass(frozen=True, slots=True)
class Part:
    """Days on which the variants of one component, their prices and VAT all stay the same."""

    sheet: Sheet
    period: Period
    variants: tuple[Component, ...]
    prices: Mapping[Component, ComponentPrices]
    rates: Mapping[str, Decimal]
    # For each variant, the first day of its price; contracts share prices by this day.
    price_days: Mapping[Component, date]
    warnings: tuple[Message, ...]
    ends_bill: bool


def parts_of(
    sheet: Sheet,
    prices: Mapping[Component, ComponentPrices],
    market: Market,
    span: Period,
    billed: Period,
) -> list[Part]:
    parts = []
    for variants in sheet.components.values():
        rates = {each.vat: vat.rates_over(market, each.vat, billed) for each in variants}
        changes = {each: [each.start, *prices[each].changes_through(span.end)] for each in variants}
        cuts = [day for each in rates.values() for day in each.days]
        cuts += [day for days in changes.values() for day in days]
        cuts += [each.end + ONE_DAY for each in variants if each.end]
        if any(each.months for each in variants):
            cuts += [month.start for month in span.by_month()]
        for period in span.split_at(cuts):
            holding = tuple(each for each in variants if each.holds_on(period.start))
            parts.append(
                Part(
                    sheet,
                    period,
                    holding,
                    prices,
                    {category: each.on(period.start) for category, each in rates.items()},
                    {v: max(day for day in changes[v] if day <= period.start) for v in holding},
                    tuple(
                        w for v in holding for w in vat.warnings_through(market, v.vat, period.end)
                    ),
                    period.end == billed.end,
                )
            )
    return parts


def charges_for(parts: tuple[Part, ...], terms: Terms, forecast_from: date | None) -> Charges:
    by_component: dict[str, list[Charge]] = {}
    minimums: list[MinimumTake] = []
    warnings: list[Message] = []
    waits: list[Wait] = []
    for part in parts:
        try:
            if variant := variant_for(part.sheet, part.variants, terms):
                is_forecast = forecast_from is not None and part.period.end >= forecast_from
                charging = _Charging(part, variant, terms, is_forecast, warnings)
                for charge in charging.charges():
                    _add(by_component.setdefault(variant.name, []), charge)
                if variant.minimum_take:
                    minimums.append(charging.minimum_take(variant.minimum_take))
                warnings += part.warnings
        except Waiting as waiting:
            waits += waiting.waits
    if waits:
        raise Waiting(*waits)
    items = tuple(charge for charges in by_component.values() for charge in charges)
    return Charges(items, tuple(dict.fromkeys(warnings)), tuple(minimums))


def _add(charges: list[Charge], new: Charge) -> None:
    """Append `new`, or lengthen the charge that it simply continues."""
    for position, old in enumerate(charges):
        if old.period.end + ONE_DAY == new.period.start and _essence(old) == _essence(new):
            charges[position] = old._replace(period=Period(old.period.start, new.period.end))
            return
    charges.append(new)


def _essence(charge: Charge) -> tuple[object, ...]:
    if isinstance(charge, FixedCharge):
        return charge.essence, charge.first_month_whole, charge.last_month_whole
    return charge.essence


@dataclass(slots=True)
class _Charging:
    part: Part
    component: Component
    terms: Terms
    is_forecast: bool
    warnings: list[Message]

    def charges(self) -> list[Charge]:
        component, part, sheet = self.component, self.part, self.part.sheet
        name, label, per = component.name, component.label, component.unit.per
        rate = part.rates[component.vat]
        if per == "kWh" or per == "m³":
            if component.layout == "blocks":
                blocks = tuple(Block(row.range.upper, self._price(row)) for row in component.rows)
            else:
                blocks = (Block(None, self._price(self._row())),)
            measures, rules = component.measures, self._rules()
            return [
                EnergyCharge(name, label, part.period, rate, sheet.gross, blocks, measures, rules)
            ]
        if per == "bill" and not part.ends_bill:
            return []
        quantity, derivation = quantity_of(sheet, component, self.terms)
        if not quantity:
            return []
        if component.layout == "zones":
            ranges = [row.range for row in component.rows]
            if ranges[-1].lies_below(quantity):
                raise no_price(sheet, component.label, ranges, quantity, component.unit.of)
            shares = [(row, part_in(row.range, quantity)) for row in component.rows]
        else:
            shares = [(self._row(), quantity)]
        charges: list[Charge] = []
        for tier, (row, share) in enumerate(shares):
            if not share:
                continue
            count, unit, how = trimmed(share), component.unit.of, derivation
            if row.flat:
                count, unit, how = Decimal(1), "", None
            price, rules = self._price(row), self._rules()
            if per == "bill":
                day = Period(part.period.end, part.period.end)
                why = Step(Message("Charged once for this bill."), (how,) if how else ())
                charges.append(
                    LumpCharge(
                        *(name, label, day, rate, sheet.gross, "fee"),
                        *(price, count, unit, why, tier, rules),
                    )
                )
            else:
                charges.append(
                    FixedCharge(
                        *(name, label, part.period, rate, sheet.gross, price, per, count, unit),
                        quantity_derivation=how,
                        tier=tier,
                        charged_by=component.charged_by,
                        first_month_whole=component.first_month_whole,
                        last_month_whole=component.last_month_whole,
                        rules=rules,
                    )
                )
        return charges

    def minimum_take(self, formula: Formula) -> MinimumTake:
        yearly, how = value_of(self.part.sheet, self.component.label, formula, self.terms)
        return MinimumTake(self.component.name, self.part.period, max(yearly, Decimal(0)), how)

    def _rules(self) -> Rules:
        own = self.component
        by_year = bool(own.system) or any(each.measured for each in self.part.variants)
        if not (by_year or own.amount_factor or own.caps or own.if_metered or own.interim_only):
            return NO_RULES
        factor, how = NO_RULES.factor, None
        if own.amount_factor:
            factor, how = value_of(self.part.sheet, own.label, own.amount_factor, self.terms)
        return Rules(factor, how, own.caps, own.system, own.if_metered, own.interim_only, by_year)

    def _row(self) -> Row:
        component = self.component
        if component.layout != "bands":
            return component.rows[0]
        ranges = [row.range for row in component.rows]
        try:
            position = band_of(
                self.part.sheet, component.label, ranges, component.band_by, self.terms
            )
        except Waiting:
            if self.part.prices[component].special_price(_UNLISTED, self.terms) is None:
                raise
            return _UNLISTED
        return component.rows[position]

    def _price(self, row: Row) -> Price:
        prices = self.part.prices[self.component]
        find = prices.forecast if self.is_forecast else prices.on
        priced = find(
            row,
            self.part.price_days[self.component],
            self.part.rates[self.component.vat],
            self.terms,
        )
        self.warnings += priced.warnings
        return priced.price
