"""A price sheet as data. `sheet_file` reads one; `price_book` works out its prices."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, TypeAlias

from common.money import ZERO, to_cents
from common.text import Message
from tariffs.language.formula import Formula, Node
from tariffs.language.window import Window
from tariffs.market import BASE_RATE
from tariffs.measured import Measured, Measures
from tariffs.season import Season

VatCategory: TypeAlias = Literal["heat", "standard", "reduced", "none"]
# A month and a day of it.
DayOfYear: TypeAlias = tuple[int, int]
# One printed figure: under None, or under each VAT rate of a sheet with gross columns.
Figure: TypeAlias = Mapping[Decimal | None, Decimal]

VAT_CATEGORIES: tuple[VatCategory, ...] = ("heat", "standard", "reduced", "none")
# What every contract has, and formulas may use without declaring it.
TERMS = ("capacity", "meter_flow", "dwellings")


@dataclass(frozen=True, slots=True)
class Range:
    """The values between two limits; None is no limit."""

    lower: Decimal | None = None
    upper: Decimal | None = None
    lower_included: bool = False
    upper_included: bool = True

    def __contains__(self, value: Fraction | Decimal) -> bool:
        return not self.lies_above(value) and not self.lies_below(value)

    def lies_above(self, value: Fraction | Decimal) -> bool:
        if self.lower is None:
            return False
        return value < self.lower if self.lower_included else value <= self.lower

    def lies_below(self, value: Fraction | Decimal) -> bool:
        if self.upper is None:
            return False
        return value > self.upper if self.upper_included else value >= self.upper

    def in_words(self, unit: str) -> Message:
        limits = []
        if self.lower is not None and self.lower_included:
            limits.append(Message("from %(limit)s", limit=self.lower))
        elif self.lower is not None:
            limits.append(Message("above %(limit)s", limit=self.lower))
        if self.upper is not None and self.upper_included:
            limits.append(Message("up to %(limit)s", limit=self.upper))
        elif self.upper is not None:
            limits.append(Message("below %(limit)s", limit=self.upper))
        if not limits:
            return Message("any size")
        words = limits[0] if len(limits) == 1 else Message("%(a)s %(b)s", a=limits[0], b=limits[1])
        return Message("%(a)s %(b)s", a=words, b=unit) if unit else words


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    """One price of a component: its only one, or that of a band, zone or block."""

    # Counts from 1 through all variants of the component.
    number: int
    range: Range = Range()
    label: str = ""
    price: Figure | None = None
    base_price: Figure | None = None
    # What a net sheet prints beside the price. Only the audit looks at it.
    printed_gross: Figure | None = None
    # One amount for the whole band or zone, not one for each unit in it.
    flat: bool = False


@dataclass(frozen=True, slots=True)
class Rounding:
    """Decimal places; None leaves a figure as it is."""

    price: tuple[int, ...] = (2,)
    price_step: Decimal | None = None
    cut_price: int | None = None
    mean: int | None = None
    ratio: int | None = None
    term: int | None = None
    factor: int | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Index:
    name: str
    label: str
    series: str
    role: Literal["cost", "fuel", "market", "other"]
    base_year: int | None = None
    # Whether the sheet or the contract gives a number that the index is divided by.
    has_base_value: bool = False
    # By adjustment date, or under None for all. Without any, the value in force on the day counts.
    windows: Mapping[DayOfYear | None, Window] = field(default_factory=dict)
    fallback: Window | None = None
    # For exchange quotes: which trading day of each month counts; 0 is all of them.
    trading_day: int | None = None
    mean_places: int | None = None
    stated: Mapping[date, Decimal] = field(default_factory=dict)
    # An operator's input is a series too. `default` holds until a value is recorded.
    is_input: bool = False
    default: Decimal | None = None


@dataclass(frozen=True, slots=True)
class IndexBase:
    """A base value: a number, the mean of a fixed window, or None for the contract's own."""

    index: Index
    value: Decimal | Window | None


@dataclass(frozen=True, slots=True)
class PreviousIndex:
    """An index as it stood at the adjustment before."""

    index: Index


@dataclass(frozen=True, slots=True)
class Agreed:
    """A figure that each contract brings."""

    label: str
    unit: str = ""
    default: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Table:
    """A figure that depends on the band in which another one lies."""

    label: str
    by: str
    bands: tuple[tuple[Range, Decimal], ...]


Meaning: TypeAlias = Decimal | Index | IndexBase | PreviousIndex | Agreed | Table | Measured
# In a ceiling, the price that was charged before; a chain goes on from the one without it.
CHARGED_BEFORE = "P_charged"


@dataclass(frozen=True, slots=True)
class Clause:
    text: str
    # Caps and floors are part of both trees; only `tree` has the rounding of ratios and terms.
    tree: Node
    exact_tree: Node
    base_names: frozenset[str]
    previous_names: frozenset[str]
    # With a ceiling: `tree` as it would be without.
    unbounded_tree: Node | None = None


@dataclass(frozen=True, slots=True)
class Unit:
    text: str
    # Euros for each of `per` that one printed unit stands for.
    euros: Decimal
    per: Literal["kWh", "m³", "year", "month", "bill"]
    of: str = ""

    @property
    def is_metered(self) -> bool:
        return self.per in ("kWh", "m³")


@dataclass(frozen=True, slots=True)
class Quantity:
    formula: Formula | None = None
    minimum: Decimal | None = None
    above: Decimal | None = None
    each_started: Decimal | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Component:
    """A line of the bill. Variants share a `name` and differ in when or for whom they hold."""

    name: str
    label: str
    unit: Unit
    vat: VatCategory
    layout: Literal["single", "bands", "zones", "blocks"]
    rows: tuple[Row, ...]
    band_by: str
    quantity: Quantity
    start: date
    end: date | None
    months: frozenset[int] | None
    when: Mapping[str, Range]
    clause: Clause | None
    contract_price: Formula | None
    rounding: Rounding
    adjusted_on: tuple[DayOfYear, ...]
    follows_changes: bool
    first_adjustment: date | None
    provisional: bool
    charged_by: Literal["days", "months"]
    first_month_whole: bool
    last_month_whole: bool
    # For a metered price: what is counted, and how much of it a year is billed at least.
    measures: Measures
    minimum_take: Formula | None
    # Whether a contract without such a meter goes free, and is not held.
    if_metered: bool
    amount_factor: Formula | None
    # The components whose average price this one limits; it is then no price itself.
    caps: tuple[str, ...]
    # Of the price systems that a contract is offered, it pays the cheapest.
    system: str
    # For a fee: whether the year's last bill is free of it.
    interim_only: bool
    # The measured figures that its keys name.
    measured: frozenset[str] = frozenset()

    def unit_of(self, row: Row) -> str:
        """Return the printed unit; a flat row's price is not one for each kW."""
        text, counted = self.unit.text, self.unit.of
        return f"{text.split('/')[0]}/{text.split('/')[-1]}" if row.flat and counted else text

    def holds_on(self, day: date) -> bool:
        in_season = self.months is None or day.month in self.months
        return in_season and self.start <= day <= (self.end or day)


@dataclass(frozen=True, slots=True)
class OneOff:
    """A charge that is made once: a sum, by capacity or quantity, or what the work really cost."""

    name: str
    label: str
    vat: VatCategory
    layout: Literal["single", "bands", "zones", "at cost"]
    rows: tuple[Row, ...]
    # What a charge by quantity counts, such as metres.
    per: str = ""

    @property
    def at_cost(self) -> bool:
        return self.layout == "at cost"

    @property
    def by_capacity(self) -> bool:
        return self.layout in ("bands", "zones") and not self.per


@dataclass(frozen=True, slots=True)
class Dunning:
    """What paying late costs. The defaults are no fee, and interest under § 288 BGB."""

    fee: Decimal = ZERO
    fee_percent: Decimal = ZERO
    fee_min: Decimal | None = None
    fee_max: Decimal | None = None
    interest_series: str = BASE_RATE
    consumer_points: Decimal = Decimal(5)
    business_points: Decimal = Decimal(9)

    def fee_for(self, overdue: Decimal) -> Decimal:
        """Return the fee for one notice about `overdue` euros of principal."""
        fee = max(self.fee + overdue * self.fee_percent / 100, self.fee_min or ZERO)
        return to_cents(fee if self.fee_max is None else min(fee, self.fee_max))

    def points(self, *, business: bool) -> Decimal:
        return self.business_points if business else self.consumer_points


@dataclass(frozen=True, slots=True)
class PrintedVat:
    """A VAT rate that the sheet shows, and the day from which it expects that rate."""

    percent: Decimal
    start: date


@dataclass(frozen=True, slots=True)
class Sheet:
    """One version of a tariff. Two sheets are equal when their texts are."""

    id: str
    name: str
    valid_from: date
    text: str = field(repr=False)
    valid_until: date | None = field(compare=False)
    billing_month: int = field(compare=False)
    gross: bool = field(compare=False)
    printed_vat: tuple[PrintedVat, ...] = field(compare=False, repr=False)
    season: Season = field(compare=False, repr=False)
    minimum_capacity: Decimal | None = field(compare=False, repr=False)
    names: Mapping[str, Meaning] = field(compare=False, repr=False)
    # Each component with its variants, in the order of the file.
    components: Mapping[str, tuple[Component, ...]] = field(compare=False, repr=False)
    one_offs: Mapping[str, OneOff] = field(compare=False, repr=False)
    dunning: Dunning = field(compare=False, repr=False)
    remarks: tuple[str, ...] = field(compare=False, repr=False)
    # What interim bills and forecasts take for a figure that the year has yet to show.
    assumptions: Mapping[str, Formula] = field(compare=False, repr=False)

    @property
    def variants(self) -> list[Component]:
        return [each for variants in self.components.values() for each in variants]

    @property
    def indices(self) -> list[Index]:
        return [each for each in self.names.values() if isinstance(each, Index)]

    def unit_of(self, name: str) -> str:
        meaning = self.names.get(name)
        if isinstance(meaning, Agreed | Measured):
            return meaning.unit
        return {"capacity": "kW", "meter_flow": "m³/h"}.get(name, "")
