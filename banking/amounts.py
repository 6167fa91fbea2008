"""The amounts that a customer has reason to pay, as a sign of whose money a booking is."""

from dataclasses import dataclass, field
from decimal import Decimal
from itertools import accumulate, combinations

from common.money import ZERO
from receivables.account import Account

# With more, some choice of claims would add up to nearly any amount.
_MOST_COMBINED = 6
_INSTALMENTS_WITHIN_DAYS = 366


@dataclass(slots=True)
class Owed:
    """What is open on one contract."""

    # Each open claim that is due or invoiced, the oldest first: without and with its costs.
    claims: dict[str, tuple[Decimal, Decimal]] = field(default_factory=dict)
    # Instalments and a payment plan's rates, which come whether or not they are open.
    regular: set[Decimal] = field(default_factory=set)

    @property
    def principal(self) -> Decimal:
        return sum((least for least, _ in self.claims.values()), ZERO)

    def fits(self, amount: Decimal) -> bool:
        """Say whether `amount` is a regular payment, one claim, or the sum of several."""
        if amount in self.regular:
            return True
        spans = list(self.claims.values())
        sums = list(accumulate(spans, lambda a, b: (a[0] + b[0], a[1] + b[1]))) + spans
        few = spans[-_MOST_COMBINED:]
        for size in range(2, len(few) + 1):
            sums += [
                (sum((a for a, _ in some), ZERO), sum((b for _, b in some), ZERO))
                for some in combinations(few, size)
            ]
        return any(least <= amount <= most for least, most in sums)


def owed_on(account: Account, agreed_instalment: Decimal | None) -> Owed:
    regular = {
        claim.amount
        for claim in (*account.facts.claims, *(claim for claim, _ in account.upcoming))
        if claim.kind == "instalment"
        and abs((claim.due_on - account.on).days) <= _INSTALMENTS_WITHIN_DAYS
    }
    regular.update(rate for hold in account.holds for _, rate in hold.schedule)
    regular.update([agreed_instalment] if agreed_instalment else [])
    claims = {
        item.reference: (item.principal, item.total)
        for item in account.open_items
        if item.claim.kind != "instalment" or item.due_on <= account.on
    }
    return Owed(claims, regular)
