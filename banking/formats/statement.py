"""What all readers of bank statements return."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from common.errors import Fault, Origin, Refusal
from common.money import CENT
from common.text import Message

MOST_BOOKINGS = 250_000
# The largest amount that a SEPA payment can carry.
MOST_EUROS = Decimal("999999999.99")

_LONGEST_TEXT = 1000
_NO_ID = {"NOTPROVIDED", "NOT PROVIDED", "NONREF", "NICHT ANGEGEBEN"}
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufeff]")


@dataclass(frozen=True, slots=True)
class Booking:
    """One transaction on the supplier's account. Money coming in is positive."""

    origin: Origin
    # camt.052, camt.053, camt.054, mt940 or csv.
    format: str
    account: str
    booked_on: date
    amount: Decimal
    reference: str = ""
    name: str = ""
    iban: str = ""
    end_to_end_id: str = ""
    mandate: str = ""
    batch_id: str = ""
    # The bank's own unique number for the transaction, where the format has one.
    bank_id: str = ""
    # The bank undoes an earlier transaction: a returned debit, or a transfer that bounced.
    returned: bool = False
    return_reason: str = ""
    # What a returned debit had collected, without the banks' fees.
    original_amount: Decimal | None = None
    # The total of the entry that holds it together with other transactions.
    part_of: Decimal | None = None


@dataclass(slots=True)
class Statement:
    """The booked euro transactions of one file."""

    bookings: list[Booking] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    # The day of its closing balance, where the format has one.
    until: date | None = None
    pending: int = 0
    euro_statements: int = 0
    # One for each statement in another currency.
    foreign: list[Fault] = field(default_factory=list)

    def add(self, booking: Booking) -> None:
        if len(self.bookings) >= MOST_BOOKINGS:
            raise too_many_bookings(booking.origin)
        if booking.amount:
            self.bookings.append(booking)

    def note_foreign(self, currency: str, origin: Origin) -> None:
        cause = Message(
            "The statement is in %(currency)s. Only euro accounts can be read.",
            currency=tidy(currency)[:10],
        )
        self.foreign.append(Fault(cause, origin))

    def check_balances(
        self, opening: Decimal, amounts: Iterable[Decimal], closing: Decimal, origin: Origin
    ) -> None:
        if (reached := opening + sum(amounts)) != closing:
            self.warnings.append(
                Message(
                    "%(place)s: the transactions lead to a balance of %(reached)s EUR, but the "
                    "statement closes with %(closing)s EUR. Is the file complete?",
                    place=str(origin),
                    reached=reached,
                    closing=closing,
                )
            )


def refusal(cause: Message, origin: Origin) -> Refusal:
    return Refusal(Fault(cause, origin))


def too_many_bookings(origin: Origin) -> Refusal:
    cause = Message(
        "The file has more than %(most)s transactions. Fetch a shorter period.", most=MOST_BOOKINGS
    )
    return refusal(cause, Origin(origin.file))


def tidy(text: str | None) -> str:
    """Return `text` on one line, without control characters."""
    return " ".join(_UNPRINTABLE.sub(" ", (text or "")[:_LONGEST_TEXT]).split())


def identifier(text: str | None) -> str:
    """Return `text`, or "" if it is a bank's way of saying that there is none."""
    tidied = tidy(text)
    return "" if tidied.upper() in _NO_ID else tidied


def account_number(text: str | None) -> str:
    return tidy(text).replace(" ", "").upper()


def euros(digits: str, origin: Origin) -> Decimal:
    """Return `digits`, written with a decimal point and no sign, as whole cents."""
    if re.fullmatch(r"[0-9]{1,18}(\.[0-9]{0,8})?|\.[0-9]{1,8}", digits):
        amount = Decimal(digits)
        if amount <= MOST_EUROS and amount == amount.quantize(CENT):
            return amount.quantize(CENT)
    cause = Message("“%(text)s” is no amount in euros and cents.", text=tidy(digits)[:40])
    raise refusal(cause, origin)


def plausible_day(day: date, origin: Origin) -> date:
    if not 1970 <= day.year <= 2200:
        raise refusal(Message("%(day)s cannot be a booking date.", day=day), origin)
    return day
