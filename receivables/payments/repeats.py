"""Finds the payment that another way in has reported already.

Equal payments that come the same way are all real. So a known payment stands for at most one
report from each other way.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal
from typing import Literal, cast

from django.db.models import Exists, OuterRef

from common.text import Message
from common.workdays import is_working_day
from receivables.events import AccountFact, InstalmentBroughtOver, PaymentReceived
from receivables.models import Payment, Reversal
from receivables.payments.events import PaymentRepeated
from receivables.payments.models import Repeat

Way = Literal["hand", "table", "statement", "debit"]

_WORKING_DAYS = 3
MOST_APART = timedelta(days=10)
_TABLE_KEY = re.compile("[A-Z]+-[0-9a-f]{16}-[0-9]+")


def way_of(key: str) -> Way:
    if key.startswith("BANK-"):
        return "statement"
    if key.startswith("LS-"):
        return "debit"
    return "table" if _TABLE_KEY.fullmatch(key) else "hand"


def _is_near(one: date, other: date) -> bool:
    first, apart = min(one, other), abs((one - other).days)
    if apart > MOST_APART.days:
        return False
    between = (first + timedelta(days=step + 1) for step in range(apart))
    return sum(map(is_working_day, between)) <= _WORKING_DAYS


def may_report_debit(
    debit: Payment, key: str, *, day: date, method: str, claims: Collection[str]
) -> bool:
    """Say whether a hand entry or a table's row of the same amount may be our own `debit`.

    Money from before its collection day, or for other claims, is a transfer on top of it.
    """
    collected_on = min(debit.day, date.fromisoformat(debit.key.split("-")[1]))
    return (
        way_of(key) in ("hand", "table")
        and method in ("transfer", "direct-debit")
        and collected_on <= day
        and _is_near(day, debit.day)
        and (not claims or not set(claims).isdisjoint(debit.claims.splitlines()))
    )


class Repeats:
    """The payments of some contracts, and the reports that they stand for already."""

    def __init__(self, contracts: Collection[str], *, since: date | None = None) -> None:
        """`since` is the day of the earliest report that will be taken, if that is known."""
        self._payments: dict[tuple[str, Decimal], list[Payment]] = defaultdict(list)
        rows = Payment.objects.known().filter(contract__in=list(contracts))
        if since:
            rows = rows.filter(day__gte=since - MOST_APART)
        reversals = Reversal.objects.known().filter(contract__in=list(contracts))
        # What follows a payment that came back is the customer making up for it.
        came_back = set(reversals.values_list("key", flat=True))
        columns = ("contract", "amount", "key", "day", "method", "claims")
        for row in rows.values_list(*columns, named=True):
            if row.key not in came_back:
                self._payments[row.contract, row.amount].append(cast(Payment, row))
        repeats = Repeat.objects.known().filter(contract__in=list(contracts))
        same = {"contract": OuterRef("contract"), "key": OuterRef("same_as")}
        stands = Exists(Payment.objects.known().filter(**same))
        # The keys that need no recording, with the payment that each is.
        self.known = dict(repeats.filter(stands).values_list("key", "same_as"))
        self._taken = {(same_as, way_of(key)) for key, same_as in self.known.items()}

    def take_row(self, event: AccountFact) -> PaymentRepeated | None:
        """Like `take`, for the event that a table's row calls for."""
        assert isinstance(event, PaymentReceived | InstalmentBroughtOver)
        return self.take(
            event.contract,
            event.key,
            day=event.day,
            amount=event.amount,
            method="transfer" if isinstance(event, PaymentReceived) else "brought-over",
            claims=event.claims if isinstance(event, PaymentReceived) else (),
        )

    def take(
        self,
        contract: str,
        key: str,
        *,
        day: date,
        amount: Decimal,
        method: str = "transfer",
        claims: Collection[str] = (),
    ) -> PaymentRepeated | None:
        """Return the event that makes report `key` a repeat, if it is one."""
        if (contract, amount) not in self._payments:
            return None
        way = way_of(key)

        def may_be(known: Payment) -> bool:
            is_debit = way_of(known.key) == "debit"
            if is_debit and way != "statement":
                return may_report_debit(known, key, day=day, method=method, claims=claims)
            # The bank is certain of a debit's day.
            is_near = day == known.day if is_debit else _is_near(day, known.day)
            return is_near and _may_be_one((way, method), (way_of(known.key), known.method))

        near = [
            (abs((day - known.day).days), known.key)
            for known in self._payments[contract, amount]
            if abs(day - known.day) <= MOST_APART
            and (known.key, way) not in self._taken
            and may_be(known)
        ]
        if not near:
            return None
        same_as = self.known[key] = min(near)[1]
        self._taken.add((same_as, way))
        return PaymentRepeated(contract=contract, key=key, same_as=same_as)


def _may_be_one(new: tuple[Way, str], known: tuple[Way, str]) -> bool:
    ways, methods = {new[0], known[0]}, {new[1], known[1]}
    if len(ways) == 1:
        return False
    if "brought-over" in methods:
        # The first statement may reach back into the time of the earlier system.
        return "statement" in ways
    # A table does not say how the money came. Otherwise cash is no transfer, nor is a debit.
    return "table" in ways or len(methods) == 1


def counted_once(contract: str, *, day: date, amount: Decimal) -> Message:
    return Message(
        "The %(amount)s EUR of %(day)s for %(contract)s came in another way already, and count "
        "once. If it is a further payment, enter it once more by hand.",
        amount=amount,
        day=day,
        contract=contract,
    )
