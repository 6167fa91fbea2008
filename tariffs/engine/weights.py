"""The weights in a clause, and the fuel terms' share of a price change (§ 24 (4))."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction

from common.money import round_to
from tariffs.charges import FuelShare
from tariffs.engine.clause_prices import Worked
from tariffs.language.formula import (
    Call,
    FormulaError,
    Node,
    as_decimal,
    evaluate,
    names_in,
    rewritten,
)
from tariffs.sheet import Clause, Index, IndexBase, PreviousIndex, Sheet


def _without_limits(node: Node) -> Node:
    """Return a call of round, cut, min or max as the argument that holds the most names."""
    if isinstance(node, Call) and node.function in ("round", "cut", "min", "max"):
        return max(node.arguments, key=lambda each: len(names_in(each)))
    return node


def weight_of(
    sheet: Sheet, clause: Clause, indices: Collection[str] | None = None
) -> Fraction | None:
    """Return the weight of `indices`, or the sum of all weights; None if the clause has none.

    A weight is what the price gains from one unit of base price while every ratio is 1.
    """
    tree = rewritten(clause.exact_tree, _without_limits)
    names, prices = names_in(tree), clause.base_names | clause.previous_names
    meanings = {name: sheet.names.get(name) for name in names}
    has_ratio = any(isinstance(each, IndexBase | PreviousIndex) for each in meanings.values())
    if not has_ratio or prices.isdisjoint(names):
        return None
    values = {
        name: Fraction(meaning if isinstance(meaning, Decimal) else 1)
        for name, meaning in meanings.items()
    }

    def gain(changed: Mapping[str, Fraction]) -> Fraction:
        # Far from zero, a part of the base price that is left out of the indexing stays small.
        high, low = (dict.fromkeys(prices, Fraction(price)) for price in (1001, 1000))
        return evaluate(tree, {**values, **changed, **high}) - evaluate(
            tree, {**values, **changed, **low}
        )

    try:
        return gain({}) if indices is None else gain(dict.fromkeys(indices, Fraction(2))) - gain({})
    except FormulaError:
        return None


def fuels_in(sheet: Sheet, tree: Node) -> list[str]:
    meanings = (sheet.names.get(name) for name in names_in(tree))
    return [each.name for each in meanings if isinstance(each, Index) and each.role == "fuel"]


def base_values(sheet: Sheet, worked: Worked) -> dict[str, Fraction]:
    """Return the values of `worked` with each index at its base, or where a chain left it."""
    values = worked.values
    for name, each in worked.inputs.items():
        if isinstance(base := sheet.names.get(name), IndexBase | PreviousIndex):
            values[base.index.name] = each.value
    return values


def fuel_share(
    sheet: Sheet,
    clause: Clause,
    now: Worked,
    previous_price: Decimal | None,
    previous_values: Mapping[str, Fraction] | None,
) -> FuelShare:
    """Return what the fuel indices alone, moving from `previous_values`, did to the price."""
    tree = now.tree or clause.tree
    fuels = fuels_in(sheet, tree)
    weight = as_decimal(weight_of(sheet, clause, fuels) or Fraction(0), 4)
    contribution = percent = None
    values, before = now.values, previous_values or {}
    if previous_price is not None and before.keys() >= set(fuels):
        try:
            moved = now.unrounded - evaluate(tree, values | {name: before[name] for name in fuels})
            old = evaluate(tree, {**values, **before})
        except FormulaError:
            return FuelShare(weight, previous_price, None, None)
        contribution = round_to(moved, 4)
        # Unrounded prices make the shares add up to 100 %, if the old price came from the clause.
        if abs(old - Fraction(previous_price)) > Fraction(1, 20) or old == now.unrounded:
            change = Fraction(now.price - previous_price)
        else:
            change = now.unrounded - old
        if now.price != previous_price:
            percent = round_to(100 * moved / change, 1)
    return FuelShare(weight, previous_price, contribution, percent)
