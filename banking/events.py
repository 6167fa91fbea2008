"""The facts of banking. What they do to an account is recorded as the ledger's own events."""

from datetime import date
from typing import Any, Literal

from common.text import Message
from customers.events import ContractFact
from journal.payloads import Exact, Payload

RunKind = Literal["debit", "refund"]
# How a booking left the inbox. A `repeat` shows again what another file has shown; `other` is
# none of the customers' business, such as wages.
Rule = Literal[
    "end-to-end-id",
    "batch",
    "mandate",
    "invoice",
    "contract",
    "iban",
    "name",
    "clerk",
    "repeat",
    "other",
]


class BookingRead(Payload):
    """A transaction on the supplier's account. Its texts are the personal record `details`."""

    event_type = "banking.booking-read"
    retractable = False

    key: str
    day: date
    amount: Exact
    format: str
    # Digests, by which an overlapping file is told: see `duplicates`.
    account: str
    content: str
    party: str
    bank_id: str
    details: str
    # An earlier booking that may be this very one, in another format's words.
    resembles: str | None = None

    def stream(self) -> str:
        return f"booking:{self.key}"

    def effective_on(self) -> date:
        return self.day

    def describe(self) -> Message:
        return Message(
            "Bank booking %(key)s of %(amount)s EUR on %(day)s",
            key=self.key,
            amount=self.amount,
            day=self.day,
        )


class BookingResolved(Payload):
    """A booking is dealt with, by the `entries` events just before this one."""

    event_type = "banking.booking-resolved"
    schema_version = 2
    retractable = False

    key: str
    rule: Rule
    entries: int = 0
    contracts: tuple[str, ...] = ()
    run: str | None = None

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        """Version 2 only adds the rule `name`."""
        return data

    def stream(self) -> str:
        return f"booking:{self.key}"

    def describe(self) -> Message:
        if self.run:
            return Message("Bank booking %(key)s belongs to %(run)s", key=self.key, run=self.run)
        if self.contracts:
            return Message(
                "Bank booking %(key)s belongs to contract %(contracts)s",
                key=self.key,
                contracts=self.contracts,
            )
        return Message("Bank booking %(key)s set aside", key=self.key)


class StatementClosed(Payload):
    """A statement shows the account up to `day`, which is later than any booking so far."""

    event_type = "banking.statement-closed"

    day: date

    def stream(self) -> str:
        return "bank-statements:all"

    def effective_on(self) -> date:
        return self.day

    def describe(self) -> Message:
        return Message("Bank statement up to %(day)s", day=self.day)


class RunCreated(Payload):
    """One SEPA file. It is written from the events, and so comes out the same each time."""

    event_type = "banking.run-created"
    schema_version = 2
    retractable = False

    key: str
    kind: RunKind
    day: date
    execute_on: date
    orders: int
    total: Exact
    # Whether a `FileFetched` will tell when its file leaves the house.
    fetch_is_recorded: bool = True

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        return data | {"fetch_is_recorded": False}

    def stream(self) -> str:
        return f"bank-run:{self.key}"

    def effective_on(self) -> date:
        return self.execute_on

    def describe(self) -> Message:
        return Message(
            "SEPA file %(key)s: %(count)s orders, %(total)s EUR, for %(day)s",
            key=self.key,
            count=self.orders,
            total=self.total,
            day=self.execute_on,
        )


class FileFetched(Payload):
    """Someone has the file of `run`, so the bank may have it too."""

    event_type = "banking.file-fetched"
    retractable = False

    run: str
    day: date

    def stream(self) -> str:
        return f"bank-run:{self.run}"

    def effective_on(self) -> date:
        return self.day

    def describe(self) -> Message:
        return Message("SEPA file %(key)s fetched", key=self.run)


class OrderPlaced(ContractFact):
    """One debit or refund of a run. `key` is its end-to-end id, `account` a personal record."""

    event_type = "banking.order-placed"
    retractable = False

    key: str
    run: str
    kind: RunKind
    execute_on: date
    amount: Exact
    account: str
    claims: tuple[str, ...] = ()
    # The claims that are late, if at all, only because they are collected late.
    in_time: tuple[str, ...] = ()
    mandate: str | None = None
    mandate_date: date | None = None
    # Set by release 0.1.0 only. Amendments are now worked out when the file is fetched.
    account_changed: bool = False
    # It collects one instalment, so an equal one needs no new pre-notification.
    recurring: bool = False

    def effective_on(self) -> date:
        return self.execute_on

    def describe(self) -> Message:
        return Message(
            "SEPA order %(key)s of %(amount)s EUR for %(day)s",
            key=self.key,
            amount=self.amount,
            day=self.execute_on,
        )


class OrderCancelled(ContractFact):
    """The bank never got the order, or did not carry it out."""

    event_type = "banking.order-cancelled"
    retractable = False

    key: str
    run: str

    def describe(self) -> Message:
        return Message("SEPA order %(key)s cancelled", key=self.key)


class DebitAnnounced(ContractFact):
    """The pre-notification that SEPA asks for. `account` is a personal record."""

    event_type = "banking.debit-announced"
    retractable = False

    day: date
    collect_on: date
    amount: Exact
    parts: tuple[tuple[str, Exact], ...]
    mandate: str
    creditor_id: str
    account: str
    # It also announces further instalments of the same amount.
    recurring: bool

    def effective_on(self) -> date:
        return self.day

    def describe(self) -> Message:
        return Message(
            "Direct debit of %(amount)s EUR on %(day)s announced",
            amount=self.amount,
            day=self.collect_on,
        )
