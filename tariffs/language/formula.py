"""Formulas as small trees, worked out in exact fractions."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from common.money import plain, round_to, trimmed
from common.text import Message

# Far beyond any price; they keep a tower of powers from filling the memory.
_MOST_BITS = 20_000
_LARGEST_EXPONENT = 200
_LARGEST_RESULT = 10**12


@dataclass(frozen=True, slots=True)
class Number:
    value: Decimal


@dataclass(frozen=True, slots=True)
class Name:
    name: str


@dataclass(frozen=True, slots=True)
class Sum:
    """Terms, each after its "+" or "-"."""

    parts: tuple[tuple[str, "Node"], ...]


@dataclass(frozen=True, slots=True)
class Product:
    """Factors, each after its "*" or "/"; the first is always "*"."""

    parts: tuple[tuple[str, "Node"], ...]


@dataclass(frozen=True, slots=True)
class Call:
    function: str
    arguments: tuple["Node", ...]


Node: TypeAlias = Number | Name | Sum | Product | Call


class FormulaError(Exception):
    """A formula cannot be read or has no value."""

    def __init__(self, cause: Message) -> None:
        super().__init__(cause)
        self.cause = cause


@dataclass(frozen=True, slots=True)
class Formula:
    text: str
    tree: Node
    # The name to the left of "=", where the formula was written with one.
    result: str | None = None


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Sum(parts) | Product(parts):
            return tuple(part for _, part in parts)
        case Call(_, arguments):
            return arguments
    return ()


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in children(node):
        yield from walk(child)


def names_in(node: Node) -> tuple[str, ...]:
    """Return the names that `node` uses, each once, from left to right."""
    return tuple(dict.fromkeys(each.name for each in walk(node) if isinstance(each, Name)))


def rewritten(node: Node, change: Callable[[Node], Node]) -> Node:
    """Return `node` with `change` applied to every part of it, innermost first."""
    match node:
        case Sum(parts) | Product(parts):
            node = type(node)(tuple((sign, rewritten(part, change)) for sign, part in parts))
        case Call(function, arguments):
            node = Call(function, tuple(rewritten(each, change) for each in arguments))
    return change(node)


def rounded(node: Node, places: int, function: str = "round") -> Node:
    return Call(function, (node, Number(Decimal(places))))


def times(*factors: Node) -> Node:
    return Product(tuple(("*", factor) for factor in factors))


def without_zero_products(node: Node, values: Mapping[str, Fraction]) -> Node:
    """Return `node` with each product that has a factor of zero reduced to that factor."""

    def reduce(each: Node) -> Node:
        if isinstance(each, Product):
            for sign, part in each.parts:
                zero = isinstance(part, Name) and values.get(part.name) == 0
                if sign == "*" and (zero or part == Number(Decimal(0))):
                    return part
        return each

    return rewritten(node, reduce)


def evaluate(node: Node, values: Mapping[str, Fraction]) -> Fraction:
    """Return the exact value of `node`; `values` has a number for each of its names."""
    top, bottom = _ratio(node, values)
    if abs(top) >= _LARGEST_RESULT * abs(bottom):
        raise _too_large()
    return Fraction(top, bottom)


def _too_large() -> FormulaError:
    return FormulaError(Message("the formula gives a number that is too large"))


def _by_zero() -> FormulaError:
    return FormulaError(Message("the formula divides by zero"))


def _bits(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def _ratio(node: Node, values: Mapping[str, Fraction]) -> tuple[int, int]:
    """Return a numerator and a denominator; a Fraction for each step would be much slower."""
    if isinstance(node, Name):
        return values[node.name].as_integer_ratio()
    if isinstance(node, Number):
        return node.value.as_integer_ratio()
    if isinstance(node, Call):
        arguments = [Fraction(*_ratio(each, values)) for each in node.arguments]
        return _call(node.function, arguments).as_integer_ratio()
    top, bottom = int(isinstance(node, Product)), 1
    for sign, part in node.parts:
        upper, lower = _ratio(part, values)
        if sign == "*":
            top, bottom = top * upper, bottom * lower
        elif sign != "/":
            top, bottom = top * lower + (upper if sign == "+" else -upper) * bottom, bottom * lower
        elif upper:
            top, bottom = top * lower, bottom * upper
        else:
            raise _by_zero()
        if top.bit_length() + bottom.bit_length() > _MOST_BITS:
            raise _too_large()
    return top, bottom


def _call(function: str, arguments: list[Fraction]) -> Fraction:
    first, last = arguments[0], arguments[-1]
    match function:
        case "min":
            return min(arguments)
        case "max":
            return max(arguments)
        case "abs":
            return abs(first)
        case "ceil":
            return Fraction(math.ceil(first))
        case "floor":
            return Fraction(math.floor(first))
        case "round":
            return Fraction(round_to(first, int(last)))
        case "cut":
            scale = 10 ** int(last)
            return Fraction(math.trunc(first * scale), scale)
        case "if_above":
            return arguments[2] if first > arguments[1] else last
    if last.denominator != 1:
        raise FormulaError(Message("an exponent must be a whole number"))
    if abs(last) > _LARGEST_EXPONENT or _bits(first) * abs(last) > _MOST_BITS:
        raise _too_large()
    if not first and last < 0:
        raise _by_zero()
    return first ** int(last)


def as_decimal(value: Fraction, places: int = 10) -> Decimal:
    """Return `value` for people to read: exact if it can be, else to `places` places."""
    return trimmed(round_to(value, places))


_SPREADSHEET_CALLS = {
    "min": "MIN({all})",
    "max": "MAX({all})",
    "abs": "ABS({0})",
    "round": "ROUND({all})",
    "cut": "TRUNC({all})",
    "ceil": "(-INT(-({0})))",
    "floor": "INT({0})",
    "power": "POWER({all})",
    "if_above": "IF({0}>{1},{2},{3})",
}


def for_spreadsheet(node: Node) -> str:
    """Return `node` in Excel's English syntax, with `{name}` for each name."""
    match node:
        case Number(value):
            return plain(value)
        case Name(name):
            return f"{{{name}}}"
        case Call(function, arguments):
            written = [for_spreadsheet(each) for each in arguments]
            return _SPREADSHEET_CALLS[function].format(*written, all=",".join(written))
    text = ""
    for sign, part in node.parts:
        bracket = isinstance(part, Sum) or (isinstance(part, Product) and sign == "/")
        text += f"{sign}({for_spreadsheet(part)})" if bracket else sign + for_spreadsheet(part)
    return text.lstrip("+*")
