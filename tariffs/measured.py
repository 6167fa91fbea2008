"""What is measured over a billing year, and can be named in a tariff."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal, TypeAlias

from common.money import round_to, trimmed
from common.text import Message

# What a meter counts.
Measures: TypeAlias = Literal["heat", "hot-water", "make-up-water"]
WATERS: tuple[Measures, ...] = ("hot-water", "make-up-water")


@dataclass(frozen=True, slots=True, eq=False)
class Measured:
    """A kind of figure. `meter` is set where meters count it."""

    name: str
    label: Message
    unit: str
    # Whether it grows with the days, as heat does and a peak does not.
    accrues: bool = False
    meter: Measures | None = None

    def shrunk(self, limit: Decimal, share: Fraction) -> Decimal:
        """Return a yearly limit as it holds for `share` of the year's days."""
        if share == 1 or not self.accrues:
            return limit
        return trimmed(round_to(Fraction(limit) * share, 3 if self.unit == "m³" else 0))


HEAT = Measured("heat", Message("heat of the year"), "kWh", True, "heat")
HOT_WATER = Measured("hot_water", Message("hot water of the year"), "m³", True, "hot-water")
MAKE_UP_WATER = Measured(
    "make_up_water", Message("make-up water of the year"), "m³", True, "make-up-water"
)
PEAK_LOAD = Measured("peak_load", Message("peak load"), "kW")
FULL_LOAD_HOURS = Measured("full_load_hours", Message("full-load hours"), "h", True)
RETURN_TEMPERATURE = Measured("return_temperature", Message("mean return temperature"), "°C")
COOLING = Measured("cooling", Message("mean cooling"), "K")

MEASURED = {
    each.name: each
    for each in (
        HEAT,
        HOT_WATER,
        MAKE_UP_WATER,
        PEAK_LOAD,
        FULL_LOAD_HOURS,
        RETURN_TEMPERATURE,
        COOLING,
    )
}
COUNTED_BY = {each.meter: each for each in MEASURED.values() if each.meter}


@dataclass(frozen=True, slots=True)
class Measurement:
    """The `value` of one figure over `share` of a year's days."""

    name: str
    value: Decimal
    share: Fraction = Fraction(1)

    @property
    def yearly(self) -> Decimal:
        """The value for a whole year. Formulas take this, as a yearly price shrinks by itself."""
        if self.share == 1 or not MEASURED[self.name].accrues:
            return self.value
        return trimmed(round_to(Fraction(self.value) / self.share, 6))
