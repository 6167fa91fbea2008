"""The facts of the ledger. Allocation and interest are never among them: they are computed."""

from datetime import date
from typing import Any

from pydantic import BaseModel, ConfigDict

from common.money import ZERO
from common.text import Message
from journal.payloads import Exact, Payload
from receivables.facts import ClaimKind, HoldKind, Method


class AccountFact(Payload):
    """A fact about one contract's account that takes effect on `day`."""

    contract: str
    day: date

    def stream(self) -> str:
        return f"contract:{self.contract}"

    def effective_on(self) -> date:
        return self.day


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class ClaimRaised(AccountFact):
    """An amount that falls due on `day`."""

    event_type = "receivables.claim-raised"

    reference: str
    kind: ClaimKind
    amount: Exact
    owed_from: date | None = None
    supply_day: date | None = None
    # For an instalment: the rate expected on its due date.
    vat_rate: Exact | None = None

    def describe(self) -> Message:
        return Message(
            "Claim %(reference)s of %(amount)s EUR, due on %(day)s",
            reference=self.reference,
            amount=self.amount,
            day=self.day,
        )


class Deduction(_Part):
    """Instalments received while one VAT rate was in force, with the VAT that they held."""

    vat_rate: Exact
    gross: Exact
    vat: Exact


class InvoiceClaimed(AccountFact):
    """An invoice entered the account on `day` with its whole amount, before instalments."""

    event_type = "receivables.invoice-claimed"
    schema_version = 2
    retractable = False

    reference: str
    kind: ClaimKind = "invoice"
    amount: Exact
    due_on: date
    supply_day: date | None = None
    closes: tuple[str, ...] = ()
    replaces: tuple[str, ...] = ()
    # Whether it is the last of its contract.
    is_final: bool = False
    # What the invoice prints. A payment that is recorded later changes only the account.
    deductions: tuple[Deduction, ...] = ()
    # Other credit, and what was paid on the invoices that it replaces. It is negative where
    # the credit that those left has been refunded or used since.
    carried_over: Exact = ZERO
    supply_from: date | None = None
    # Payments on account that it leaves for the next period's instalments.
    spared: Exact = ZERO
    # What followed its debt from earlier claims: a write-off, and what is held back of the rest.
    written_off: Exact = ZERO
    held: Exact = ZERO
    # The last day for which it names coming instalments, where the plan reaches further.
    instalments_until: date | None = None

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        return data

    def describe(self) -> Message:
        return Message(
            "Invoice %(reference)s claims %(amount)s EUR less instalments of %(deducted)s EUR",
            reference=self.reference,
            amount=self.amount,
            deducted=sum((each.gross for each in self.deductions), ZERO),
        )


class ClaimWithdrawn(AccountFact):
    """The claim was never owed: its invoice is cancelled, or supply had ended before it."""

    event_type = "receivables.claim-withdrawn"
    retractable = False

    reference: str

    def describe(self) -> Message:
        return Message("Claim %(reference)s withdrawn", reference=self.reference)


class PaymentReceived(AccountFact):
    event_type = "receivables.payment-received"

    # Tells this payment from all others, equal ones included.
    key: str
    amount: Exact
    claims: tuple[str, ...] = ()
    method: Method = "transfer"
    # The key of the direct debit that this payment completes.
    debit: str | None = None
    # Claims that bear no interest up to `day`, as it was we who collected them late.
    in_time: tuple[str, ...] = ()

    def describe(self) -> Message:
        return Message("Payment of %(amount)s EUR on %(day)s", amount=self.amount, day=self.day)


class InstalmentBroughtOver(AccountFact):
    """An instalment paid to an earlier system, which an invoice of this one must deduct."""

    event_type = "receivables.instalment-brought-over"

    key: str
    amount: Exact
    supply_day: date

    def describe(self) -> Message:
        return Message(
            "Instalment of %(amount)s EUR paid to an earlier system on %(day)s",
            amount=self.amount,
            day=self.day,
        )


class CreditGranted(AccountFact):
    """A credit of release 0.1.0, which wrote no credit note."""

    event_type = "receivables.credit-granted"

    key: str
    amount: Exact
    vat_rate: Exact
    reason: str
    claims: tuple[str, ...] = ()

    def describe(self) -> Message:
        return Message(
            "Credit of %(amount)s EUR: %(reason)s", amount=self.amount, reason=self.reason
        )


class CreditNoteIssued(AccountFact):
    """A gross amount in the customer's favour. It pays claims as a payment does."""

    event_type = "receivables.credit-note-issued"

    key: str
    number: str
    customer: str
    amount: Exact
    # Each VAT rate with its gross amount.
    shares: tuple[tuple[Exact, Exact], ...]
    reason: str
    claims: tuple[str, ...] = ()

    def describe(self) -> Message:
        return Message(
            "Credit note %(number)s for %(amount)s EUR: %(reason)s",
            number=self.number,
            amount=self.amount,
            reason=self.reason,
        )


class _CreditMoved(AccountFact):
    """One side of a move between two contracts. Only a move back undoes it."""

    retractable = False

    key: str
    amount: Exact
    other: str


class CreditMovedOut(_CreditMoved):
    event_type = "receivables.credit-moved-out"

    def describe(self) -> Message:
        return Message(
            "%(amount)s EUR of credit moved to contract %(contract)s",
            amount=self.amount,
            contract=self.other,
        )


class CreditMovedIn(_CreditMoved):
    event_type = "receivables.credit-moved-in"

    claims: tuple[str, ...] = ()

    def describe(self) -> Message:
        return Message(
            "%(amount)s EUR of credit moved here from contract %(contract)s",
            amount=self.amount,
            contract=self.other,
        )


class RefundPaid(AccountFact):
    event_type = "receivables.refund-paid"

    key: str
    amount: Exact

    def describe(self) -> Message:
        return Message("Refund of %(amount)s EUR on %(day)s", amount=self.amount, day=self.day)


class TransferReversed(AccountFact):
    """The payment or refund called `key` came back on `day`, as a returned debit does."""

    event_type = "receivables.transfer-reversed"

    key: str
    reason: str

    def describe(self) -> Message:
        return Message(
            "%(key)s came back on %(day)s: %(reason)s",
            key=self.key,
            day=self.day,
            reason=self.reason,
        )


class WrittenOff(AccountFact):
    event_type = "receivables.written-off"

    reference: str
    amount: Exact
    costs_only: bool = False
    reason: str

    def describe(self) -> Message:
        return Message(
            "%(amount)s EUR of %(reference)s written off: %(reason)s",
            amount=self.amount,
            reference=self.reference,
            reason=self.reason,
        )


class NoticeFeeRule(_Part):
    fixed: Exact
    percent: Exact
    at_least: Exact
    at_most: Exact | None


class NoticeIssued(AccountFact):
    """A dunning notice. `overdue` and `interest` are those of `claims` on its day."""

    event_type = "receivables.notice-issued"
    retractable = False

    number: str
    level: int
    claims: tuple[str, ...]
    overdue: Exact
    interest: Exact
    fee: Exact
    pay_by: date
    threatens_disconnection: bool
    fee_rule: NoticeFeeRule
    flat_fee: Exact
    minimum: Exact

    def describe(self) -> Message:
        return Message(
            "Notice %(number)s, level %(level)s, for %(overdue)s EUR with a fee of %(fee)s EUR",
            number=self.number,
            level=self.level,
            overdue=self.overdue,
            fee=self.fee,
        )


class HoldPlaced(AccountFact):
    """Keeps `claims` out of dunning from `day` on."""

    event_type = "receivables.hold-placed"

    key: str
    kind: HoldKind
    claims: tuple[str, ...]
    until: date | None = None
    schedule: tuple[tuple[date, Exact], ...] = ()
    reason: str = ""

    def describe(self) -> Message:
        if self.kind == "direct-debit":
            return Message("%(claims)s in direct debit %(key)s", claims=self.claims, key=self.key)
        if self.kind == "dispute":
            return Message(
                "%(claims)s in dispute: %(reason)s", claims=self.claims, reason=self.reason
            )
        return Message(
            "%(claims)s to be paid in %(count)s rates", claims=self.claims, count=len(self.schedule)
        )


class HoldLifted(AccountFact):
    event_type = "receivables.hold-lifted"

    key: str

    def describe(self) -> Message:
        return Message("%(key)s ended on %(day)s", key=self.key, day=self.day)


class TimeBarSuspended(AccountFact):
    """The days from `day` through `until` do not count towards the time bar of `claims`."""

    event_type = "receivables.time-bar-suspended"

    claims: tuple[str, ...]
    until: date | None = None
    reason: str

    def describe(self) -> Message:
        return Message(
            "The time bar of %(claims)s is suspended from %(day)s: %(reason)s",
            claims=self.claims,
            day=self.day,
            reason=self.reason,
        )
