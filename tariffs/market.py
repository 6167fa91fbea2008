"""The outside figures that prices follow, as they were known at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

from common.periods import Timeline

VAT_HEAT = "vat-heat"
VAT_STANDARD = "vat-standard"
VAT_REDUCED = "vat-reduced"
BASE_RATE = "base-rate"
ECB_MARGINAL_LENDING = "ecb-marginal-lending"
CO2_PRICE = "co2-price"
RATE_SERIES = (VAT_HEAT, VAT_STANDARD, VAT_REDUCED, BASE_RATE, ECB_MARGINAL_LENDING, CO2_PRICE)
VAT_SERIES_OF = {"heat": VAT_HEAT, "standard": VAT_STANDARD, "reduced": VAT_REDUCED}

IndexStatus = Literal["final", "provisional", "revised"]


@dataclass(frozen=True, slots=True)
class Observation:
    """One index value. `period` is written 2024, 2024-Q3, 2024-07 or 2024-07-12."""

    period: str
    value: Decimal
    base_year: int | None = None
    published_on: date | None = None
    status: IndexStatus = "final"


@dataclass(frozen=True, slots=True)
class SeriesLink:
    """Lets values of `successor` on `successor_base_year` stand in for those of `series`.

    Either they are multiplied by `factor`, or they are divided by `new_base_value` in place of
    the clause's base value `old_base_value`. The link holds for adjustments from `valid_from`.
    """

    series: str
    base_year: int | None
    successor: str
    successor_base_year: int | None
    valid_from: date
    factor: Decimal | None = None
    old_base_value: Decimal | None = None
    new_base_value: Decimal | None = None


@dataclass(frozen=True, slots=True)
class RateSeries:
    """A statutory rate. After `confirmed_through` it is carried on with a warning."""

    values: Timeline[Decimal]
    confirmed_through: date
    # VAT changes for which the supplier chose that a period's last rate covers all of it.
    period_end_changes: frozenset[date] = frozenset()


@dataclass(frozen=True, slots=True)
class SetPrice:
    """A price that the supplier charges although the sheet allows more.

    It is in the sheet's printed unit and holds until the component is next adjusted.
    `row` counts the component's prices from 1, as the price list does.
    """

    tariff: str
    component: str
    valid_from: date
    price: Decimal
    row: int = 1


@dataclass(frozen=True, slots=True)
class Market:
    indices: Mapping[str, tuple[Observation, ...]] = field(default_factory=dict)
    rates: Mapping[str, RateSeries] = field(default_factory=dict)
    links: tuple[SeriesLink, ...] = ()
    # A clerk's word that a series' window was not complete on an adjustment date.
    confirmed_late: frozenset[tuple[str, date]] = frozenset()
    set_prices: tuple[SetPrice, ...] = ()
