from decimal import Decimal as D
from fractions import Fraction

import pytest

from common.money import round_product


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        (D("0.15"), Fraction(1, 6), "0.03"),
        (D("-0.15"), Fraction(1, 6), "-0.03"),
        (D("0.1499"), Fraction(1, 6), "0.02"),
        (D("450.00"), Fraction(184, 365), "226.85"),
        (D("-0.01"), D("0.4"), "0.00"),
    ],
)
def test_a_product_is_rounded_once_and_half_away_from_zero(one, other, expected):
    assert str(round_product(one, other, 2)) == expected
