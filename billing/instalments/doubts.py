"""The warning on a bill that would deduct nothing, although an instalment is agreed.

The customer has then most likely paid them to an earlier system, and nobody has imported them.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from billing.instalments.schedule import has_instalment_on
from billing.models import Draft
from billing.reckoning import Reckoning
from common.periods import Period
from common.progress import batches
from common.text import Message
from journal.events import Retracted
from journal.marks import BATCH_SIZE
from journal.models import Mark
from journal.payloads import Payload
from receivables import events, models

# A shorter period may hold no due date at all.
_LEAST_DAYS = 31


def with_instalment_doubts(states: Sequence[Reckoning], known_at: int) -> list[Reckoning]:
    """Return one batch of `states`, with a warning on each bill that lacks its instalments."""
    agreed = [state for state in states if _should_have_instalments(state)]
    days = _days_with_instalments(agreed, known_at) if agreed else {}
    doubted = {
        id(state)
        for state in agreed
        if not any(day in state.period for day in days.get(state.contract.number, ()))
    }
    return [
        replace(state, warnings=(*state.warnings, _warning(state)))
        if id(state) in doubted
        else state
        for state in states
    ]


def contracts_with_moved_doubts(changes: Sequence[Payload], *, topic: str) -> set[str]:
    """Return the contracts on whose drafts `changes` may add or remove that warning."""
    kinds = (events.ClaimRaised, events.PaymentReceived, events.InstalmentBroughtOver)
    numbers = {change.contract for change in changes if isinstance(change, kinds)}
    takes_back = any(isinstance(change, Retracted) for change in changes)
    found: set[str] = set()
    for batch in batches(numbers, 4 * BATCH_SIZE):
        drafts = Draft.objects.filter(contract__in=batch, status="draft")
        drafts = drafts if takes_back else drafts.filter(has_warnings=True)
        # Also those whose drafts a worker may be computing just now, from the facts before.
        stale = Mark.objects.filter(topic=topic, key__in=batch, computed_on=None)
        found.update(drafts.values_list("contract", flat=True), stale.values_list("key", flat=True))
    return found


def _should_have_instalments(state: Reckoning) -> bool:
    contract, period = state.contract, state.period
    is_first_bill = state.status == "draft" and not state.invoices
    is_agreed = bool(contract.advance) and has_instalment_on(contract, period.start)
    return is_first_bill and is_agreed and period.days >= _LEAST_DAYS


def _days_with_instalments(states: Sequence[Reckoning], known_at: int) -> dict[str, list[date]]:
    """Return the days for which an instalment was raised or recorded, or money came."""
    numbers = list({state.contract.number for state in states})
    span = Period(min(s.period.start for s in states), max(s.period.end for s in states))
    claims = models.Claim.objects.known(known_at).filter(
        contract__in=numbers, kind="instalment", supply_day__range=(span.start, span.end)
    )
    payments = models.Payment.objects.known(known_at).filter(
        contract__in=numbers, day__range=(span.start, span.end)
    )
    days = defaultdict(list)
    for number, day in (
        *claims.values_list("contract", "supply_day"),
        *payments.exclude(method="brought-over").values_list("contract", "day"),
    ):
        if day:
            days[number].append(day)
    return days


def _warning(state: Reckoning) -> Message:
    return Message(
        "An instalment of %(amount)s EUR is agreed, but none was asked for or recorded in this"
        " period, so the bill deducts nothing. Import the instalments that were paid first.",
        amount=state.contract.advance or 0,
    )
