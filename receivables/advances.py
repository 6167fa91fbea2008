"""Money received ahead of its invoice, which is taxed on its day (§ 13 (1) no. 1a UStG)."""

from collections.abc import Iterable, Iterator

from receivables.account import Account, Advance, Money
from receivables.facts import Refund
from receivables.succession import as_received


def advances_in(account: Account) -> Iterator[Advance]:
    """Yield what instalments and invoices hold of such money, what waits, and what went back."""
    on = account.on
    for item in account.items:
        if item.claim.kind == "instalment":
            yield from map(_received, as_received(item.receipts, min(item.due_on, on)))
        yield from map(_received, item.instalments[item.inherited :])
        for money in item.instalments:
            yield Advance(item.claim.begins, "deducted", item.reference, money)
            if item.given_back_on:
                yield Advance(item.given_back_on, "given-back", item.reference, money)
    yield from (_received(money) for money in account.paid_ahead if money.origin == "payment")
    yield from account.refunded


def paid_back(funds: Iterable[Money], refund: Refund) -> Iterator[Advance]:
    """A prepayment stays taxed on its day, and its refund takes the VAT back (§ 17 UStG)."""
    for money in funds:
        if money.origin == "payment":
            yield _received(money)
            yield Advance(refund.day, "paid-back", refund.key, money)


def _received(money: Money) -> Advance:
    return Advance(money.received_on, "received", money.source, money)
