"""The units that heat meters count in."""

from decimal import Decimal
from fractions import Fraction

from common.money import round_to, trimmed

KWH_PER_UNIT = {"kWh": Fraction(1), "MWh": Fraction(1000), "GJ": Fraction(2500, 9)}


def to_kwh(value: Decimal, unit: str) -> Decimal:
    if unit == "kWh":
        return value
    if unit == "MWh":
        return value * 1000
    return round_to(Fraction(value) * KWH_PER_UNIT[unit], 12)


def from_kwh(kwh: Fraction, unit: str) -> Decimal:
    """Return `kwh` as a meter in `unit` would show it, to about one kWh."""
    return trimmed(round_to(kwh / KWH_PER_UNIT[unit], 0 if unit == "kWh" else 3))
