"""The fuel terms' share of a price change (§ 24 (4) AVBFernwärmeV)."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.money import round_to
from common.periods import ONE_DAY
from common.text import Message
from tariffs.charges import FuelShare, Terms
from tariffs.engine.clause_prices import ClausePrices, Worked
from tariffs.engine.schedule import indices_of
from tariffs.engine.waiting import Waiting
from tariffs.engine.weights import weight_of
from tariffs.language.formula import FormulaError, as_decimal, evaluate
from tariffs.sheet import IndexBase, PreviousIndex, Row

# A price that its old inputs miss by more than the coarsest usual rounding did not come from them.
_ROUNDING = Fraction(1, 20)


class FuelShares:
    """`earlier` is the same component in the version before, if it has the same clause."""

    def __init__(self, prices: ClausePrices, earlier: ClausePrices | None) -> None:
        self._prices = prices
        self._earlier = earlier
        sheet, component = prices.sheet, prices.component
        self._fuels = [each.name for each in indices_of(sheet, component) if each.role == "fuel"]
        weight = weight_of(sheet, component.clause, self._fuels) if component.clause else None
        self._weight = as_decimal(weight or Fraction(0), 4)

    def of(
        self, now: Worked, row: Row, since: date | None, column: Decimal | None, terms: Terms | None
    ) -> FuelShare:
        """Return what the fuel indices alone did to the price `now`."""
        price, before = self._before(now, row, since, column, terms)
        fuels = [name for name in self._fuels if name in now.inputs]
        if price is None or now.tree is None or not before.keys() >= set(fuels):
            return FuelShare(self._weight, price, None, None)
        values = now.values
        try:
            old_fuels = {name: before[name] for name in fuels}
            moved = now.unrounded - evaluate(now.tree, values | old_fuels)
            old = evaluate(now.tree, {**values, **before})
        except FormulaError:
            return FuelShare(self._weight, price, None, None)
        # Between unrounded prices the shares of all terms add up to 100 %.
        change = now.unrounded - old
        if not change or abs(old - Fraction(price)) > _ROUNDING:
            change = Fraction(now.price - price)
        percent = None if now.price == price else round_to(100 * moved / change, 1)
        return FuelShare(self._weight, price, round_to(moved, 4), percent)

    def _before(
        self, now: Worked, row: Row, since: date | None, column: Decimal | None, terms: Terms | None
    ) -> tuple[Decimal | None, Mapping[str, Fraction]]:
        """Return the price before, and the values behind it, as far as they are known."""
        prices, clause, price = self._prices, self._prices.component.clause, None
        if since is None and self._earlier:
            row = self._earlier.component.rows[prices.component.rows.index(row)]
            prices, since = self._earlier, prices.component.start
        if since is None or clause is None:
            return None, {}
        with suppress(Waiting):
            before = prices.price(row, prices.schedule.latest(since - ONE_DAY), column, terms)
            price = before.price
            bases = [now.inputs[name].value for name in clause.base_names if name in now.inputs]
            if clause.previous_names or (before.tree is None and Fraction(price) in bases):
                return price, self._at_base(now)
            if before.tree is None:
                before = prices.by_clause(row, None, column, terms, None)
            return price, before.values
        return price, {}

    def _at_base(self, now: Worked) -> dict[str, Fraction]:
        """Return each index at its base value, or where a chained clause last left it."""
        meanings = ((self._prices.sheet.names.get(name), each) for name, each in now.inputs.items())
        return {
            meaning.index.name: each.value
            for meaning, each in meanings
            if isinstance(meaning, IndexBase | PreviousIndex)
        }


def continues(later: ClausePrices, earlier: ClausePrices) -> bool:
    """Tell whether a new version's component is an older one with new prices and nothing else."""

    def shape(prices: ClausePrices) -> tuple[object, ...]:
        sheet, each = prices.sheet, prices.component
        series = [(index.name, index.series, index.base_year) for index in indices_of(sheet, each)]
        columns = [rate.percent for rate in sheet.printed_vat] if sheet.gross else None
        rows = [row.range for row in each.rows]
        return each.name, each.unit.euros, each.when, each.months, series, columns, rows

    return bool(earlier.component.clause) and shape(later) == shape(earlier)


def describe_share(share: FuelShare, unit: str) -> Message:
    text = Message("The fuel terms weigh %(x)s %%", x=as_decimal(Fraction(share.weight) * 100))
    if share.contribution is not None:
        text = Message(
            "%(text)s and move the price by %(x)s %(unit)s",
            text=text,
            x=share.contribution,
            unit=unit,
        )
    if share.percent_of_change is not None and share.previous_price is not None:
        text = Message(
            "%(text)s, which is %(x)s %% of the change from %(before)s",
            text=text,
            x=share.percent_of_change,
            before=share.previous_price,
        )
    return text
