"""Puts a period's entries under the vouchers of their open items.

DATEV clears an item only against postings with the same voucher (Belegfeld 1) on the same debtor.
So a payment is posted under what it pays. Money that later passes from one item to another, as into
a corrected invoice, is moved over a clearing account. At the end of each period, every voucher's
balance is thus what the ledger has open under it.
"""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Self

from bookkeeping.datev import VOUCHER_LENGTH, as_voucher
from bookkeeping.entries import BROUGHT_OVER, Entry, Invoice
from common.money import ZERO
from common.periods import Period
from receivables.account import Account

# References of items, each with the most that it takes of an entry.
_Shares = list[tuple[str, Decimal]]

_WHOLE = Decimal("Infinity")
# The ledger does not say which item these go to. They go where such an amount is lacking.
_FLOATING = ("refund", "refund-reversed", "moved-out", "notice-fee", "fee-taken-back")
_DIGEST_LENGTH = 10


def voucher_for(contract: str, reference: str, numbered: Collection[str]) -> str:
    """Return a voucher that no other contract has. The `numbered` documents are unique as such."""
    parts = [reference] if reference in numbered else [contract, reference]
    voucher = as_voucher("/".join(parts))
    if voucher.split("/") == parts and len(voucher) <= VOUCHER_LENGTH and voucher[0].isalnum():
        return voucher
    # Characters were replaced, or would be cut off: a digest keeps such vouchers apart.
    digest = hashlib.sha256("\n".join(parts).encode()).hexdigest()[:_DIGEST_LENGTH].upper()
    return f"{voucher.lstrip('+-')[: VOUCHER_LENGTH - _DIGEST_LENGTH - 1]}/{digest}"


@dataclass(frozen=True, slots=True)
class Standing:
    """A contract's books at the end of a day."""

    entries: list[Entry] = field(default_factory=list)
    # The debtor's balance under each voucher.
    balances: dict[str, Decimal] = field(default_factory=dict)
    # By an entry's kind and document: the items that it goes to.
    shares: dict[tuple[str, str], _Shares] = field(default_factory=dict)
    numbered: frozenset[str] = frozenset()

    @classmethod
    def of(
        cls, account: Account, entries: Sequence[Entry], invoices: Mapping[str, Invoice]
    ) -> Self:
        notes = {each.key: each.number for each in account.facts.credits if each.number}
        numbered = frozenset((*invoices, *notes.values()))
        credit = (*account.unapplied, *account.reserved, *account.returned_to_period)
        unposted = (each for each in entries if each.day > account.on or each.kind == BROUGHT_OVER)
        amounts = [
            *((item.reference, item.total) for item in account.open_items),
            *((notes.get(money.source, money.source), -money.amount) for money in credit),
            *((each.voucher, -each.gross) for each in unposted if each.debit == "debtor"),
        ]
        return cls(
            [entry for entry in entries if entry.day <= account.on],
            _sums((voucher_for(account.contract, ref, numbered), part) for ref, part in amounts),
            _shares(account, invoices, notes),
            numbered,
        )

    @classmethod
    def as_posted(cls, entries: list[Entry]) -> Self:
        """Return the standing of entries that went to DATEV under their own vouchers."""
        debts = ((each.voucher, each.gross) for each in entries if each.debit == "debtor")
        return cls(entries, _sums(debts))

    def exchanging(self, old: "Standing", new: "Standing") -> Self:
        """Return it with the balances of `new` in place of those of `old`, if they total alike."""
        change = _change(old, new)
        if sum(change.values()):
            return self
        return replace(self, balances=_sums([*self.balances.items(), *change.items()]))


def _change(before: Standing, after: Standing) -> dict[str, Decimal]:
    taken_off = ((voucher, -balance) for voucher, balance in before.balances.items())
    return _sums([*after.balances.items(), *taken_off])


def _sums(amounts: Iterable[tuple[str, Decimal]]) -> dict[str, Decimal]:
    sums: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for key, amount in amounts:
        sums[key] += amount
    return sums


def _shares(
    account: Account, invoices: Mapping[str, Invoice], notes: Mapping[str, str]
) -> dict[tuple[str, str], _Shares]:
    shares: dict[tuple[str, str], _Shares] = defaultdict(list)
    # What an invoice took over counts only for money that paid nothing before.
    for each in sorted(account.allocations, key=lambda each: each.carried):
        amount = each.fees + each.interest + each.principal
        shares["money", notes.get(each.source, each.source)].append((each.claim, amount))
        if each.claim_kind == "instalment" and each.claim in account.successors:
            # The instalment is cleared by its payment, so the invoice gets what it deducts.
            shares["closing", each.claim].append((account.successors[each.claim], each.principal))
    for number, invoice in invoices.items():
        if invoice.cancelled_by:
            shares["cancellation", invoice.cancelled_by].append((number, _WHOLE))
    return shares


def _split(entry: Entry, shares: _Shares) -> Iterator[tuple[str, Decimal]]:
    """Yield the parts of `entry` by item. What no item takes stays under its own document."""
    sign, rest = (1 if entry.gross > 0 else -1), abs(entry.gross)
    for reference, most in shares:
        # An entry with VAT stays whole, or the VAT of its parts would be rounded otherwise.
        if rest and (most >= rest or not entry.vat):
            yield reference, sign * min(most, rest)
            rest -= min(most, rest)
    yield entry.voucher, sign * rest


def _shares_of(entry: Entry, before: Standing, after: Standing) -> _Shares:
    if entry.kind in ("payment", "payment-reversed", "credit", "moved-in"):
        # Money that is taken back leaves the items that it had paid.
        return (after if entry.gross < 0 else before).shares.get(("money", entry.voucher), [])
    return after.shares.get((entry.kind, entry.voucher), [])


def by_open_item(
    contract: str, entries: Sequence[Entry], before: Standing, after: Standing, period: Period
) -> list[Entry]:
    """Return `entries` under their vouchers, and the set-offs that lead to `after`'s balances."""
    numbered = before.numbered | after.numbered
    lacking = _change(before, after)
    posted = []

    def post(entry: Entry, parts: Iterable[tuple[str, Decimal]]) -> None:
        for voucher, gross in _sums(parts).items():
            if gross:
                posted.append(entry._replace(voucher=voucher, gross=gross, document=entry.voucher))
            if entry.debit == "debtor":
                lacking[voucher] -= gross

    for entry in entries:
        if entry.kind not in _FLOATING:
            parts = _split(entry, _shares_of(entry, before, after))
            post(entry, ((voucher_for(contract, ref, numbered), part) for ref, part in parts))
    for entry in entries:
        if entry.kind in _FLOATING:
            own = voucher_for(contract, entry.voucher, numbered)
            gaps = [(key, abs(gap)) for key, gap in lacking.items() if gap * entry.gross > 0]
            gaps.sort(key=lambda gap: gap[1] != abs(entry.gross))
            *parts_taken, (_, rest) = _split(entry, gaps)
            post(entry, [*parts_taken, (own, rest)])
    day = max((entry.day for entry in entries), default=period.start)
    set_offs = (Entry(day, "set-off", "debtor", "clearing", *each) for each in lacking.items())
    return sorted(posted, key=lambda entry: entry.day) + [each for each in set_offs if each.gross]
