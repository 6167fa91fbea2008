"""A contract's account on one day: its items, its credit, and how they came about."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from common.errors import MissingFact
from common.money import ZERO
from common.text import Message
from receivables.facts import Claim, ClaimKind, Facts, FeeRule, Hold, Notice
from receivables.interest import InterestStep

MovementKind = Literal[
    "claim",
    "closing",
    "withdrawal",
    "notice-fee",
    "fee-taken-back",
    "interest",
    "payment",
    "payment-reversed",
    "credit",
    "refund",
    "refund-reversed",
    "write-off",
]


class Movement(NamedTuple):
    """One line of a statement. A positive amount raises what the customer owes.

    `reference` is a claim's reference, a notice's number, or the key of money that moved.
    """

    day: date
    kind: MovementKind
    reference: str
    amount: Decimal
    # The event behind it; for interest, the claim's.
    position: int
    claim_kind: ClaimKind | None = None
    # For a write-off: the part of `amount` that was principal and thus held VAT.
    principal: Decimal | None = None


class Money(NamedTuple):
    """Part of a payment, of a credit, or of what an invoice left over, named by `source`."""

    received_on: date
    amount: Decimal
    source: str
    origin: Literal["payment", "credit", "surplus"] = "payment"

    def part(self, amount: Decimal) -> "Money":
        return Money(self.received_on, amount, self.source, self.origin)


class Allocation(NamedTuple):
    """Money put towards a claim on `day`. An invoice takes over that of the claims it closes."""

    day: date
    source: str
    received_on: date
    claim: str
    claim_kind: ClaimKind
    fees: Decimal
    interest: Decimal
    principal: Decimal


@dataclass(slots=True)
class Item:
    """A claim with what is still open of it."""

    claim: Claim
    principal: Decimal = ZERO
    fees: Decimal = ZERO
    interest: Decimal = ZERO
    interest_steps: list[InterestStep] = field(default_factory=list)
    # The money that stands against the principal.
    receipts: list[Money] = field(default_factory=list)
    # For an invoice: the instalments that it took over on its day, and all other money.
    instalments: Sequence[Money] = ()
    carried_over: Decimal = ZERO
    written_off: Decimal = ZERO
    closed_on: date | None = None
    # What a later cancellation showed was never owed. It bears no interest and no notice.
    excused: Decimal = ZERO
    # The fees of the notices that joined it: as the tariff has them, and with any flat fee.
    notice_fees: Decimal = ZERO
    fees_charged: Decimal = ZERO
    hold: Hold | None = None

    @property
    def reference(self) -> str:
        return self.claim.reference

    @property
    def due_on(self) -> date:
        return self.claim.due_on

    @property
    def total(self) -> Decimal:
        return self.principal + self.fees + self.interest

    def fee_for(self, rule: FeeRule, overdue: Decimal, flat_fee: Decimal) -> Decimal:
        """Return what one more notice adds. A flat fee is credited against notice fees."""
        in_all = max(self.notice_fees + rule.fee_on(overdue), flat_fee)
        return max(in_all - self.fees_charged, ZERO)


class JudgedNotice(NamedTuple):
    """A notice in the light of all that is known now, with the fee that remains of it."""

    notice: Notice
    justified: bool
    fee: Decimal


@dataclass(slots=True)
class Account:
    contract: str
    on: date
    facts: Facts
    # Every claim so far, settled ones too, by due date.
    items: list[Item]
    unapplied: list[Money]
    # The credit before any of it is set against claims that are not due yet.
    refundable: Decimal
    movements: list[Movement]
    allocations: list[Allocation]
    notices: list[JudgedNotice]
    # The holds in force, and the payment plans whose rates were not kept up.
    holds: list[Hold]
    broken_plans: list[Hold]
    warnings: list[Message]
    # Set if a rate is missing: interest, and all that follows from it, is then incomplete.
    missing: MissingFact | None

    @property
    def open_items(self) -> list[Item]:
        return [item for item in self.items if item.total]

    @property
    def overdue_items(self) -> list[Item]:
        return [item for item in self.items if item.due_on < self.on and item.total]

    @property
    def credit(self) -> Decimal:
        return sum((money.amount for money in self.unapplied), ZERO)

    @property
    def principal(self) -> Decimal:
        """The open principal less the credit, so negative for a customer in credit."""
        return sum((item.principal for item in self.items), ZERO) - self.credit

    @property
    def fees(self) -> Decimal:
        return sum((item.fees for item in self.items), ZERO)

    @property
    def interest(self) -> Decimal:
        return sum((item.interest for item in self.items), ZERO)

    @property
    def total(self) -> Decimal:
        return self.principal + self.fees + self.interest

    @property
    def overdue(self) -> Decimal:
        """The principal that is past its due date."""
        return sum((item.principal for item in self.overdue_items), ZERO)

    def item(self, reference: str) -> Item | None:
        return next((item for item in self.items if item.reference == reference), None)
