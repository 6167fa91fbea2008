"""Reads a formula as a programmer types it, or as it was pasted from a printed sheet."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

from common.text import Message
from tariffs.language.formula import Call, Formula, FormulaError, Name, Node, Number, Product, Sum

LONGEST_FORMULA = 2000
DEEPEST_FORMULA = 20
MOST_DIGITS = 12
MOST_PLACES = 12

# Each function with its least and its greatest number of arguments.
FUNCTIONS = {
    "min": (2, 20),
    "max": (2, 20),
    "round": (2, 2),
    "cut": (2, 2),
    "ceil": (1, 1),
    "floor": (1, 1),
    "abs": (1, 1),
    "if_above": (4, 4),
}

_SIGNS = str.maketrans(
    dict.fromkeys("×·∙⋅•∗", "*")
    | dict.fromkeys("÷∕⁄:", "/")
    | dict.fromkeys("−–—‐‑", "-")
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
    | dict.fromkeys("\u00ad\u200b\ufeff", "")
)
_NUMBER = r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+,[0-9]+|[0-9]+(?:[.,][0-9]+)?"
_NAME = r"[A-Za-zÄÖÜäöüß][A-Za-zÄÖÜäöüß0-9_]*"
_TOKEN = re.compile(rf"(?P<number>{_NUMBER})|(?P<name>{_NAME})|(?P<sign>\S)")
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def read_name(text: str) -> str | None:
    """Return the one spelling of a name, so that I₀, I_0 and I0 agree; None if it is no name."""
    text = unicodedata.normalize("NFC", text).translate(_SIGNS)
    return re.sub(r"_(?=[0-9])", "", text) if re.fullmatch(_NAME, text) else None


def read_number(text: str) -> Decimal | None:
    """Return the number written as 1102.90, 1102,90 or 1.102,90; None if it is none."""
    text = text.strip().translate(_SIGNS)
    if not re.fullmatch(rf"[-+]?(?:{_NUMBER})", text):
        return None
    return Decimal(text.replace(".", "").replace(",", ".") if "," in text else text)


def is_of_usual_size(number: Decimal) -> bool:
    exponent = number.as_tuple().exponent
    return (
        isinstance(exponent, int) and exponent >= -MOST_PLACES and number.adjusted() < MOST_DIGITS
    )


@dataclass(frozen=True, slots=True)
class _Token:
    kind: str
    text: str


_END = _Token("end", "")


def parse_formula(text: str) -> Formula:
    """Return the tree of `text`, or raise FormulaError."""
    if len(text) > LONGEST_FORMULA:
        raise FormulaError(
            Message("a formula may have at most %(count)s characters", count=LONGEST_FORMULA)
        )
    cleaned = unicodedata.normalize("NFC", text).translate(_SIGNS)
    tokens = [_Token(str(found.lastgroup), found[0]) for found in _TOKEN.finditer(cleaned)]
    _refuse_unclear_commas(tokens)
    result = None
    if len(tokens) > 1 and tokens[0].kind == "name" and tokens[1].text == "=":
        result, tokens = read_name(tokens[0].text), tokens[2:]
    return Formula(" ".join(text.split()), _Parser(tokens).whole(), result)


def _refuse_unclear_commas(tokens: list[_Token]) -> None:
    numbers = [token.text for token in tokens if token.kind == "number"]
    if not any("," in number for number in numbers):
        return
    if any(token.text == "," for token in tokens):
        raise FormulaError(
            Message("commas stand both in numbers and between arguments; put ; between arguments")
        )
    for number in numbers:
        if re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", number):
            raise FormulaError(
                Message(
                    "beside decimal commas, %(number)s could be thousands or a fraction;"
                    " write it without the point",
                    number=number,
                )
            )


class _Parser:
    def __init__(self, tokens: list[_Token]) -> None:
        self._left = [_END, *reversed(tokens)]
        self._last = _END
        self._depth = 0

    @property
    def _next(self) -> _Token:
        return self._left[-1]

    def _take(self) -> _Token:
        self._last = self._left.pop()
        return self._last

    def _unexpected(self) -> FormulaError:
        if self._next is _END:
            return FormulaError(Message("the formula ends too early"))
        if self._last is _END:
            return FormulaError(Message("a formula cannot begin with “%(x)s”", x=self._next.text))
        return FormulaError(
            Message(
                "“%(found)s” cannot follow “%(last)s”", found=self._next.text, last=self._last.text
            )
        )

    def whole(self) -> Node:
        tree = self._sum()
        if self._next is not _END:
            raise self._unexpected()
        return tree

    def _sum(self) -> Node:
        parts = [("+", self._product())]
        while self._next.text in ("+", "-"):
            parts.append((self._take().text, self._product()))
        return Sum(tuple(parts)) if len(parts) > 1 else parts[0][1]

    def _product(self) -> Node:
        parts = [("*", self._signed())]
        while True:
            if self._next.text in ("*", "/", "x", "X"):
                sign = "/" if self._take().text == "/" else "*"
            elif self._is_times_left_out(after=parts[-1]):
                sign = "*"
            else:
                return Product(tuple(parts)) if len(parts) > 1 else parts[0][1]
            parts.append((sign, self._signed()))

    def _is_times_left_out(self, after: tuple[str, Node]) -> bool:
        """Sheets print 0,35 I/I0 and AP0 (…). In 1/2 I it is unclear what divides."""
        sign, factor = after
        if sign == "/":
            return False
        is_weight = isinstance(factor, Number) and self._next.kind == "name"
        return is_weight or self._next.text in _CLOSING

    def _signed(self) -> Node:
        sign = self._take().text if self._next.text in ("+", "-") else "+"
        node = self._operand()
        if self._next.text == "^":
            self._take()
            node = Call("power", (node, self._operand()))
        return Sum((("-", node),)) if sign == "-" else node

    def _operand(self) -> Node:
        if self._next.kind == "number":
            return self._number()
        if self._next.text in _CLOSING:
            return self._bracket(lists=False)[0]
        if self._next.kind != "name":
            raise self._unexpected()
        name = self._take().text
        if name.lower() in FUNCTIONS and self._next.text in _CLOSING:
            return _call(name.lower(), self._bracket(lists=True))
        return Name(str(read_name(name)))

    def _number(self) -> Number:
        text = self._take().text
        value = read_number(text)
        if value is None or not is_of_usual_size(value):
            raise FormulaError(Message("the number %(number)s has too many digits", number=text))
        if self._next.text == "%":
            self._take()
            value = value.scaleb(-2)
        return Number(value)

    def _bracket(self, *, lists: bool) -> list[Node]:
        opening = self._take().text
        self._depth += 1
        if self._depth > DEEPEST_FORMULA:
            raise FormulaError(
                Message("brackets may be nested at most %(count)s deep", count=DEEPEST_FORMULA)
            )
        items = [self._sum()]
        while lists and self._next.text in (",", ";"):
            self._take()
            items.append(self._sum())
        if self._next is _END:
            raise FormulaError(Message("the bracket “%(bracket)s” is not closed", bracket=opening))
        if self._next.text != _CLOSING[opening]:
            raise self._unexpected()
        self._take()
        self._depth -= 1
        return items


def _call(function: str, arguments: list[Node]) -> Call:
    least, most = FUNCTIONS[function]
    if not least <= len(arguments) <= most:
        raise FormulaError(
            Message(
                "%(function)s cannot take %(count)s argument(s); put ; between arguments",
                function=function,
                count=len(arguments),
            )
        )
    places = arguments[-1]
    if function in ("round", "cut") and not (
        isinstance(places, Number) and places.value in range(MOST_PLACES + 1)
    ):
        raise FormulaError(
            Message(
                "%(function)s needs a number of places from 0 to %(most)s",
                function=function,
                most=MOST_PLACES,
            )
        )
    return Call(function, tuple(arguments))
