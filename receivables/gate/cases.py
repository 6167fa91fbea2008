"""What the gate is asked, and what it answers."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from common.text import Message
from customers.contract import Contract
from receivables.account import Account, Item

Act = Literal["debit", "notice", "threat", "disconnection", "refund"]
Reason = Literal[
    "dispute",
    "time-barred",
    "not-debited",
    "ended",
    "credit",
    "debt",
    "inbox",
    "statement",
    "correction",
    "unbilled",
]

ACTS: dict[str, Message] = {
    "debit": Message("Direct debit"),
    "notice": Message("Notice"),
    "threat": Message("Threat of disconnection"),
    "disconnection": Message("Disconnection"),
    "refund": Message("Refund"),
}
DUNNING: tuple[Act, ...] = ("notice", "threat", "disconnection")
# The law leaves no choice in one, and the other has its own way of being ended on the record.
FINAL: frozenset[str] = frozenset({"ended", "dispute"})


@dataclass(slots=True)
class Case:
    """An act that is about to be done to one contract."""

    act: Act
    contract: Contract
    account: Account
    # The principal that it would claim, by reference. A refund claims nothing.
    claims: dict[str, Decimal]
    amount: Decimal
    # For an order that was placed earlier: its day.
    ordered_on: date | None = None
    # The gate fills this in: the customer's other contracts, as of today.
    others: Sequence[Account] = ()

    @property
    def items(self) -> list[Item]:
        return [item for item in self.account.items if self.claims.get(item.reference)]

    @property
    def contracts(self) -> list[str]:
        return [self.contract.number, *(each.contract for each in self.others)]


class Objection(NamedTuple):
    reason: Reason
    # What it is about, such as a booking. Overruling it says nothing about the next one.
    subject: str
    cause: Message
    way_on: Message
    # The principal that must be left out, by reference; empty if the whole act must wait.
    claims: Mapping[str, Decimal] = {}

    @property
    def key(self) -> str:
        return f"{self.reason}:{self.subject}"


@dataclass(frozen=True, slots=True)
class Stop:
    """One reason for which an act, or part of it, waits."""

    contract: str
    act: str
    amount: Decimal
    reason: str
    subject: str
    cause: Message
    way_on: Message

    @property
    def may_overrule(self) -> bool:
        return self.reason not in FINAL

    def describe(self) -> Message:
        return Message(
            "%(act)s for %(contract)s held back: %(cause)s %(way_on)s",
            act=ACTS[self.act],
            contract=self.contract,
            cause=self.cause,
            way_on=self.way_on,
        )


@dataclass(slots=True)
class Verdict:
    # Whether the act may go ahead, less what is `withheld`.
    passes: bool = True
    withheld: dict[str, Decimal] = field(default_factory=dict)
    stops: list[Stop] = field(default_factory=list)


INSPECTORS: list[type["Inspector"]] = []


class Inspector:
    """Knows some reasons. Each subclass in an app's `objections.py` is asked about every case."""

    def __init_subclass__(cls) -> None:
        INSPECTORS.append(cls)

    def __init__(self, today: date) -> None:
        self.today = today

    def load(self, contracts: Collection[str]) -> None:
        """Read what the next cases need. `contracts` are all those of their customers."""

    def to_claims(self, case: Case) -> Iterable[Objection]:
        """Return why some of the case's claims must be left out."""
        return ()

    def to_the_rest(self, case: Case) -> Iterable[Objection]:
        """Return why what is left of the case must wait."""
        return ()
