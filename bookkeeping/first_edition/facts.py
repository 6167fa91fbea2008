"""The facts of an account, with the columns that the first release had."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from common.money import ZERO, to_cents


class Claim(NamedTuple):
    position: int
    reference: str
    kind: str
    amount: Decimal
    due_on: date
    # The first day on which the account shows it; None for what an earlier system left open.
    owed_from: date | None
    # An instalment's day within the billing year that it pays for. For an invoice, the last day
    # on which a payment on account counts as one of its instalments.
    supply_day: date | None = None
    # For an invoice: the instalments that it closes, and the invoices that it replaces.
    closes: tuple[str, ...] = ()
    replaces: tuple[str, ...] = ()


class Withdrawal(NamedTuple):
    position: int
    reference: str
    day: date


class Payment(NamedTuple):
    position: int
    key: str
    day: date
    amount: Decimal
    claims: tuple[str, ...] = ()
    method: str = "transfer"
    debit: str | None = None
    in_time: tuple[str, ...] = ()


class Credit(NamedTuple):
    position: int
    key: str
    day: date
    amount: Decimal
    claims: tuple[str, ...] = ()
    vat_rate: Decimal = ZERO


class Refund(NamedTuple):
    position: int
    key: str
    day: date
    amount: Decimal


class Reversal(NamedTuple):
    position: int
    key: str
    day: date


class WriteOff(NamedTuple):
    position: int
    reference: str
    day: date
    amount: Decimal
    costs_only: bool = False


class FeeRule(NamedTuple):
    """A fixed amount plus a share of the overdue principal, within limits."""

    fixed: Decimal = ZERO
    percent: Decimal = ZERO
    at_least: Decimal = ZERO
    at_most: Decimal | None = None

    def fee_on(self, overdue: Decimal) -> Decimal:
        fee = max(to_cents(self.fixed + overdue * self.percent / 100), to_cents(self.at_least))
        return fee if self.at_most is None else min(fee, to_cents(self.at_most))


class Notice(NamedTuple):
    position: int
    number: str
    day: date
    claims: tuple[str, ...]
    fee: Decimal
    # The terms of its day, by which it is judged again when a payment turns up late.
    fee_rule: FeeRule
    flat_fee: Decimal
    minimum: Decimal


class Hold(NamedTuple):
    """Keeps claims out of dunning from `day` through `until`, or until it is lifted."""

    position: int
    key: str
    kind: str
    day: date
    until: date | None
    claims: tuple[str, ...]


class Lifting(NamedTuple):
    position: int
    key: str
    day: date


@dataclass(slots=True)
class Facts:
    """One contract's facts, each list in any order."""

    claims: list[Claim] = field(default_factory=list)
    withdrawals: list[Withdrawal] = field(default_factory=list)
    payments: list[Payment] = field(default_factory=list)
    credits: list[Credit] = field(default_factory=list)
    refunds: list[Refund] = field(default_factory=list)
    reversals: list[Reversal] = field(default_factory=list)
    write_offs: list[WriteOff] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
    liftings: list[Lifting] = field(default_factory=list)
