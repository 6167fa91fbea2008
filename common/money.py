"""Exact numbers and the one way in which they are rounded."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from functools import cache

ZERO = Decimal("0.00")
CENT = Decimal("0.01")


@cache
def _quantum(places: int) -> Decimal:
    return Decimal(1).scaleb(-places)


def round_to(value: Decimal | Fraction, places: int) -> Decimal:
    """Return `value` rounded half away from zero to `places` decimal places."""
    if isinstance(value, Decimal):
        # Adding zero turns -0.00 into 0.00.
        return value.quantize(_quantum(places), ROUND_HALF_UP) + 0
    return _rounded(*value.as_integer_ratio(), places)


def round_product(one: Decimal | Fraction, other: Decimal | Fraction, places: int) -> Decimal:
    """Return the exact product, rounded like `round_to`, without the cost of a Fraction."""
    (above, below), (times, over) = one.as_integer_ratio(), other.as_integer_ratio()
    return _rounded(above * times, below * over, places)


def _rounded(above: int, below: int, places: int) -> Decimal:
    whole, rest = divmod(abs(above) * 10**places, below)
    if 2 * rest >= below:
        whole += 1
    return Decimal(whole if above >= 0 else -whole).scaleb(-places)


def to_cents(value: Decimal | Fraction) -> Decimal:
    """Return `value` rounded half away from zero to the cent."""
    if isinstance(value, Decimal):
        return value.quantize(CENT, ROUND_HALF_UP) + 0
    return round_to(value, 2)


def plain(value: Decimal) -> str:
    """Return `value` as digits with the places that it has, never with an exponent."""
    return format(value, "f")


def trimmed(value: Decimal) -> Decimal:
    """Return `value` without zeros at the end of its decimal places."""
    return value.quantize(1) if value == value.to_integral_value() else value.normalize()
