"""Issued invoices, their cancellations, and differences that a clerk lets stand."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from billing.totals import HasTotals, VatTotal
from common.money import round_to
from common.periods import Period
from common.text import Message
from customers.events import ContractFact
from journal.payloads import Exact
from metering.explanation import MeterUse
from metering.supply import Estimate
from tariffs.measured import COUNTED_BY, Measures


@dataclass(frozen=True, slots=True)
class InvoiceLine:
    """A line as it was printed. `unit_price` is in euros, `printed_price` in `price_unit`."""

    component: str
    label: str
    start: date
    end: date
    quantity: Decimal
    quantity_unit: str
    unit_price: Decimal
    printed_price: Decimal
    price_unit: str
    # Such as 91/366; empty for heat.
    time_share: str
    vat_rate: Decimal
    gross: bool
    amount: Decimal
    # See `Line`.
    kind: str = "time"
    provisional: bool = False


@dataclass(frozen=True, slots=True)
class WaterUse:
    """The m³ of one kind of water. The `kwh` of its meters are m³ too."""

    measures: Measures
    quantity: Decimal
    meters: tuple[MeterUse, ...]


@dataclass(frozen=True, slots=True)
class InvoiceFigure:
    """A figure of the billing year that the prices rest on; `yearly` is it for twelve months."""

    name: str
    value: Decimal
    yearly: Decimal
    provisional: bool


class NumberedDocument(ContractFact, HasTotals):
    """What has drawn an invoice number, and can therefore only be cancelled."""

    retractable = False

    number: str
    counter: int
    customer: str
    start: date
    end: date
    issued_on: date
    totals: tuple[VatTotal, ...]

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    def effective_on(self) -> date:
        return self.issued_on


class InvoiceIssued(NumberedDocument):
    """A settlement period's invoice. Its derivation follows from the facts at `known_at`."""

    event_type = "billing.invoice-issued"
    schema_version = 2

    due_on: date
    known_at: int
    tariff: str
    kwh: Exact
    lines: tuple[InvoiceLine, ...]
    meters: tuple[MeterUse, ...]
    estimates: tuple[Estimate, ...] = ()
    # The numbers of the invoices that were cancelled to make way for this one.
    replaces: tuple[str, ...] = ()
    water: tuple[WaterUse, ...] = ()
    figures: tuple[InvoiceFigure, ...] = ()
    # False for an interim bill.
    closes_year: bool = True

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        lines = [
            line | {"kind": "time" if line["time_share"] else "heat"} for line in data["lines"]
        ]
        return data | {"lines": lines}

    @property
    def yearly_figures(self) -> dict[str, Decimal]:
        """What a forecast may expect of a year, apart from its heat."""
        water = {
            COUNTED_BY[each.measures].name: round_to(each.quantity * 365 / self.period.days, 3)
            for each in self.water
        }
        return water | {each.name: each.yearly for each in self.figures}

    def describe(self) -> Message:
        return Message(
            "Invoice %(number)s for %(period)s: %(gross)s EUR",
            number=self.number,
            period=self.period,
            gross=self.gross,
        )


class InvoiceCancelled(NumberedDocument):
    """The cancellation of invoice `cancels`. Its `totals` are the opposite amounts."""

    event_type = "billing.invoice-cancelled"

    cancels: str
    # Empty where a correction caused it.
    reason: str = ""

    def describe(self) -> Message:
        return Message(
            "Cancellation %(number)s of invoice %(cancels)s: %(gross)s EUR",
            number=self.number,
            cancels=self.cancels,
            gross=self.gross,
        )


class DifferenceWaived(ContractFact):
    """`invoice` stands for as long as `owed` is what its period would cost."""

    event_type = "billing.difference-waived"

    invoice: str
    owed: tuple[VatTotal, ...]
    difference: Exact
    reason: str

    def describe(self) -> Message:
        return Message(
            "A difference of %(difference)s EUR to invoice %(invoice)s is waived: %(reason)s",
            difference=self.difference,
            invoice=self.invoice,
            reason=self.reason,
        )
