"""All prices of a tariff on one day, each known or waiting."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.text import Message, verbatim
from tariffs.charges import Price, Terms
from tariffs.engine import vat
from tariffs.engine.component_prices import ComponentPrices, describe_row
from tariffs.engine.contract_terms import band_of, quantity_of, variant_for
from tariffs.engine.waiting import Wait, Waiting
from tariffs.market import Market
from tariffs.sheet import Component, Row, Sheet


@dataclass(frozen=True, slots=True)
class ListedPrice:
    component: str
    row: int
    # The component's label, with the band, zone or block where it has several prices.
    label: Message
    unit: str
    since: date
    vat_rate: Decimal
    gross: bool
    price: Price | None
    waiting: tuple[Wait, ...] = ()
    warnings: tuple[Message, ...] = ()

    @property
    def net_price(self) -> Decimal | None:
        if self.price is None or not self.gross:
            return self.price.printed if self.price else None
        return vat.converted(self.price.printed, self.vat_rate, Decimal(0))

    @property
    def gross_price(self) -> Decimal | None:
        if self.price is None or self.gross:
            return self.price.printed if self.price else None
        return vat.converted(self.price.printed, Decimal(0), self.vat_rate)


@dataclass(frozen=True, slots=True)
class PriceList:
    sheet: Sheet
    on: date
    entries: tuple[ListedPrice, ...]
    warnings: tuple[Message, ...] = ()


def row_label(sheet: Sheet, component: Component, row: Row) -> Message:
    label = verbatim(component.label)
    if component.system:
        label = Message("%(a)s (%(b)s)", a=label, b=component.system)
    if component.layout != "single":
        return Message("%(a)s, %(b)s", a=label, b=describe_row(sheet, component, row))
    for name, each in component.when.items():
        if unit := sheet.unit_of(name):
            label = Message("%(a)s, %(b)s", a=label, b=each.in_words(unit))
    return label


def listed_prices(
    variants: list[ComponentPrices], market: Market, day: date, terms: Terms | None
) -> Iterator[ListedPrice]:
    """Yield the prices of one component; with `terms`, only those that the contract can pay."""
    holding = {each.component: each for each in variants if each.component.holds_on(day)}
    rows = {component: component.rows for component in holding}
    gap: tuple[Wait, ...] = ()
    if terms and holding:
        try:
            rows = _rows_of_contract(holding, terms)
        except Waiting as waiting:
            gap, rows = waiting.waits, {next(iter(holding)): (Row(0),)}
    for component, own_rows in rows.items():
        prices, rate = holding[component], vat.rate_on(market, component.vat, day)
        sheet = prices.sheet
        since = max(each for each in (component.start, *prices.changes_through(day)) if each <= day)
        for row in own_rows:
            price, waits, warnings = None, gap, vat.warnings_through(market, component.vat, day)
            if not gap or prices.special_price(row, terms) is not None:
                try:
                    priced = prices.on(row, since, rate, terms)
                    price, waits, warnings = priced.price, (), (*priced.warnings, *warnings)
                except Waiting as waiting:
                    waits = waiting.waits
            label = verbatim(component.label) if gap else row_label(sheet, component, row)
            unit = component.unit_of(row)
            yield ListedPrice(
                component.name,
                row.number,
                label,
                unit,
                since,
                rate,
                sheet.gross,
                price,
                waits,
                warnings,
            )


def _rows_of_contract(
    holding: dict[Component, ComponentPrices], terms: Terms
) -> dict[Component, tuple[Row, ...]]:
    sheet = next(iter(holding.values())).sheet
    candidates = list(holding)
    try:
        component = variant_for(sheet, candidates, terms)
        if component is None:
            return {}
        candidates = [component]
        if not quantity_of(sheet, component, terms)[0]:
            return {}
        if component.layout != "bands":
            return {component: component.rows}
        ranges = [row.range for row in component.rows]
        band = band_of(sheet, component.label, ranges, component.band_by, terms)
    except Waiting as waiting:
        if not waiting.is_for_figures:
            raise
        # What the year will measure can lead to any of them.
        return {each: each.rows for each in candidates}
    return {component: (component.rows[band],)}
