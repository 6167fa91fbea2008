"""Reads the components of a sheet: the lines that its bills will have."""

from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from typing import Literal

from common.text import Message
from tariffs.language.clauses import read_clause, read_rounding
from tariffs.language.formula import FormulaError, Name, evaluate, names_in
from tariffs.language.formula_parser import read_name
from tariffs.language.names import Names, read_day_of_year
from tariffs.language.rows import RowReader, read_range
from tariffs.language.section import Section
from tariffs.language.units import read_quantity, read_unit
from tariffs.measured import WATERS, Measures
from tariffs.sheet import (
    VAT_CATEGORIES,
    Clause,
    Component,
    DayOfYear,
    Index,
    IndexBase,
    PreviousIndex,
    Range,
    Rounding,
    Unit,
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
    last_month_whole: bool = False

    def changed_by(self, section: Section) -> "Defaults":
        result = self
        if "adjusted_on" in section:
            follows = section.raw("adjusted_on") == "change"
            days = () if follows else _read_adjustment_days(section)
            result = replace(result, adjusted_on=days, follows_changes=follows)
        charged_by = section.choice("charged_by", _CHARGED_BY) or self.charged_by

        def whole(key: str, inherited: bool) -> bool:
            given = section.flag(key)
            if given and charged_by != "months":
                section.fault(key, Message('this needs charged_by = "months"'))
            return inherited if given is None else given

        return replace(
            result,
            rounding=read_rounding(section.table("rounding"), self.rounding),
            first_adjustment=section.day("first_adjustment") or self.first_adjustment,
            charged_by=charged_by,
            first_month_whole=whole("first_month_whole", self.first_month_whole),
            last_month_whole=whole("last_month_whole", self.last_month_whole),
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


def _read_measures(section: Section, unit: Unit) -> Measures:
    if unit.per == "kWh":
        section.choice("measures", ("heat",))
    if unit.per != "m³":
        return "heat"
    if "measures" not in section:
        section.fault("measures", Message("say which water is meant: %(words)s", words=WATERS))
    return section.choice("measures", WATERS) or WATERS[0]


def _read_caps(section: Section, name: str, unit: Unit, parent: Section) -> tuple[str, ...]:
    """Return the components whose average price this one limits."""
    if "caps" not in section:
        return ()
    if unit.per != "kWh":
        section.fault("caps", Message("a cap needs a unit for heat, such as ct/kWh"))
    for key in ("minimum", "amount_factor", "blocks"):
        if key in section:
            section.fault(key, Message("a cap cannot have this"))

    def is_cap(entry: object) -> bool:
        variants = entry if isinstance(entry, list) else [entry]
        return any(isinstance(each, dict) and "caps" in each for each in variants)

    others = [key for key, entry in parent.data.items() if not is_cap(entry)]
    return tuple(each.choice(key, others) or name for each, key in section.items("caps"))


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
            variant = self._variant(section, name, variants, parent)
            if variants and _charged_for(variant) != _charged_for(variants[0]):
                cause = Message("variants must all be for the same: heat, water, time or bills")
                section.fault("unit", cause)
            if any(_hides(earlier, variant) for earlier in variants):
                section.fault(
                    "",
                    Message(
                        "an earlier variant always applies first; give it until, months or when"
                    ),
                )
            variants.append(variant)
        return tuple(variants)

    def _variant(
        self, section: Section, name: str, earlier: list[Component], parent: Section
    ) -> Component:
        section.require("label", "unit")
        section.at_most_one_of("bands", "zones", "blocks")
        unit = read_unit(section)
        layouts: tuple[Literal["bands", "zones", "blocks"], ...] = ("bands", "zones", "blocks")
        layout: Literal["single", "bands", "zones", "blocks"]
        layout = next((each for each in layouts if each in section), "single")
        if unit.text and layout == ("zones" if unit.is_metered else "blocks"):
            section.fault(
                layout, Message("prices for heat have blocks; prices for time have zones")
            )
        indexed = "clause" in section
        first_number = 1 + sum(len(each.rows) for each in earlier)
        rows = self.rows.rows(section, layout, first_number=first_number, indexed=indexed)
        if unit.is_metered and any(row.flat for row in rows):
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
            quantity=read_quantity(section, unit, self.names),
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
            last_month_whole=own.last_month_whole and charged_by == "months",
            measures=_read_measures(section, unit),
            minimum_take=self.names.agreed_formula(section, "minimum") if unit.is_metered else None,
            if_metered=unit.per == "m³" and bool(section.flag("if_metered")),
            amount_factor=self.names.contract_formula(section, "amount_factor"),
            caps=_read_caps(section, name, unit, parent),
            system=section.text("system") or "",
            interim_only=unit.per == "bill"
            and section.choice("bills", ("all", "interim")) == "interim",
        )
        if component.end and component.end < component.start:
            section.fault("until", Message("this lies before %(day)s", day=component.start))
        self._check_clause(section, component)
        formulas = (component.clause, contract_price, component.quantity.formula)
        trees = [each.tree for each in (*formulas, component.amount_factor) if each]
        trees += map(Name, (component.band_by, *component.when))
        measured = frozenset(name for tree in trees for name in self.names.measured_in(tree))
        return replace(component, measured=measured)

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
        if clause.previous_names and self.names.measured_in(clause.tree):
            cause = Message("a chained clause cannot name a measured figure; use contract_price")
            section.fault("clause", cause)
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


def _charged_for(component: Component) -> tuple[str, bool]:
    per = component.unit.per
    if component.unit.is_metered:
        return component.measures, bool(component.caps)
    return "bill" if per == "bill" else "time", False


def _hides(earlier: Component, later: Component) -> bool:
    """Tell whether `earlier` applies whenever `later` would."""
    longer = earlier.start <= later.start and (earlier.end or date.max) >= (later.end or date.max)
    in_all_months = not earlier.months or earlier.months >= (later.months or set(range(1, 13)))
    return longer and in_all_months and earlier.when.items() <= later.when.items()
