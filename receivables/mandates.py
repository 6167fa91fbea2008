"""With a valid mandate it is for the supplier to collect: default begins with a returned debit."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal

from common.money import ZERO
from common.periods import ONE_DAY, Period
from receivables.account import Item
from receivables.facts import Facts, Payment

# ISO reasons after which another debit on the same account would only cost another fee.
FINAL_RETURNS = frozenset({"AC01", "AC04", "AC06", "AG01", "MD01", "MD07", "SL01"})
_COLLECTED_EARLY = timedelta(days=3)


def unnamed_returns_reach(returned: Iterable[Payment]) -> date:
    """Return the last due date that a returned payment was for, if it names no claim."""
    days = (each.day + _COLLECTED_EARLY for each in returned if not each.claims)
    return max(days, default=date.min)


class Collecting:
    """What is known on the day `on` of an account's mandates and returned debits."""

    def __init__(self, facts: Facts, on: date) -> None:
        self._spans = list(_mandated(facts, on))
        came_back = {each.key: each.day for each in facts.reversals if each.day <= on}
        # Only a debit comes back, though a table or a clerk may have recorded it as a transfer.
        debits = [each for each in (facts.payments if came_back else ()) if each.key in came_back]
        due_by = unnamed_returns_reach(debits)
        self._returned = {reference for debit in debits for reference in debit.claims}
        if due_by > date.min:
            self._returned |= {claim.reference for claim in facts.claims if claim.due_on <= due_by}
        self._returned_on = [came_back[debit.key] for debit in debits]

    def has_mandate(self, day: date) -> bool:
        return any(day in span for span in self._spans)

    def has_gone_well(self, since: date, day: date) -> bool:
        """Say whether a mandate stands on `day`, and no debit has come back `since`."""
        return self.has_mandate(day) and not any(since < each <= day for each in self._returned_on)

    def returned(self, item: Item) -> Decimal:
        return item.part_named_by(self._returned) if self._returned else ZERO

    def awaits_debit(self, item: Item, day: date) -> Decimal:
        return item.principal - self.returned(item) if day <= self._ours_until(item) else ZERO

    def in_default(
        self, item: Item, principal: Decimal, overdue: Period
    ) -> list[tuple[Decimal, Period]]:
        """Return how much of `principal` bears interest on which of the days `overdue`."""
        last = self._ours_until(item)
        if last < overdue.start:
            return [(principal, overdue)]
        returned = min(principal, self.returned(item))
        if returned == principal:
            return [(principal, overdue)]
        parts = [(returned, Period(overdue.start, min(last, overdue.end)))] if returned else []
        if last < overdue.end:
            parts.append((principal, Period(last + ONE_DAY, overdue.end)))
        return parts

    def _ours_until(self, item: Item) -> date:
        """Return the last day of the mandate under which `item` fell due."""
        # Nobody knows whether the debit for an earlier system's claim has come back.
        if not self._spans or item.claim.owed_from is None:
            return date.min
        return max((span.end for span in self._spans if item.due_on in span), default=date.min)


def _mandated(facts: Facts, on: date) -> Iterator[Period]:
    """Yield the spans of days with a valid mandate. One that follows another continues its span."""
    if not facts.mandates:
        return
    positions = {mandate.position for mandate in facts.mandates}
    refusals = [each for each in facts.reversals if each.reason in FINAL_RETURNS and each.day <= on]
    since, earliest = date.max, date.min
    for position, signed_on, successor in sorted(facts.mandates):
        since = min(since, max(signed_on, earliest))
        refused_on = [
            each.day
            for each in refusals
            if position < each.position and (successor is None or each.position < successor)
        ]
        if refused_on:
            earliest = min(refused_on)
            last = earliest - ONE_DAY
        elif successor is None:
            last = date.max
        elif successor in positions:
            continue
        else:
            last = _last_day_before(facts, successor)
        if since <= last:
            yield Period(since, last)
        since = date.max


def _last_day_before(facts: Facts, position: int) -> date:
    """A mandate's end has no date. It stood at least until the last act recorded before it."""
    days = [each.day for each in facts.payments if each.position < position]
    days += [each.day for each in facts.holds if each.position < position]
    return max(days, default=date.min)
