"""Tells which transactions of a file an earlier file has shown already.

Two equal payments on one day are both real, so a known booking stands for only one transaction
of each file.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from banking.formats.statement import Booking
from common.spelling import folded


class Fingerprint(NamedTuple):
    day: date
    amount: Decimal
    format: str
    account: str
    content: str
    party: str
    bank_id: str


class Recognition(NamedTuple):
    """The known booking that a transaction is, or else one that it may be."""

    same_as: str | None = None
    resembles: str | None = None


def _digest(*texts: str, length: int = 16) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:length]


def _own_account(text: str) -> str:
    """Return a German account alike as an IBAN, as bank code and number, or as a number."""
    if found := re.fullmatch(r"(?:DE[0-9]{10}|(?:\w+/))?([0-9]{1,10})(?:EUR)?", text):
        return found[1].lstrip("0")
    if found := re.search("DE[0-9]{10}([0-9]{10})", text):
        return found[1].lstrip("0")
    return text


def fingerprint(booking: Booking) -> Fingerprint:
    day, iban = booking.booked_on, booking.iban
    texts = (booking.reference, booking.end_to_end_id, booking.mandate, iban or booking.name)
    return Fingerprint(
        day=day,
        amount=booking.amount,
        format=booking.format,
        account=_digest(_own_account(booking.account)),
        content=_digest(*map(folded, texts)),
        # So short that it says nothing of a payer whose data is erased.
        party=_digest(day.isoformat(), iban, length=4) if iban[:2].isalpha() else "",
        bank_id=_digest(booking.bank_id) if booking.bank_id else "",
    )


def _told_apart(new: Fingerprint, known: Fingerprint) -> bool:
    """Say whether the bank's own numbers show that two equal transactions are not one."""
    both_numbered = new.format == known.format and new.bank_id and known.bank_id
    return bool(both_numbered and new.bank_id != known.bank_id)


def _may_be(new: Fingerprint, known: Fingerprint) -> bool:
    if new.party and known.party and new.party != known.party:
        return False
    return new.format != known.format or bool(new.bank_id and new.bank_id == known.bank_id)


def recognise(
    file: Sequence[Fingerprint], known: Iterable[tuple[str, Fingerprint]]
) -> list[Recognition]:
    """Return for each transaction of one `file` what it is among the `known`, given by key."""
    unclaimed: dict[tuple[object, ...], dict[str, Fingerprint]] = defaultdict(dict)
    for key, each in known:
        unclaimed[each.account, each.day, each.amount, each.content][key] = each
    results = [Recognition()] * len(file)
    # Those with the same bank number go first, so that no look-alike takes their place.
    for by_number in (True, False):
        for index, new in enumerate(file):
            if results[index].same_as:
                continue
            equal = unclaimed.get((new.account, new.day, new.amount, new.content), {})
            for key, each in equal.items():
                if new.bank_id == each.bank_id if by_number else not _told_apart(new, each):
                    results[index] = Recognition(same_as=key)
                    del equal[key]
                    break
    left: dict[tuple[object, ...], dict[str, dict[str, Fingerprint]]] = defaultdict(dict)
    for group, members in unclaimed.items():
        for key, each in members.items():
            left[group[:3]].setdefault(each.party, {})[key] = each
    for index, new in enumerate(file):
        if not results[index].same_as:
            by_party = left.get((new.account, new.day, new.amount), {})
            results[index] = Recognition(resembles=_take_similar(new, by_party))
    return results


def _take_similar(new: Fingerprint, by_party: dict[str, dict[str, Fingerprint]]) -> str | None:
    for party in (new.party, "") if new.party else by_party:
        members = by_party.get(party, {})
        for key, each in members.items():
            if _may_be(new, each):
                del members[key]
                return key
    return None
