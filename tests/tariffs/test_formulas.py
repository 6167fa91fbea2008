from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tariffs.language.formula import FormulaError, evaluate, for_spreadsheet, names_in
from tariffs.language.formula_parser import parse_formula

VALUES = {"I": Fraction(6), "I0": Fraction(4), "x": Fraction(3), "Öl": Fraction(2)}


def value_of(text):
    return evaluate(parse_formula(text).tree, VALUES)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.2 + 0.8 * I/I0", "1.4"),
        ("GP = [0,2 + 0,8 × (I/I₀)]", "1.4"),
        ("20 % + 0,8\u00a0I/I_0", "1.4"),
        ("{0,2 + 0,8 x I : I0}", "1.4"),
        ("x x x − Öl", "7"),
        ("I0 (1 + 1)", "8"),
        ("8 / 4 / 2 - 3 - 1", "-3"),
        ("-2^2 + 2^(-1) · 3", "-2.5"),
        ("1.102,90 + 0,1", "1103"),
        ("max(0,5; min(I; 2,5))", "2.5"),
        ("MAX(I, 7.5)", "7.5"),
        ("round(-1.005; 2) + cut(-1.999; 2)", "-3"),
        ("ceil(1.1) + floor(-1.1) + abs(-4)", "4"),
        ("if_above(I; 6; 1; 2)", "2"),
        ("round(1/3 * 1.5; 0)", "1"),
    ],
)
def test_a_formula_is_read_as_typed_or_pasted(text, value):
    assert value_of(text) == Decimal(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "ends too early"),
        ("(1 + 2", "not closed"),
        ("(1 + 2]", "“]” cannot follow “2”"),
        ("1 000", "cannot follow"),
        ("1/2 I", "cannot follow"),
        ("min(1,2, I)", "put ; between"),
        ("max(1,5)", "put ; between"),
        ("0,5 * 3.617", "thousands or a fraction"),
        ("round(I; I)", "number of places"),
        ("__import__('os')", "cannot begin"),
        ("I.real", "cannot follow"),
        ("1" * 13, "too many digits"),
        ("(" * 21 + "1" + ")" * 21, "at most 20 deep"),
        ("1+" * 1000 + "1", "at most 2000 characters"),
        ("1 / (I - 6)", "divides by zero"),
        ("((9^99)^99)^99", "too large"),
        ("2^0.5", "whole number"),
    ],
    ids=lambda each: each[:20],
)
def test_an_unclear_formula_is_refused_with_the_cause(text, cause):
    with pytest.raises(FormulaError) as error:
        value_of(text)
    assert cause in str(error.value.cause)


def test_a_spreadsheet_gets_the_brackets_that_it_needs():
    tree = parse_formula("a - (b + c) / (d * -e) + cut(f; 3)").tree
    assert for_spreadsheet(tree) == "{a}-({b}+{c})/({d}*(-{e}))+TRUNC({f},3)"


PIECES = [
    *"()[]+-*/^,;=%x ",
    "×",
    "−",
    "₀",
    "I",
    "I0",
    "0",
    "2",
    "0,5",
    "1.5",
    "min",
    "round",
    "cut",
    "²",
]


@settings(max_examples=400)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_ends_in_a_number_or_a_clear_refusal(text):
    try:
        tree = parse_formula(text).tree
        assert isinstance(evaluate(tree, dict.fromkeys(names_in(tree), Fraction(3, 2))), Fraction)
    except FormulaError as error:
        assert str(error.cause)


def _joined(parts):
    (left, a), sign, (right, b), (opening, closing) = parts
    if sign in "/÷" and not b:
        return left, a
    value = a + b if sign == "+" else a - b if sign in "-−" else a * b if sign in "*×" else a / b
    return f"{opening}{left} {sign} {right}{closing}", value


NUMBERS = st.integers(0, 999).map(lambda n: (f"{n // 100},{n % 100:02}", Fraction(n, 100)))
SUMS = st.recursive(
    NUMBERS | st.sampled_from(sorted(VALUES.items())),
    lambda inner: st.tuples(
        inner, st.sampled_from("+-−*×/÷"), inner, st.sampled_from(["()", "[]"])
    ).map(_joined),
    max_leaves=5,
)


@settings(max_examples=200)
@given(SUMS)
def test_a_written_calculation_has_its_exact_value(written):
    text, value = written
    assert value_of(text) == value
