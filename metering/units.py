"""What meters count, and in which units."""

from decimal import Decimal
from fractions import Fraction
from typing import Literal

from common.money import round_to, trimmed
from common.text import Message

Unit = Literal["kWh", "MWh", "GJ", "m³"]
Measures = Literal["heat", "hot-water", "make-up-water"]

KWH_PER_UNIT = {"kWh": Fraction(1), "MWh": Fraction(1000), "GJ": Fraction(2500, 9)}
WATER_UNIT: Unit = "m³"
MEASURES = {
    "heat": Message("Heat"),
    "hot-water": Message("Hot water"),
    "make-up-water": Message("Make-up water"),
}


def billed_unit(measures: str) -> str:
    return "kWh" if measures == "heat" else WATER_UNIT


def to_kwh(value: Decimal, unit: str) -> Decimal:
    """Return `value` in the unit that is billed. Cubic metres stay what they are."""
    if unit in ("kWh", WATER_UNIT):
        return value
    if unit == "MWh":
        return value * 1000
    return round_to(Fraction(value) * KWH_PER_UNIT[unit], 12)


def from_kwh(kwh: Fraction, unit: str) -> Decimal:
    """Return `kwh` as a meter in `unit` would show it, to about one kWh or one litre."""
    return trimmed(round_to(kwh / KWH_PER_UNIT.get(unit, 1), 0 if unit == "kWh" else 3))


def is_same_state(one: tuple[Decimal, str], other: tuple[Decimal, str]) -> bool:
    """Compare two values with their units. Gateways round kWh from GJ to six places."""
    difference = abs(to_kwh(*one) - to_kwh(*other))
    return difference <= Decimal("0.000001") if one[1] != other[1] else not difference
