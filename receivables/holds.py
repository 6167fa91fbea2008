"""Which direct debits, disputes and payment plans keep claims out of dunning on a day."""

from collections.abc import Iterable
from datetime import date, timedelta

from common.money import ZERO
from receivables.account import Allocation
from receivables.facts import Facts, Hold

# How late a payment plan's rate may be before the plan counts as broken.
PLAN_GRACE = timedelta(days=7)


def holds_on(facts: Facts, day: date) -> list[Hold]:
    """Return the holds that have begun and not ended. A debit ends when its money arrives."""
    if not facts.holds:
        return []
    ended: set[str | None] = {each.key for each in facts.liftings if each.day <= day}
    ended.update(each.debit for each in facts.payments if each.day <= day)
    return sorted(
        hold
        for hold in facts.holds
        if hold.day <= day <= (hold.until or day) and hold.key not in ended
    )


def is_broken(hold: Hold, allocations: Iterable[Allocation], day: date) -> bool:
    """Say whether the customer lags behind the rates of a payment plan."""
    promised = sum((rate for due_on, rate in hold.schedule if due_on + PLAN_GRACE < day), ZERO)
    if not promised:
        return False
    paid = sum(
        each.fees + each.interest + each.principal
        for each in allocations
        if each.claim in hold.claims and each.day >= hold.day
    )
    # After the last rate, whatever is still open is no longer deferred.
    return paid < promised or hold.schedule[-1][0] + PLAN_GRACE < day
