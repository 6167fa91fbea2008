"""What an account is computed from. Field names are those of the tables in `models`."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from common.money import ZERO, to_cents

# A `fee` passes on a cost such as a bank's charge for a returned debit; it bears no interest.
# A `refund` is never recorded as a claim: it arises where more was paid out than was in credit.
ClaimKind = Literal["opening", "instalment", "invoice", "charge", "fee", "refund"]
Method = Literal["transfer", "direct-debit", "cash", "brought-over"]
HoldKind = Literal["direct-debit", "dispute", "payment-plan"]

# An instalment of ours is called after its month, as AB-2025-01.
INSTALMENT_PREFIX = "AB-"
# How the keys of instalments begin that were paid to an earlier system.
BROUGHT_OVER = "OLD"
_BROUGHT_OVER_PREFIX = f"{BROUGHT_OVER}-"
# An instalment's claim is recorded this long before it is due, so that a debit can be announced.
DAYS_AHEAD = timedelta(days=21)


@lru_cache(maxsize=1024)
def instalment_reference(supply_day: date) -> str:
    # One for each month, whichever plan names it: none can be raised twice.
    return f"{INSTALMENT_PREFIX}{supply_day.year}-{supply_day.month:02}"


class Claim(NamedTuple):
    position: int
    reference: str
    kind: ClaimKind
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
    # For an invoice: the first day of its period, which release 0.1.0 did not record.
    supply_from: date | None = None
    # For an invoice: the payments on account that it leaves for instalments of the next period.
    # None while it is being issued: the replay then works that out.
    spared: Decimal | None = ZERO

    @property
    def begins(self) -> date:
        """The first day on which the account shows it."""
        return self.owed_from or (self.due_on if self.kind == "instalment" else date.min)

    @property
    def is_from_earlier_system(self) -> bool:
        return self.owed_from is None or self.reference.startswith(_BROUGHT_OVER_PREFIX)

    @property
    def is_planned(self) -> bool:
        """Say whether it is an instalment that a plan of this system asks for."""
        is_ours = self.reference.startswith(INSTALMENT_PREFIX) and self.owed_from is not None
        return is_ours and self.kind == "instalment"


def months_of_earlier_system(claims: Iterable[Claim]) -> set[str]:
    """Return our names for the instalments that an earlier system has asked for or received."""
    return {
        instalment_reference(claim.supply_day or claim.due_on)
        for claim in claims
        if claim.kind == "instalment" and claim.is_from_earlier_system
    }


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
    method: Method | Literal["moved"] = "transfer"
    debit: str | None = None
    in_time: tuple[str, ...] = ()


class Credit(NamedTuple):
    position: int
    key: str
    day: date
    amount: Decimal
    claims: tuple[str, ...] = ()
    vat_rate: Decimal = ZERO
    # Its credit note. Release 0.1.0 wrote none.
    number: str | None = None
    shares: tuple[tuple[Decimal, Decimal], ...] = ()

    @property
    def parts(self) -> tuple[tuple[Decimal, Decimal], ...]:
        """Each VAT rate with its gross amount."""
        return self.shares or ((self.vat_rate, self.amount),)


class Refund(NamedTuple):
    position: int
    key: str
    day: date
    amount: Decimal
    # `moved` went to another contract of the customer, and never left the house.
    method: Literal["transfer", "moved"] = "transfer"


class Reversal(NamedTuple):
    position: int
    key: str
    day: date
    reason: str = ""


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
    level: int
    claims: tuple[str, ...]
    fee: Decimal
    # The terms of its day, by which it is judged again when a payment turns up late.
    fee_rule: FeeRule
    flat_fee: Decimal
    minimum: Decimal
    threatens_disconnection: bool = False


class Hold(NamedTuple):
    """Keeps claims out of dunning from `day` through `until`, or until it is lifted."""

    position: int
    key: str
    kind: HoldKind
    day: date
    until: date | None
    claims: tuple[str, ...]
    # A payment plan's rates.
    schedule: tuple[tuple[date, Decimal], ...] = ()


class Lifting(NamedTuple):
    position: int
    key: str
    day: date


class Suspension(NamedTuple):
    """Days that do not count towards the time bar of `claims` (§ 209 BGB)."""

    position: int
    day: date
    until: date | None
    claims: tuple[str, ...]


class Mandate(NamedTuple):
    """A SEPA mandate, which stood from event `position` until event `superseded_by`."""

    position: int
    signed_on: date
    superseded_by: int | None = None


class Money(NamedTuple):
    """Part of a payment, of a credit, or of what an invoice left over, named by `source`."""

    received_on: date
    amount: Decimal
    source: str
    origin: Literal["payment", "credit", "surplus"] = "payment"

    def part(self, amount: Decimal) -> "Money":
        if amount == self.amount:
            return self
        return Money(self.received_on, amount, self.source, self.origin)


class Opening(NamedTuple):
    """What an account's past hands on at the end of `day`. See `checkpoint`."""

    day: date
    billed_through: date
    # The instalments that no bill has closed, each with the money that has paid it.
    instalments: tuple[tuple[Claim, tuple[Money, ...]], ...]
    credit: tuple[Money, ...]
    # The returns that have ended a mandate.
    refusals: tuple[Reversal, ...]
    # What payments have named though no such claim had begun.
    unknown_names: frozenset[str]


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
    suspensions: list[Suspension] = field(default_factory=list)
    mandates: list[Mandate] = field(default_factory=list)
    # If set, the lists hold only what is dated after it, with its instalments and refusals.
    opening: Opening | None = None
