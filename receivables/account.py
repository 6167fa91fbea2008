"""A contract's account on one day: its items, its credit, and how they came about."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Literal, NamedTuple

from common.errors import MissingFact
from common.money import ZERO
from common.text import Message
from receivables.account_terms import AccountTerms
from receivables.facts import Claim, ClaimKind, Facts, FeeRule, Hold, Notice
from receivables.facts import Money as Money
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
    "recovery",
    "moved-in",
    "moved-out",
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
    # For a write-off or a recovery: the part of `amount` that is principal and thus holds VAT.
    principal: Decimal | None = None


_amount = attrgetter("amount")


def total_of(funds: Iterable[Money]) -> Decimal:
    return sum(map(_amount, funds), ZERO)


class Advance(NamedTuple):
    """Money for heat that is not billed yet. It holds the VAT of the day on which it came.

    The invoice `voucher` deducts it, and gives it back to its period when it is cancelled.
    Or the refund `voucher` pays it back.
    """

    day: date
    kind: Literal["received", "deducted", "given-back", "paid-back"]
    voucher: str
    money: Money


class Allocation(NamedTuple):
    """Money put towards a claim on `day`."""

    day: date
    source: str
    received_on: date
    claim: str
    claim_kind: ClaimKind
    fees: Decimal
    interest: Decimal
    principal: Decimal
    # Whether an invoice took it over from a claim that it closes or replaces.
    carried: bool = False


@dataclass(slots=True)
class Item:
    """A claim with what is still open of it.

    A debt outlives the documents that state it. An invoice's item therefore knows the claims whose
    debts it carries, and whatever names one of those reaches it.
    """

    claim: Claim
    principal: Decimal = ZERO
    fees: Decimal = ZERO
    interest: Decimal = ZERO
    interest_steps: list[InterestStep] = field(default_factory=list)
    # The money that stands against the principal.
    receipts: list[Money] = field(default_factory=list)
    # The invoices that stated this same debt before, and what is left of each closed instalment.
    stated_by: tuple[str, ...] = ()
    absorbed: dict[str, Decimal] = field(default_factory=dict)
    # For an invoice: the instalments that it took over on its day, and all other money.
    # The first `inherited` of them were deducted by the invoices that it replaces.
    instalments: Sequence[Money] = ()
    inherited: int = 0
    carried_over: Decimal = ZERO
    spared: Decimal = ZERO
    # For a cancelled invoice: the day on which its instalments went back to their period.
    given_back_on: date | None = None
    # What is written off and not recovered. Waived fees and interest are never recovered.
    lost_principal: Decimal = ZERO
    lost_costs: Decimal = ZERO
    waived: Decimal = ZERO
    # The principal given up of this debt. A correction may leave less than that to lose.
    given_up: Decimal = ZERO
    closed_on: date | None = None
    paid_when_closed: Decimal = ZERO
    # What a later cancellation showed was never owed. It bears no interest and no notice.
    excused: Decimal = ZERO
    # The fees of the notices that joined it: as the tariff has them, and with any flat fee.
    notice_fees: Decimal = ZERO
    fees_charged: Decimal = ZERO
    # The day on which the debt first fell due, where an earlier invoice stated it.
    first_due_on: date | None = None

    # The rest is known only of open items, and holds for the account's day.
    # The strongest first: a dispute, a payment plan, a pending debit.
    holds: tuple[Hold, ...] = ()
    # The principal whose direct debit came back, and that which is for the supplier to collect.
    returned: Decimal = ZERO
    awaits_debit: Decimal = ZERO
    # The first day on which it is time-barred; None while the period is suspended.
    barred_on: date | None = None
    is_barred: bool = False

    @property
    def reference(self) -> str:
        return self.claim.reference

    @property
    def due_on(self) -> date:
        return self.claim.due_on

    @property
    def total(self) -> Decimal:
        return self.principal + self.fees + self.interest

    @property
    def written_off(self) -> Decimal:
        return self.lost_principal + self.lost_costs + self.waived

    @property
    def references(self) -> tuple[str, ...]:
        return self.reference, *self.stated_by, *self.absorbed

    def is_named_by(self, references: Collection[str]) -> bool:
        """Say whether `references` mean the whole debt, by this document or an earlier one."""
        return self.claim.reference in references or any(
            each in references for each in self.stated_by
        )

    def part_named_by(self, references: Collection[str]) -> Decimal:
        """Return the open principal that `references` mean."""
        if self.is_named_by(references):
            return self.principal
        parts = (part for name, part in self.absorbed.items() if name in references)
        return min(sum(parts, ZERO), self.principal)

    def is_touched_by(self, references: Collection[str]) -> bool:
        return self.is_named_by(references) or bool(self.part_named_by(references))

    @property
    def hold(self) -> Hold | None:
        return self.holds[0] if self.holds else None

    @property
    def held(self) -> Decimal:
        return self.part_named_by({name for hold in self.holds for name in hold.claims})

    @property
    def unheld(self) -> Decimal:
        return self.principal - self.held

    @property
    def dunnable(self) -> Decimal:
        """The principal that the customer must see to, once it is overdue."""
        return ZERO if self.is_barred else min(self.unheld, self.principal - self.awaits_debit)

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
    terms: AccountTerms
    # Every claim so far, settled ones too, by due date.
    items: list[Item]
    # The instalments that are announced and not due yet, each with what is left to pay of it.
    upcoming: list[tuple[Claim, Decimal]]
    # The credit: money that is free, that names a claim to come, and that of cancelled invoices,
    # which waits for the new invoice of their period.
    unapplied: list[Money]
    reserved: list[Money]
    returned_to_period: list[Money]
    # The free money before any of it is set against claims that are not due yet.
    refundable: Decimal
    # What is to be paid out without anyone asking, as no instalment or bill will use it up.
    refund_due: Decimal
    # The credit that counts as paid ahead, and the advances that were paid back. See `advances`.
    paid_ahead: list[Money]
    refunded: list[Advance]
    movements: list[Movement]
    allocations: list[Allocation]
    notices: list[JudgedNotice]
    # The holds in force, and the payment plans whose rates were not kept up.
    holds: list[Hold]
    broken_plans: list[Hold]
    # What each payment plan has received, by the position of its event.
    paid_on_plans: dict[int, Decimal]
    # Which claim took over the debt of which.
    successors: dict[str, str]
    has_mandate: bool
    warnings: list[Message]
    # Set if a rate is missing: interest, and all that follows from it, is then incomplete.
    missing: MissingFact | None

    open_items: list[Item] = field(init=False)

    def __post_init__(self) -> None:
        self.open_items = [
            each for each in self.items if each.principal or each.fees or each.interest
        ]

    @property
    def overdue_items(self) -> list[Item]:
        return [item for item in self.open_items if item.due_on < self.on]

    @property
    def credit(self) -> Decimal:
        return total_of((*self.unapplied, *self.reserved, *self.returned_to_period))

    @property
    def free_credit(self) -> Decimal:
        """The credit that a clerk may pay out or move."""
        return total_of(self.unapplied)

    @property
    def principal(self) -> Decimal:
        """The open principal less the credit, so negative for a customer in credit."""
        return sum((item.principal for item in self.open_items), ZERO) - self.credit

    @property
    def fees(self) -> Decimal:
        return sum((item.fees for item in self.open_items), ZERO)

    @property
    def interest(self) -> Decimal:
        return sum((item.interest for item in self.open_items), ZERO)

    @property
    def total(self) -> Decimal:
        return self.principal + self.fees + self.interest

    @property
    def overdue(self) -> Decimal:
        """The principal that is past its due date."""
        return sum((item.principal for item in self.overdue_items), ZERO)

    def item(self, reference: str) -> Item | None:
        return next((item for item in self.items if item.claim.reference == reference), None)

    def current(self, reference: str) -> Item | None:
        """Return the item that carries the debt once stated as `reference`."""
        while reference in self.successors:
            reference = self.successors[reference]
        return self.item(reference)

    @property
    def due_unheld(self) -> Decimal:
        """The principal that is due, and neither held back nor time-barred."""
        due = (item for item in self.open_items if item.due_on <= self.on and not item.is_barred)
        return sum((item.unheld for item in due), ZERO)

    def rates_due(self, plan: Hold, until: date) -> list[tuple[date, Decimal]]:
        """Return what is unpaid of each rate that falls due by `until`, pending debits aside."""
        paid = self.paid_on_plans.get(plan.position, ZERO)
        owed = owed_under(plan, self.items)
        rates = []
        for due_on, rate in plan.schedule:
            unpaid = min(max(rate - paid, ZERO), owed)
            paid, owed = max(paid - rate, ZERO), owed - unpaid
            if unpaid and due_on <= until:
                rates.append((due_on, unpaid))
        return rates


def owed_under(hold: Hold, items: Iterable[Item]) -> Decimal:
    """Return what is open of the debts that `hold` names."""
    parts = (
        item.total if item.is_named_by(hold.claims) else item.part_named_by(hold.claims)
        for item in items
    )
    return sum(parts, ZERO)
