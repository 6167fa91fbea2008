"""Credit notes: their numbers, and how a credit is spread over VAT rates."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import count

from common.money import ZERO, to_cents, trimmed
from customers.contract import Contract
from receivables import models
from receivables.events import CreditNoteIssued
from receivables.terms import VatCategory
from receivables.validation import euros, stated

# Pairs of a VAT rate and a gross amount.
Shares = Sequence[tuple[Decimal, Decimal]]


def next_numbers() -> Iterator[str]:
    """Yield the next numbers. Draw and append them inside one `writing()` block."""
    # A retracted note keeps its row, so the count is the last number drawn.
    drawn = models.Credit.objects.filter(number__isnull=False).count()
    return (f"GS-{counter:06}" for counter in count(drawn + 1))


def rates_for(
    invoiced: Shares, category: VatCategory, rate_of: Callable[[VatCategory], Decimal]
) -> Shares:
    """Return the rates of a credit with their weights: those of the invoices that it names."""
    by_rate: dict[Decimal, Decimal] = defaultdict(Decimal)
    for rate, gross in invoiced if category != "none" else ():
        by_rate[rate] += gross
    charged = sorted((rate, gross) for rate, gross in by_rate.items() if gross > 0)
    return charged or [(rate_of(category), Decimal(1))]


def spread(amount: Decimal, rates: Shares) -> tuple[tuple[Decimal, Decimal], ...]:
    """Cut `amount` by the weights of `rates`, so that the parts add up to it."""
    whole = sum(weight for _, weight in rates)
    running = done = ZERO
    shares = []
    for rate, weight in rates:
        running += weight
        if share := to_cents(amount * running / whole) - done:
            shares.append((trimmed(rate), share))
            done += share
    return tuple(shares)


def note(
    contract: Contract,
    *,
    key: str,
    number: str,
    amount: Decimal,
    reason: str,
    today: date,
    claims: Sequence[str],
    rates: Shares,
) -> CreditNoteIssued:
    return CreditNoteIssued(
        contract=contract.number,
        customer=contract.customer,
        day=today,
        key=key,
        number=number,
        amount=euros(amount),
        shares=spread(euros(amount), rates),
        reason=stated(reason),
        claims=tuple(claims),
    )
