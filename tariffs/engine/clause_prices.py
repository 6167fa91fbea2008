"""One row's price as the sheet gives it: printed at first, then by its clause."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.money import round_to
from common.periods import ONE_DAY
from common.text import Message
from tariffs.charges import Terms
from tariffs.engine.contract_terms import agreed, known_figure, worked_out
from tariffs.engine.index_means import IndexMeans
from tariffs.engine.known import Known, known, renamed
from tariffs.engine.schedule import Schedule
from tariffs.engine.vat import in_column
from tariffs.engine.waiting import Wait, Waiting, for_contract_value, remembered
from tariffs.language.clauses import with_price_rounding
from tariffs.language.formula import Name, Node, names_in, without_zero_products
from tariffs.language.names import YEAR
from tariffs.language.window import Window
from tariffs.market import RATE_SERIES
from tariffs.sheet import CHARGED_BEFORE, Component, Index, IndexBase, PreviousIndex, Row, Sheet

# The price before an adjustment: as the chain carries it on, and as it was charged.
Previous = tuple[Decimal, Decimal]


@dataclass(frozen=True, slots=True)
class Worked:
    """A price in its printed unit. Without `tree` it is simply the printed one."""

    price: Decimal
    # The clause without its last rounding, its value, and the numbers for its names.
    tree: Node | None = None
    unrounded: Fraction = Fraction(0)
    inputs: Mapping[str, Known] = field(default_factory=dict)
    # Where the clause has a ceiling: the price without it.
    unbounded: Decimal | None = None

    @property
    def carried_on(self) -> Decimal:
        return self.price if self.unbounded is None else self.unbounded

    @property
    def values(self) -> dict[str, Fraction]:
        return {name: each.value for name, each in self.inputs.items()}


class ClausePrices:
    """`since` is always an adjustment date, or None for the component's first price."""

    def __init__(
        self, sheet: Sheet, component: Component, schedule: Schedule, means: IndexMeans
    ) -> None:
        self.sheet = sheet
        self.component = component
        self.schedule = schedule
        self._means = means
        self._names = names_in(component.clause.tree) if component.clause else ()
        self._rounding = with_price_rounding(Name("P"), component.rounding)
        # For each index whose base value the contract brings, the name of that value.
        self._agreed_bases = {
            base.index: name
            for name in self._names
            if isinstance(base := sheet.names.get(name), IndexBase) and base.value is None
        }
        self._step = remembered(self._one_price, 2000)

    def is_printed(self, row: Row, since: date | None) -> bool:
        return since is None and row.price is not None and not self.component.provisional

    def before(self, since: date) -> date | None:
        return self.schedule.latest(since - ONE_DAY)

    def price(
        self, row: Row, since: date | None, column: Decimal | None, terms: Terms | None
    ) -> Worked:
        clause = self.component.clause
        if not (since and clause and clause.previous_names):
            # The caller keeps a contract's own price; its inputs would only fill the memory.
            return (self._one_price if terms else self._step)(row, since, column, terms, None)
        worked = self._step(row, None, column, terms, None)
        for day in self.schedule.through(since):
            worked = self._step(row, day, column, terms, (worked.carried_on, worked.price))
        return worked

    def _one_price(
        self,
        row: Row,
        since: date | None,
        column: Decimal | None,
        terms: Terms | None,
        previous: Previous | None,
    ) -> Worked:
        if row.price and self.is_printed(row, since):
            return Worked(in_column(row.price, column))
        return self.by_clause(row, since, column, terms, previous)

    def as_stated(self, row: Row, column: Decimal | None) -> Worked | None:
        """Return the first price by the clause, if the sheet states all that it needs."""
        clause = self.component.clause
        if clause is None or clause.previous_names:
            return None
        for name in self._names:
            index = self.sheet.names.get(name)
            if not isinstance(index, Index) or index.is_input or index.series in RATE_SERIES:
                continue
            if self.schedule.opening not in index.stated:
                return None
        try:
            return self.by_clause(row, None, column, None, None)
        except Waiting:
            return None

    def by_clause(
        self,
        row: Row,
        since: date | None,
        column: Decimal | None,
        terms: Terms | None,
        previous: Previous | None,
    ) -> Worked:
        clause = self.component.clause
        assert clause, "the reader refuses a component with neither a price nor a clause"
        label = self.component.label
        inputs: dict[str, Known] = {}
        waits: dict[str, tuple[Wait, ...]] = {}
        for name in self._names:
            try:
                if previous and name in clause.previous_names:
                    inputs[name] = known(name, label, previous[0], Message("the price before"))
                elif previous and clause.unbounded_tree and name == CHARGED_BEFORE:
                    source = Message("the price charged before")
                    inputs[name] = known(name, label, previous[1], source)
                elif name in clause.base_names and name not in self.sheet.names:
                    inputs[name] = self._base_price(name, row, column, terms)
                else:
                    inputs[name] = self._input(name, since, terms)
            except Waiting as waiting:
                waits[name] = waiting.waits
        tree, values = clause.tree, {name: each.value for name, each in inputs.items()}
        if waits and all(values.values()):
            raise Waiting(*(wait for each in waits.values() for wait in each))
        if waits:
            # An emission factor of zero needs no CO2 price.
            tree = without_zero_products(tree, values)
            if needed := [wait for name in names_in(tree) for wait in waits.get(name, ())]:
                raise Waiting(*needed)
            inputs = {name: inputs[name] for name in names_in(tree)}
        unrounded, unbounded = worked_out(self.sheet, label, tree, values), None
        if clause.unbounded_tree:
            free = without_zero_products(clause.unbounded_tree, values)
            unbounded = self._rounded(worked_out(self.sheet, label, free, values))
        return Worked(self._rounded(unrounded), tree, unrounded, inputs, unbounded)

    def _rounded(self, unrounded: Fraction) -> Decimal:
        rounding = self.component.rounding
        if len(rounding.price) == 1 and rounding.cut_price is None and not rounding.price_step:
            # The usual case needs no formula.
            return round_to(round_to(unrounded, rounding.price[0]), max(rounding.price[0], 2))
        price = worked_out(self.sheet, self.component.label, self._rounding, {"P": unrounded})
        return round_to(price, max(self.component.rounding.price[-1], 2))

    def _base_price(
        self, name: str, row: Row, column: Decimal | None, terms: Terms | None
    ) -> Known:
        key, label = f"base_price.{self.component.name}", self.component.label
        if own := agreed(terms, f"{key}.{row.number}", key):
            return known(name, label, own.value, Message("base price agreed in the contract"))
        if row.base_price is None:
            raise Waiting(for_contract_value(key, label))
        return known(name, label, in_column(row.base_price, column), Message("base price"))

    def _input(self, name: str, since: date | None, terms: Terms | None) -> Known:
        day = since or self.schedule.opening
        meaning = self.sheet.names.get(name)
        if isinstance(meaning, Index):
            return self._index(meaning, day, terms)
        if isinstance(meaning, IndexBase):
            return self._base_value(name, meaning, day, terms)
        if isinstance(meaning, PreviousIndex):
            earlier = (since and self.before(since)) or self.schedule.opening
            return renamed(self._index(meaning.index, earlier, terms), name)
        if name == YEAR:
            return known(name, name, Decimal(day.year), Message("the year of the adjustment"))
        return known_figure(self.sheet, name, terms)

    def _base_value(self, name: str, base: IndexBase, day: date, terms: Terms | None) -> Known:
        index, value = base.index, base.value
        if isinstance(value, Window):
            mean = self._means.mean(index, value, day, index.base_year, self._places(index))
            return renamed(mean, name)
        if value is not None:
            return known(name, index.label, value, Message("base value of %(x)s", x=index.name))
        if not (own := agreed(terms, name)):
            raise Waiting(for_contract_value(name, Message("base value of %(x)s", x=index.label)))
        return known(name, index.label, own.value, Message("base value agreed in the contract"))

    def _places(self, index: Index) -> int | None:
        return self.component.rounding.mean if index.mean_places is None else index.mean_places

    def _index(self, index: Index, day: date, terms: Terms | None) -> Known:
        base_year = index.base_year
        if name := self._agreed_bases.get(index):
            if (own := agreed(terms, name)) is None:
                # The base year comes with the missing value; only absent periods can be told.
                return self._without_base(index, name, day)
            base_year = own.base_year or base_year
        return self._means.on(index, day, base_year, self._places(index))

    def _without_base(self, index: Index, name: str, day: date) -> Known:
        try:
            return self._means.on(index, day, index.base_year, self._places(index))
        except Waiting as waiting:
            missing = for_contract_value(name, Message("base value of %(x)s", x=index.label))
            raise Waiting(missing, *(wait for wait in waiting.waits if wait.item)) from None
