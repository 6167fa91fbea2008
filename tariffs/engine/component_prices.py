"""The price that is charged: the sheet's, after VAT columns, set prices and contract terms."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial

from common.derivation import Step
from common.money import round_to, trimmed
from common.text import Message
from tariffs.charges import Calculation, Explained, FuelShare, Price, Terms
from tariffs.engine import vat
from tariffs.engine.clause_prices import ClausePrices, Worked
from tariffs.engine.contract_terms import agreed, known_figure, worked_out
from tariffs.engine.fuel_shares import FuelShares, continues, describe_share
from tariffs.engine.index_means import IndexMeans
from tariffs.engine.known import Known
from tariffs.engine.schedule import Schedule
from tariffs.engine.waiting import Wait, Waiting, remembered
from tariffs.language.clauses import with_price_rounding
from tariffs.language.formula import (
    Formula,
    Name,
    Node,
    as_decimal,
    for_spreadsheet,
    names_in,
    rewritten,
    rounded,
)
from tariffs.language.formula_parser import parse_formula
from tariffs.market import Market, SetPrice
from tariffs.sheet import TERMS, Component, Row, Sheet, Table


@dataclass(frozen=True, slots=True)
class Priced:
    price: Price
    warnings: tuple[Message, ...] = ()


@dataclass(frozen=True, slots=True)
class _Draft:
    """A price on its way, with the formula that has led to it so far."""

    price: Decimal
    steps: tuple[Step, ...]
    formula: Formula | None = None
    inputs: dict[str, Known] = field(default_factory=dict)
    fuel_share: FuelShare | None = None


class ComponentPrices:
    def __init__(
        self,
        sheet: Sheet,
        component: Component,
        market: Market,
        means: IndexMeans,
        earlier: Iterable["ComponentPrices"] = (),
    ) -> None:
        self.sheet = sheet
        self.component = component
        self.schedule = Schedule(sheet, component, market)
        self.clauses: ClausePrices = ClausePrices(sheet, component, self.schedule, means)
        self._market = market
        alike = (each.clauses for each in earlier if continues(self.clauses, each.clauses))
        self._fuel_shares: FuelShares = FuelShares(self.clauses, next(alike, None))
        self._set_prices = sorted(
            (e for e in market.set_prices if (e.tariff, e.component) == (sheet.id, component.name)),
            key=lambda each: each.valid_from,
        )
        formulas = [each.tree for each in (component.clause, component.contract_price) if each]
        self._names = {name for tree in formulas for name in names_in(tree)}
        self._names |= {t.by for n in self._names if isinstance(t := sheet.names.get(n), Table)}
        self._priced = remembered(self._price, 4000)
        self._explained = remembered(self._explanation, 2000)

    def changes_through(self, last: date) -> list[date]:
        """Return the days up to `last` on which a price may change."""
        if not self.component.clause and not self._set_prices:
            return []
        return [*self.schedule.through(last), *(each.valid_from for each in self._set_prices)]

    def on(self, row: Row, day: date, rate: Decimal, terms: Terms | None) -> Priced:
        return self._priced(row, day, rate, terms and self._that_matter(terms))

    def forecast(self, row: Row, day: date, rate: Decimal, terms: Terms) -> Priced:
        """Return the price on `day`, or else the last one before it that can be worked out."""
        try:
            return self.on(row, day, rate, terms)
        except Waiting as waiting:
            if waiting.is_for_figures:
                raise
            earlier = [self.component.start, *self.changes_through(day)]
            carried = None
            for each in sorted((each for each in earlier if each < day), reverse=True):
                try:
                    carried = self.on(row, each, rate, terms)
                    break
                except Waiting as also:
                    if also.is_for_figures:
                        raise
            if carried is None and row.price:
                carried = self._price(row, day, rate, terms, provisional=True)
            if carried is None:
                raise
        warning = Message(
            "“%(label)s” from %(day)s is not known yet; the last known price is assumed.",
            label=self.component.label,
            day=self.schedule.latest(day) or self.component.start,
        )
        return Priced(carried.price, (*carried.warnings, warning))

    def _that_matter(self, terms: Terms) -> Terms | None:
        """Return `terms` less what no price depends on, so that contracts share their prices."""
        values = tuple(
            each
            for each in terms.values
            if each.name in self._names or each.name == "discount" or "." in each.name
        )
        measured = tuple(each for each in terms.measured if each.name in self._names)
        if not self._names.isdisjoint(TERMS):
            return terms._replace(values=values, measured=measured)
        return Terms(Decimal(0), values=values, measured=measured) if values or measured else None

    def special_price(self, row: Row, terms: Terms | None) -> Decimal | None:
        key = f"price.{self.component.name}"
        own = agreed(terms, f"{key}.{row.number}", key)
        # Equal numbers share a place in the caches, so 12 and 12.0 must come out alike.
        return round_to(own.value, vat.places_of(trimmed(own.value))) if own else None

    def _price(
        self, row: Row, day: date, rate: Decimal, terms: Terms | None, provisional: bool = False
    ) -> Priced:
        draft = self._draft(row, day, rate, terms, provisional, explained=False)
        explain = partial(self._explained, row, day, rate, terms, provisional)
        euros, unit = draft.price * self.component.unit.euros, self.component.unit_of(row)
        warnings = tuple(warning for each in draft.inputs.values() for warning in each.warnings)
        return Priced(Price(euros, draft.price, unit, explain), warnings)

    def _draft(
        self,
        row: Row,
        day: date,
        rate: Decimal,
        terms: Terms | None,
        provisional: bool,
        *,
        explained: bool,
    ) -> _Draft:
        sheet, component = self.sheet, self.component
        column = vat.column_for(sheet, row, rate)
        if (special := self.special_price(row, terms)) is not None:
            draft = _Draft(special, (Step(Message("Special price agreed in the contract")),))
            draft = self._at_rate(
                draft, sheet.printed_vat[-1].percent if sheet.gross else None, rate
            )
        else:
            if provisional and row.price:
                draft = _Draft(
                    vat.in_column(row.price, column), (Step(Message("Provisional price")),)
                )
            else:
                since = self.schedule.latest(day)
                worked = self.clauses.price(row, since, column, terms)
                if explained:
                    draft = self._of_sheet(worked, row, since, column, terms)
                else:
                    draft = _Draft(worked.price, (), None, dict(worked.inputs))
            draft = self._no_higher_than_set(self._at_rate(draft, column, rate), row, day, rate)
            if formula := component.contract_price:
                draft = self._changed(draft, formula, terms, Message("For this contract"))
        return self._discounted(draft, terms)

    def _explanation(
        self, row: Row, day: date, rate: Decimal, terms: Terms | None, provisional: bool
    ) -> Explained:
        draft = self._draft(row, day, rate, terms, provisional, explained=True)
        calculation = None
        if draft.formula:
            calculation = Calculation(
                draft.formula.text,
                tuple(each.input for each in draft.inputs.values()),
                for_spreadsheet(draft.formula.tree),
                draft.fuel_share,
            )
        label, unit = self.component.label, self.component.unit_of(row)
        text = Message("%(label)s: %(x)s %(unit)s", label=label, x=draft.price, unit=unit)
        return Explained(Step(text, draft.steps), calculation)

    def _of_sheet(
        self,
        worked: Worked,
        row: Row,
        since: date | None,
        column: Decimal | None,
        terms: Terms | None,
    ) -> _Draft:
        clause = self.component.clause
        steps = []
        if self.component.layout != "single":
            steps.append(Step(describe_row(self.sheet, self.component, row)))
        if worked.tree is None:
            printed = Message(
                "Printed in “%(name)s”, valid from %(day)s",
                name=self.sheet.name,
                day=self.component.start,
            )
            steps.append(Step(printed))
            stated = self.clauses.as_stated(row, column)
            if not stated or stated.price != worked.price:
                return _Draft(worked.price, tuple(steps))
            # The printed price binds, so doubts about its inputs are no reason for a warning.
            worked = replace(
                stated, inputs={n: k._replace(warnings=()) for n, k in stated.inputs.items()}
            )
        assert clause and worked.tree
        text = Message(
            "By the clause on %(day)s: %(formula)s = %(value)s, rounded to %(price)s",
            day=since or self.schedule.opening,
            formula=clause.text,
            value=as_decimal(worked.unrounded, 6),
            price=worked.price,
        )
        steps.append(Step(text, tuple(each.step for each in worked.inputs.values())))
        if worked.unbounded not in (None, worked.price):
            text = Message(
                "Without its ceiling the price would be %(price)s; a chained clause goes on from"
                " that.",
                price=worked.carried_on,
            )
            steps.append(Step(text))
        share = self._fuel_shares.of(worked, row, since, column, terms)
        if share.weight or share.contribution:
            steps.append(Step(describe_share(share, self.component.unit_of(row))))
        formula = Formula(clause.text, with_price_rounding(worked.tree, self.component.rounding))
        return _Draft(worked.price, tuple(steps), formula, dict(worked.inputs), share)

    def _at_rate(self, draft: _Draft, column: Decimal | None, rate: Decimal) -> _Draft:
        if column is None or column == rate or self.component.vat in vat.NEVER_CONVERTED:
            return draft
        why = Message("The sheet prints no price with %(rate)s %% VAT", rate=rate)
        return self._changed(draft, parse_formula(f"P × {100 + rate} / {100 + column}"), None, why)

    def _no_higher_than_set(self, draft: _Draft, row: Row, day: date, rate: Decimal) -> _Draft:
        if not self._set_prices:
            return draft
        first = self.schedule.latest(day) or self.component.start
        own = [e for e in self._set_prices if e.row == row.number and first <= e.valid_from <= day]
        if not own or (price := self._set_price_at(own[-1], rate)) >= draft.price:
            return draft
        text = Message(
            "The sheet allows %(allowed)s; from %(day)s the supplier charges only %(price)s",
            allowed=draft.price,
            day=own[-1].valid_from,
            price=price,
        )
        return _Draft(price, (*draft.steps, Step(text)))

    def _set_price_at(self, own: SetPrice, rate: Decimal) -> Decimal:
        if not self.sheet.gross:
            return own.price
        return vat.converted(
            own.price, vat.rate_on(self._market, self.component.vat, own.valid_from), rate
        )

    def _discounted(self, draft: _Draft, terms: Terms | None) -> _Draft:
        discount = agreed(terms, f"discount.{self.component.name}", "discount")
        if discount is None or not discount.value:
            return draft
        if not 0 < discount.value <= 100:
            reason = Message(
                "The contract's %(name)s must be a percentage from 0 to 100. Correct it.",
                name=discount.name,
            )
            raise Waiting(Wait(reason, "contract-value"))
        why = Message("Discount of %(percent)s %% agreed in the contract", percent=discount.value)
        share = as_decimal(Fraction(100 - discount.value))
        return self._changed(draft, parse_formula(f"P × {share:f} / 100"), None, why)

    def _changed(self, draft: _Draft, change: Formula, terms: Terms | None, why: Message) -> _Draft:
        """Return `draft` put through `change`, a formula in which P is the price so far."""
        inputs = {n: known_figure(self.sheet, n, terms) for n in names_in(change.tree) if n != "P"}
        values = {name: each.value for name, each in inputs.items()} | {"P": Fraction(draft.price)}
        places = max(vat.places_of(draft.price), self.component.rounding.price[-1])
        price = round_to(worked_out(self.sheet, self.component.label, change.tree, values), places)
        text = Message(
            "%(why)s: %(formula)s = %(price)s, with P = %(before)s",
            why=why,
            formula=change.text,
            price=price,
            before=draft.price,
        )
        steps = (*draft.steps, Step(text, tuple(each.step for each in inputs.values())))
        if (so_far := draft.formula) is None:
            return replace(draft, price=price, steps=steps)

        def put_in(node: Node) -> Node:
            return so_far.tree if node == Name("P") else node

        formula = Formula(
            f"{so_far.text} → {change.text}", rounded(rewritten(change.tree, put_in), places)
        )
        return _Draft(price, steps, formula, draft.inputs | inputs, draft.fuel_share)


def describe_row(sheet: Sheet, component: Component, row: Row) -> Message:
    unit = component.unit
    units = {"bands": sheet.unit_of(component.band_by), "zones": unit.of, "blocks": unit.per}
    words = row.range.in_words(units.get(component.layout, ""))
    return Message("%(a)s (%(b)s)", a=row.label, b=words) if row.label else words
