"""The weights in a clause, found by trying it rather than by its shape."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction

from tariffs.language.formula import (
    Call,
    FormulaError,
    Node,
    evaluate,
    names_in,
    rewritten,
)
from tariffs.sheet import Clause, IndexBase, PreviousIndex, Sheet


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
