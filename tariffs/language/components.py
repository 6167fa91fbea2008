"""Reads the components of a sheet: the lines that its bills will have."""

import re
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from common.text import Message
from tariffs.language.clauses import read_clause, read_rounding
from tariffs.language.formula import Formula, FormulaError, Name, evaluate, names_in
from tariffs.language.formula_parser import read_name
from tariffs.language.names import Names, read_day_of_year
from tariffs.language.rows import RowReader, read_range
from tariffs.language.section import Section
from tariffs.sheet import (
    VAT_CATEGORIES,
    Clause,
    Component,
    DayOfYear,
    Index,
    IndexBase,
    PreviousIndex,
    Quantity,
    Range,
    Rounding,
    Unit,
)

_MONEY = {"eur": Decimal(1), "€": Decimal(1), "euro": Decimal(1)}
_MONEY |= {"ct": Decimal("0.01"), "cent": Decimal("0.01")}
_HEAT = {"kwh": Decimal(1), "mwh": Decimal("0.001"), "gj": Decimal("0.0036")}
_TIME: dict[str, Literal["year", "month"]] = {
    "year": "year",
    "jahr": "year",
    "a": "year",
    "month": "month",
    "monat": "month",
}
_COUNTED = {"kw": "capacity"} | dict.fromkeys(
    ("dwelling", "flat", "wohneinheit", "wohnung", "we"), "dwellings"
)
_CHARGED_BY: tuple[Literal["days", "months"], ...] = ("days", "months")
_RHYTHMS = {"monthly": 1, "quarterly": 3, "half-yearly": 6}


@dataclass(frozen=True, slots=True)
class Defaults:
    """What the top of the file sets for all components, and each may set for itself."""

    rounding: Rounding = field(default_factory=Rounding)
    adjusted_on: tuple[DayOfYear, ...] = ()
    follows_changes: bool = False
    first_adjustment: date | None = None
    charged_by: Literal["days", "months"] | None = None
    first_month_whole: bool = False

    def changed_by(self, section: Section) -> "Defaults":
        result = self
        if "adjusted_on" in section:
            follows = section.raw("adjusted_on") == "change"
            days = () if follows else _read_adjustment_days(section)
            result = replace(result, adjusted_on=days, follows_changes=follows)
        charged_by = section.choice("charged_by", _CHARGED_BY) or self.charged_by
        whole = section.flag("first_month_whole")
        if whole and charged_by != "months":
            section.fault("first_month_whole", Message('this needs charged_by = "months"'))
        return replace(
            result,
            rounding=read_rounding(section.table("rounding"), self.rounding),
            first_adjustment=section.day("first_adjustment") or self.first_adjustment,
            charged_by=charged_by,
            first_month_whole=self.first_month_whole if whole is None else whole,
        )


def _read_adjustment_days(section: Section) -> tuple[DayOfYear, ...]:
    if step := _RHYTHMS.get(str(section.raw("adjusted_on"))):
        return tuple((month, 1) for month in range(1, 13, step))
    days = set()
    for each, key in section.items("adjusted_on"):
        if day := read_day_of_year(each.raw(key)):
            days.add(day)
        else:
            words = [*_RHYTHMS, "change"]
            each.expected(key, Message("month-day such as “04-01”, or one of %(x)s", x=words))
    return tuple(sorted(days)) or ((1, 1),)


def _read_unit(section: Section) -> Unit:
    text = section.text("unit")
    money, *parts = [part.strip() for part in (text or "").split("/")]
    euros = _MONEY.get(money.lower().rstrip("."))
    if text and euros and len(parts) == 1 and parts[0].lower() in _HEAT:
        return Unit(text, euros * _HEAT[parts[0].lower()], "kWh")
    if text and euros and len(parts) in (1, 2) and all(parts) and parts[-1].lower() in _TIME:
        return Unit(text, euros, _TIME[parts[-1].lower()], "".join(parts[:-1]))
    if text:
        section.expected(
            "unit", Message("a unit such as ct/kWh, EUR/MWh, EUR/year, EUR/kW/year or EUR/month")
        )
    return Unit("", Decimal(1), "kWh" if "blocks" in section.data else "year")


def _read_quantity(section: Section, unit: Unit, names: Names) -> Quantity:
    if unit.per == "kWh":
        return Quantity()
    formula = names.formula(section, "quantity")
    each_started = section.positive("each_started")
    if formula:
        names.check(section, "quantity", formula.tree, also=set(), indices=False)
    elif counted := _COUNTED.get(re.sub(r"^[0-9]+ ?", "", unit.of.lower())):
        formula = Formula(counted, Name(counted))
    size = re.match(r"[0-9]+", unit.of)
    if size and "quantity" not in section and each_started != Decimal(size[0]):
        section.fault("unit", Message("this needs each_started = %(size)s", size=size[0]))
    quantity = Quantity(formula, section.number("minimum"), section.number("above"), each_started)
    is_counted = unit.of or "zones" in section or quantity != Quantity()
    if is_counted and not formula and "quantity" not in section and unit.text:
        section.fault("quantity", Message('say what is counted, such as quantity = "area"'))
    return quantity


def _read_conditions(section: Section, names: Names, earlier: list[Component]) -> dict[str, Range]:
    table = section.table("when")
    conditions = {}
    for key in table.data:
        name = read_name(key) or ""
        if not names.is_of_contract(name):
            expected = names.contract_figures_expected()
            table.fault(key, Message("the key must be %(what)s", what=expected))
        elif isinstance(table.raw(key), dict):
            limits = table.table(key)
            start = limits.number("from", signed=True)
            others = [each.when[name] for each in earlier if name in each.when]
            below = [each for each in others if start is not None and each.lies_below(start)]
            before = max(below, key=lambda each: each.upper or 0, default=None)
            conditions[name] = read_range(limits, before)
        else:
            value = table.number(key, signed=True)
            conditions[name] = Range(value, value, lower_included=True)
    return conditions


@dataclass(frozen=True, slots=True)
class ComponentReader:
    names: Names
    rows: RowReader
    defaults: Defaults
    valid_from: date

    def variants(self, parent: Section, name: str) -> tuple[Component, ...]:
        variants: list[Component] = []
        for section in parent.tables(name):
            variant = self._variant(section, name, variants)
            if variants and (variant.unit.per == "kWh") != (variants[0].unit.per == "kWh"):
                section.fault("unit", Message("variants must all be for heat or all for time"))
            if any(_hides(earlier, variant) for earlier in variants):
                section.fault(
                    "",
                    Message(
                        "an earlier variant always applies first; give it until, months or when"
                    ),
                )
            variants.append(variant)
        return tuple(variants)

    def _variant(self, section: Section, name: str, earlier: list[Component]) -> Component:
        section.require("label", "unit")
        section.at_most_one_of("bands", "zones", "blocks")
        unit = _read_unit(section)
        layouts: tuple[Literal["bands", "zones", "blocks"], ...] = ("bands", "zones", "blocks")
        layout: Literal["single", "bands", "zones", "blocks"]
        layout = next((each for each in layouts if each in section), "single")
        if unit.text and layout == ("zones" if unit.per == "kWh" else "blocks"):
            section.fault(
                layout, Message("prices for heat have blocks; prices for time have zones")
            )
        indexed = "clause" in section
        first_number = 1 + sum(len(each.rows) for each in earlier)
        rows = self.rows.rows(section, layout, first_number=first_number, indexed=indexed)
        if unit.per == "kWh" and any(row.flat for row in rows):
            section.fault(layout, Message("a price for heat cannot be flat"))
        if layout == "blocks" and rows and rows[-1].range.upper is not None:
            section.fault(layout, Message("the last block must have no limit"))
        own = self.defaults.changed_by(section)
        charged_by = own.charged_by or ("months" if unit.per == "month" else "days")
        has_base = any(row.base_price for row in rows)
        if contract_price := self.names.formula(section, "contract_price"):
            self.names.check(
                section, "contract_price", contract_price.tree, also={"P"}, indices=False
            )
        months = {each.whole(key, 1, 12) or 1 for each, key in section.items("months")}
        component = Component(
            name=name,
            label=section.text("label") or name,
            unit=unit,
            vat=section.choice("vat", VAT_CATEGORIES) or "heat",
            layout=layout,
            rows=rows,
            band_by=(layout == "bands" and self.names.contract_figure(section, "band_by"))
            or "capacity",
            quantity=_read_quantity(section, unit, self.names),
            start=max(section.day("from") or self.valid_from, self.valid_from),
            end=section.day("until"),
            months=frozenset(months) or None,
            when=_read_conditions(section, self.names, earlier),
            clause=read_clause(section, self.names, own.rounding, has_base=has_base),
            contract_price=contract_price,
            rounding=own.rounding,
            adjusted_on=own.adjusted_on,
            follows_changes=own.follows_changes,
            first_adjustment=own.first_adjustment,
            provisional=indexed and bool(section.flag("provisional")),
            charged_by=charged_by,
            first_month_whole=own.first_month_whole and charged_by == "months",
        )
        if component.end and component.end < component.start:
            section.fault("until", Message("this lies before %(day)s", day=component.start))
        self._check_clause(section, component)
        return component

    def _check_clause(self, section: Section, component: Component) -> None:
        if (clause := component.clause) is None:
            return
        if not component.adjusted_on and not component.follows_changes:
            section.fault("adjusted_on", Message("a clause needs the days on which it is applied"))
        for name in sorted(clause.base_names - self.names.meanings.keys()):
            if not all(row.base_price for row in component.rows):
                section.fault("clause", Message("%(name)s needs a base_price", name=name))
        for name in sorted(clause.base_names & self.names.meanings.keys()):
            if any(row.base_price for row in component.rows):
                cause = Message(
                    "%(name)s is declared elsewhere, so base_price is unused", name=name
                )
                section.fault("base_price", cause)
        if self._is_bare_factor(clause):
            cause = Message("this is only a factor; give a base_price, or multiply it by P_prev")
            section.fault("clause", cause)
        has_prices = all(row.price for row in component.rows)
        if clause.previous_names and (component.provisional or not has_prices):
            section.fault("clause", Message("a chained clause needs a final price to start from"))
        meanings = [self.names.meanings.get(name) for name in names_in(clause.tree)]
        indices = [each.index if isinstance(each, PreviousIndex) else each for each in meanings]
        for index in dict.fromkeys(each for each in indices if isinstance(each, Index)):
            if index.windows and component.follows_changes:
                cause = Message(
                    "to follow each change, %(name)s must be read on the day", name=index.name
                )
                section.fault("clause", cause)
            for month, day in component.adjusted_on if index.windows else ():
                window = index.windows.get((month, day)) or index.windows.get(None)
                sample = date(component.start.year, month, day)
                if not window or not all(
                    each.months(sample) for each in (window, index.fallback) if each
                ):
                    cause = Message(
                        "for %(day)s, the window of %(name)s is missing or ends before it begins",
                        day=f"{month:02}-{day:02}",
                        name=index.name,
                    )
                    section.fault("clause", cause)

    def _is_bare_factor(self, clause: Clause) -> bool:
        """Tell whether a clause gives just 1 at its base values, which no real price is."""
        meanings = [self.names.meanings.get(name) for name in names_in(clause.exact_tree)]
        has_base = any(isinstance(each, IndexBase | PreviousIndex) for each in meanings)
        if not has_base or not all(
            isinstance(m, Index | IndexBase | PreviousIndex) for m in meanings
        ):
            return False
        try:
            ones = dict.fromkeys(names_in(clause.exact_tree), Fraction(1))
            return evaluate(clause.exact_tree, ones) == 1
        except FormulaError:
            return False


def _hides(earlier: Component, later: Component) -> bool:
    """Tell whether `earlier` applies whenever `later` would."""
    longer = earlier.start <= later.start and (earlier.end or date.max) >= (later.end or date.max)
    in_all_months = not earlier.months or earlier.months >= (later.months or set(range(1, 13)))
    return longer and in_all_months and earlier.when.items() <= later.when.items()
