"""What is known about the heat at one supply point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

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
