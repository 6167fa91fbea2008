"""The warning on a bill that would deduct nothing, although an instalment is agreed.

The customer has then most likely paid them to an earlier system, and nobody has imported them.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet

from billing.instalments.schedule import has_instalment_on
from billing.models import Draft
from billing.reckoning import Reckoning
from common.progress import batches
from common.text import Message
from journal import bulk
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
    # Money is found by its day, and nearly always settles the question. Claims have no such index.
    paid = models.Payment.objects.known(known_at).exclude(method="brought-over")
    asked = models.Claim.objects.known(known_at).filter(kind="instalment")
    doubted = set(map(id, _without(asked, "supply_day", _without(paid, "day", agreed))))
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


def _without(rows: QuerySet[Any], dated_by: str, states: Sequence[Reckoning]) -> list[Reckoning]:
    """Return those of `states` in whose period their contract has none of `rows`."""
    if not states:
        return []
    span = min(s.period.start for s in states), max(s.period.end for s in states)
    numbers = list({state.contract.number for state in states})
    rows = rows.filter(contract__in=numbers, **{f"{dated_by}__range": span})
    days = defaultdict(list)
    for number, day in bulk.select(rows, "contract", dated_by):
        days[number].append(day)
    return [s for s in states if not any(day in s.period for day in days[s.contract.number])]


def _warning(state: Reckoning) -> Message:
    return Message(
        "An instalment of %(amount)s EUR is agreed, but none was asked for or recorded in this"
        " period, so the bill deducts nothing. Import the instalments that were paid first.",
        amount=state.contract.advance or 0,
    )
