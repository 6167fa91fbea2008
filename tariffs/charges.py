"""What a tariff asks of one contract: the words that pricing and settlement share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from common.derivation import Step
from common.periods import Period
from common.text import Message
from tariffs.measured import Measurement, Measures


class ContractValue(NamedTuple):
    """A figure agreed in one contract: a base price or index value, an area, a discount."""

    name: str
    value: Decimal
    base_year: int | None = None


class Terms(NamedTuple):
    """All that a price can depend on in a contract. `values` are sorted by name."""

    capacity_kw: Decimal
    meter_flow: Decimal | None = None
    dwellings: int = 1
    values: tuple[ContractValue, ...] = ()
    # Of the billing year. A settlement adds those that the tariff asks for.
    measured: tuple[Measurement, ...] = ()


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


class Explained(NamedTuple):
    derivation: Step
    calculation: Calculation | None


@dataclass(frozen=True, slots=True)
class Price:
    # Euros for one kWh or m³, or for one unit and one year, month or bill.
    euros: Decimal
    # The same as the sheet writes it, such as 12.34 and "ct/kWh".
    printed: Decimal
    unit: str
    # Explaining a price takes longer than finding it, so that may wait until someone asks.
    source: Step | Explained | Callable[[], Explained]

    @property
    def derivation(self) -> Step:
        return self._explained().derivation

    @property
    def calculation(self) -> Calculation | None:
        return self._explained().calculation

    def _explained(self) -> Explained:
        if isinstance(self.source, Step):
            return Explained(self.source, None)
        return self.source if isinstance(self.source, Explained) else self.source()

    def __reduce__(self) -> tuple[object, ...]:
        # Another process has no price book to ask.
        return Price, (self.euros, self.printed, self.unit, self._explained())


@dataclass(frozen=True, slots=True)
class Rules:
    """How a charge's amount is treated once it is known; see `Component`."""

    factor: Decimal = Decimal(1)
    factor_derivation: Step | None = field(default=None, compare=False)
    caps: tuple[str, ...] = ()
    system: str = ""
    if_metered: bool = False
    interim_only: bool = False
    # Whether its price or quantity depends on how the billing year turns out.
    by_year: bool = False


NO_RULES = Rules()


class FixedCharge(NamedTuple):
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
    last_month_whole: bool = False
    rules: Rules = NO_RULES

    @property
    def essence(self) -> tuple[object, ...]:
        """What two charges that follow each other must share to make one line."""
        price = self.price.euros, self.per, self.charged_by
        return self.vat_rate, self.gross, price, self.quantity, self.tier, self.rules


class Block(NamedTuple):
    """The price up to `limit_kwh` a year (of water: m³), counted from zero; None is no limit."""

    limit_kwh: Decimal | None
    price: Price


class EnergyCharge(NamedTuple):
    """A price for heat or water. One price for all of it is a single block without a limit."""

    component: str
    label: str
    period: Period
    vat_rate: Decimal
    gross: bool
    blocks: tuple[Block, ...]
    measures: Measures = "heat"
    rules: Rules = NO_RULES

    @property
    def quantity_unit(self) -> str:
        return "kWh" if self.measures == "heat" else "m³"

    @property
    def essence(self) -> tuple[object, ...]:
        blocks = [(block.limit_kwh, block.price.euros) for block in self.blocks]
        return self.vat_rate, self.gross, blocks, self.measures, self.rules


class LumpCharge(NamedTuple):
    """`quantity` times `price`, whatever the days: a bill's fee, or what a rule adds or takes."""

    component: str
    label: str
    period: Period
    vat_rate: Decimal
    gross: bool
    kind: Literal["fee", "shortfall", "factor", "cap", "settling"]
    price: Price
    quantity: Decimal
    quantity_unit: str
    derivation: Step
    tier: int = 0
    rules: Rules = NO_RULES

    @property
    def essence(self) -> tuple[object, ...]:
        return self.kind, self.period, self.tier


Charge: TypeAlias = FixedCharge | EnergyCharge | LumpCharge


@dataclass(frozen=True, slots=True)
class MinimumTake:
    """For the days of `period`, `component` is billed as if at least `yearly` were used a year."""

    component: str
    period: Period
    yearly: Decimal
    derivation: Step


@dataclass(frozen=True, slots=True)
class Charges:
    """A span's charges in the sheet's order of components, and each component's by date."""

    items: tuple[Charge, ...]
    warnings: tuple[Message, ...] = ()
    minimums: tuple[MinimumTake, ...] = ()
