"""The night's verification: all that is new, and a share of the old that moves on each night.

The share follows the number of contracts and not the journal's age, so a night costs the same in
each year, and a round through the old events and the contracts takes longer.
"""

from dataclasses import dataclass

from django.db.models import Max

from common.text import Message
from journal import marks, queries
from journal.lock import locked
from journal.models import Event, Mark, VerifiedUpTo
from journal.verification import INVARIANTS, Scope, Verification, everything, verify_within

NIGHTS_FOR_ALL_CONTRACTS = 100
# A village is verified whole each night.
FEWEST_CONTRACTS = 100
FEWEST_EVENTS = 10_000
# About two years of claims, payments and bills. A contract with more counts as several.
_EVENTS_OF_A_CONTRACT = 60


@dataclass(frozen=True, slots=True)
class Tonight:
    result: Verification
    events_checked: int


def verify_tonights_share() -> Tonight:
    """Verify, and move on if all is sound. A fault is thus reported until it is mended."""
    last, last_hash = queries.head()
    state = VerifiedUpTo.objects.first() or VerifiedUpTo(position=0)
    if state.position and not Event.objects.filter(pk=state.position, hash=state.hash).exists():
        cause = Message(
            "The journal up to event %(event)s is not the one that was last verified.",
            event=state.position,
        )
        return Tonight(Verification(last, last_hash, [cause]), 0)
    scope = _next_share(state, last) if state.position else everything(last)
    result = verify_within(scope, last, last_hash)
    if not result.problems:
        state.position, state.hash = last, last_hash
        with locked():
            state.save()
    return Tonight(result, sum(map(len, scope.events)))


def _next_share(state: VerifiedUpTo, last: int) -> Scope:
    """Return tonight's scope, and move the unsaved `state` past it."""
    contracts = sorted(Mark.objects.values_list("key", flat=True).distinct())
    old_events = max(FEWEST_EVENTS, len(contracts))
    if state.position <= old_events and len(contracts) <= FEWEST_CONTRACTS:
        return everything(last)

    first = state.next_old_event if state.position > old_events else 1
    old = range(first, min(first + old_events, state.position + 1))
    state.next_old_event = old.stop if old.stop <= state.position else 1

    waiting = [number for number in contracts if number > state.last_contract] or contracts
    share = _worth(max(FEWEST_CONTRACTS, -(-len(contracts) // NIGHTS_FOR_ALL_CONTRACTS)), waiting)
    state.last_contract = share[-1] if share else ""

    def keys() -> dict[str, list[str]]:
        marked = Mark.objects.filter(key__in=share).values_list("key", flat=True)
        return {name: list(marked.filter(topic=name)) for name in marks.TOPICS}

    state.nights += 1
    in_turn = INVARIANTS[state.nights % len(INVARIANTS)]
    return Scope([old, range(state.position + 1, last + 1)], keys, [in_turn])


def _worth(count: int, waiting: list[str]) -> list[str]:
    """Return as many of `waiting` as are the work of `count` young contracts."""
    streams = [f"contract:{number}" for number in waiting[:count]]
    events = Event.objects.filter(stream__in=streams).values_list("stream")
    lengths = dict(events.annotate(Max("version")))
    left = count * _EVENTS_OF_A_CONTRACT
    for taken, stream in enumerate(streams, 1):
        left -= lengths.get(stream, 0)
        if left <= 0:
            return waiting[:taken]
    return waiting[:count]
