"""The VAT that instalments really held (§ 14 (5) UStG)."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache

from common.money import ZERO, to_cents
from receivables.account import Money


# An instalment comes twelve times.
@lru_cache(maxsize=256)
def vat_in(gross: Decimal, rate: Decimal) -> Decimal:
    return gross - to_cents(gross * 100 / (100 + rate))


def by_vat_rate(
    received: Iterable[Money], rate_on: Callable[[date], Decimal]
) -> dict[Decimal, tuple[Decimal, Decimal]]:
    """Map each rate to the gross and the VAT of what was `received` while it was in force."""
    totals: dict[Decimal, tuple[Decimal, Decimal]] = defaultdict(lambda: (ZERO, ZERO))
    for money in received:
        rate = rate_on(money.received_on)
        gross, vat = totals[rate]
        # Each receipt was taxed when it came, so each is rounded by itself.
        totals[rate] = gross + money.amount, vat + vat_in(money.amount, rate)
    return totals
