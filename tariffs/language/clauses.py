"""Reads a price clause, and writes the sheet's rules on rounding into its tree."""

from collections.abc import Mapping
from dataclasses import replace

from common.text import Message
from tariffs.language.formula import (
    Call,
    Name,
    Node,
    Number,
    Product,
    Sum,
    names_in,
    rewritten,
    rounded,
    times,
)
from tariffs.language.formula_parser import MOST_PLACES
from tariffs.language.names import YEAR, Names
from tariffs.language.section import Section
from tariffs.sheet import (
    CHARGED_BEFORE,
    Clause,
    Index,
    IndexBase,
    Meaning,
    PreviousIndex,
    Rounding,
)


def read_rounding(section: Section, inherited: Rounding) -> Rounding:
    section.at_most_one_of("price", "price_step")
    result = inherited
    places = [each.whole(key, 0, MOST_PLACES) or 0 for each, key in section.items("price")]
    if places:
        result = replace(result, price=tuple(places[:3]), price_step=None)
    if places != sorted(set(places), reverse=True) or len(places) > 3:
        section.expected("price", Message("up to three falling numbers of places, such as [3, 2]"))
    if step := section.positive("price_step"):
        result = replace(result, price=(max(-int(step.as_tuple().exponent), 0),), price_step=step)

    def given(key: str, otherwise: int | None) -> int | None:
        if section.raw(key) == "none":
            return None
        return section.whole(key, 0, MOST_PLACES) if key in section else otherwise

    return replace(
        result,
        cut_price=given("cut_price", result.cut_price),
        mean=given("mean", result.mean),
        ratio=given("ratio", result.ratio),
        term=given("term", result.term),
        factor=given("factor", result.factor),
    )


def with_price_rounding(tree: Node, rounding: Rounding) -> Node:
    if rounding.cut_price is not None:
        tree = rounded(tree, rounding.cut_price, "cut")
    if rounding.price_step:
        step = Number(rounding.price_step)
        return times(rounded(Product((("*", tree), ("/", step))), 0), step)
    for places in rounding.price:
        tree = rounded(tree, places)
    return tree


def read_clause(
    section: Section, names: Names, rounding: Rounding, *, has_base: bool
) -> Clause | None:
    """Return the clause of a component, with its `at_least`, `at_most` and `ceiling`."""
    formula = names.formula(section, "clause")
    if formula is None:
        return None
    own = {"P", formula.result or "P"}
    base_names = {f"{name}0" for name in own}
    previous_names = {f"{name}_prev" for name in own} - names.meanings.keys()
    prices = base_names | previous_names
    text, exact = formula.text, formula.tree
    if has_base and not prices & set(names_in(exact)):
        if formula.result:
            cause = Message("the formula does not use %(name)s", name=f"{formula.result}0")
            section.fault("clause", cause)
        text, exact = f"P0 × ({text})", times(Name("P0"), exact)
    names.check(section, "clause", exact, also={*prices, YEAR}, indices=True)
    tree = _InnerRounding(names.meanings, rounding, prices).apply(exact)
    for key, function, sign in (("at_least", "max", "≥"), ("at_most", "min", "≤")):
        if limit := names.formula(section, key):
            names.check(section, key, limit.tree, also={*prices, YEAR}, indices=True)
            text += f"; {sign} {limit.text}"
            tree, exact = Call(function, (tree, limit.tree)), Call(function, (exact, limit.tree))
    used, unbounded = set(names_in(exact)), None
    if ceiling := names.formula(section, "ceiling"):
        names.check(section, "ceiling", ceiling.tree, also={*prices, YEAR}, indices=True)
        used.update(names_in(ceiling.tree))

        def as_charged(node: Node) -> Node:
            is_previous = isinstance(node, Name) and node.name in previous_names
            return Name(CHARGED_BEFORE) if is_previous else node

        text += f"; ≤ {ceiling.text}"
        unbounded, tree = tree, Call("min", (tree, rewritten(ceiling.tree, as_charged)))
    return Clause(
        text, tree, exact, frozenset(base_names & used), frozenset(previous_names & used), unbounded
    )


class _InnerRounding:
    def __init__(
        self, meanings: Mapping[str, Meaning], rounding: Rounding, prices: set[str]
    ) -> None:
        self._meanings = meanings
        self._rounding = rounding
        self._prices = prices

    def apply(self, tree: Node) -> Node:
        for change in (self._ratios, self._terms, self._factor):
            tree = rewritten(tree, change)
        return tree

    def _meaning(self, node: Node) -> Meaning | None:
        return self._meanings.get(node.name) if isinstance(node, Name) else None

    def _moves(self, node: Node) -> bool:
        """Tell whether `node` follows an index and is not itself a price."""
        used = names_in(node)
        indexed = any(isinstance(self._meanings.get(name), Index) for name in used)
        return indexed and self._prices.isdisjoint(used)

    def _ratios(self, node: Node) -> Node:
        if self._rounding.ratio is None or not isinstance(node, Product):
            return node
        parts = list(node.parts)
        for sign, divisor in node.parts:
            base = self._meaning(divisor)
            if sign == "/" and isinstance(base, IndexBase | PreviousIndex):
                dividend = ("*", Name(base.index.name))
                if dividend in parts:
                    ratio = rounded(Product((dividend, (sign, divisor))), self._rounding.ratio)
                    parts[parts.index(dividend)] = ("*", ratio)
                    parts.remove((sign, divisor))
        return Product(tuple(parts))

    def _terms(self, node: Node) -> Node:
        places = self._rounding.term
        if places is None or not isinstance(node, Sum):
            return node
        return Sum(
            tuple(
                (sign, rounded(term, places) if self._moves(term) else term)
                for sign, term in node.parts
            )
        )

    def _factor(self, node: Node) -> Node:
        if self._rounding.factor is None or not isinstance(node, Product):
            return node
        for name in sorted(self._prices):
            if ("*", Name(name)) in node.parts:
                rest = list(node.parts)
                rest.remove(("*", Name(name)))
                if rest and rest[0][0] == "*" and self._moves(factor := Product(tuple(rest))):
                    return times(Name(name), rounded(factor, self._rounding.factor))
        return node
