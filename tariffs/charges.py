"""What a tariff asks of one contract: the words that pricing and settlement share."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from common.derivation import Step
from common.periods import Period
from common.text import Message


@dataclass(frozen=True, slots=True)
class ContractValue:
    """A figure agreed in one contract: a base price or index value, an area, a discount."""

    name: str
    value: Decimal
    base_year: int | None = None


@dataclass(frozen=True, slots=True)
class Terms:
    """All that a price can depend on in a contract. `values` are sorted by name."""

    capacity_kw: Decimal
    meter_flow: Decimal | None = None
    dwellings: int = 1
    values: tuple[ContractValue, ...] = ()


@dataclass(frozen=True, slots=True)
class ClauseInput:
    """One name of a clause with the number that stood for it."""

    name: str
    label: str
    value: Decimal
    # For an index: its series, and the published values by period that `value` is the mean of.
    series: str | None = None
    observations: tuple[tuple[str, Decimal], ...] = ()
    # The formula from `mean` to `value`, where a rounding or a chain factor lies between them.
    spreadsheet_formula: str = "{mean}"


@dataclass(frozen=True, slots=True)
class FuelShare:
    """The fuel terms' part in a price change (§ 24 (4) AVBFernwärmeV), in the printed unit."""

    weight: Decimal
    previous_price: Decimal | None
    contribution: Decimal | None
    # None when the price stands still or the earlier inputs are unknown.
    percent_of_change: Decimal | None


@dataclass(frozen=True, slots=True)
class Calculation:
    """How a clause gave a price, in a form that a bill can print and a workbook can redo."""

    formula: str
    inputs: tuple[ClauseInput, ...]
    # The whole way to the printed price, rounding included, in Excel's English syntax and
    # with `{name}` for each input.
    spreadsheet_formula: str
    fuel_share: FuelShare | None = None


@dataclass(frozen=True, slots=True)
class Price:
    # Euros for one kWh, or for one unit and one year or month.
    euros: Decimal
    # The same as the sheet writes it, such as 12.34 and "ct/kWh".
    printed: Decimal
    unit: str
    derivation: Step
    calculation: Calculation | None = None


@dataclass(frozen=True, slots=True)
class FixedCharge:
    """A price for time. `tier` tells apart the zones of one graduated component."""

    component: str
    label: str
    period: Period
    vat_rate: Decimal
    gross: bool
    price: Price
    per: Literal["year", "month"]
    quantity: Decimal
    quantity_unit: str
    quantity_derivation: Step | None = None
    tier: int = 0
    charged_by: Literal["days", "months"] = "days"
    first_month_whole: bool = False


@dataclass(frozen=True, slots=True)
class Block:
    """The price of heat up to `limit_kwh` a year, counted from zero; None is no limit."""

    limit_kwh: Decimal | None
    price: Price


@dataclass(frozen=True, slots=True)
class EnergyCharge:
    """A price for heat. One price for all of it is a single block without a limit."""

    component: str
    label: str
    period: Period
    vat_rate: Decimal
    gross: bool
    blocks: tuple[Block, ...]


@dataclass(frozen=True, slots=True)
class Charges:
    """A span's charges in the sheet's order of components, and each component's by date."""

    items: tuple[FixedCharge | EnergyCharge, ...]
    warnings: tuple[Message, ...] = ()
