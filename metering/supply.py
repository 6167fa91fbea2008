"""What is known about the heat at one supply point."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from common.periods import Period
from customers.contract import Contract


class Reading(NamedTuple):
    meter: str
    day: date
    value: Decimal
    unit: str = "kWh"
    rollover_at: Decimal | None = None
    removed: bool = False


@dataclass(frozen=True, slots=True)
class Estimate:
    """A meter's state at the end of `day`: `added_kwh` beyond its last real reading.

    It falls with that reading, should someone correct or retract it.
    """

    day: date
    meter: str
    read_on: date
    read_value: Decimal
    added_kwh: Fraction


@dataclass(frozen=True, slots=True)
class Supply:
    # Each meter's readings by day.
    readings: Mapping[str, Sequence[Reading]]
    # All contracts that these meters serve, by their start.
    tenants: Sequence[Contract]
    # The estimates that standing invoices have billed.
    estimates: Sequence[Estimate] = ()
    # Meters that never fall and of which `readings` leaves some out, with the way to load those.
    thinned: Mapping[str, Callable[[str, Period], Sequence[Reading]]] = field(default_factory=dict)

    def complete_around(self, days: Collection[date]) -> "Supply":
        """Return the supply with the readings of `days`, or else those nearest to each."""
        readings = dict(self.readings)
        for meter, load in self.thinned.items():
            known = {reading.day: reading for reading in readings[meter]}
            order = list(known)
            gaps = {bisect_left(order, day) for day in days if day not in known}
            for index in gaps - {0, len(order)}:
                gap = load(meter, Period(order[index - 1], order[index]))
                known.update((reading.day, reading) for reading in gap)
            readings[meter] = sorted(known.values())
        return self if readings == self.readings else replace(self, readings=readings)
