"""Whole acts: who does them, that they are stored wholly or not at all, and what follows."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import transaction

from common import clock
from journal import marks, queries, tasks
from journal.background import BULK_QUEUE, QUICK_QUEUE, run_in_background
from journal.lock import locked

# Up to this many stale keys go to a worker by name; more are fanned out in batches.
MOST_NAMED = 2 * marks.BATCH_SIZE


# Up to this many pass ahead of bulk work.
_MOST_QUICK = 50


current_actor: ContextVar[tuple[str, str]] = ContextVar("acting", default=("system", ""))


stale_keys: ContextVar[dict[str, set[str]] | None] = ContextVar("stale_keys", default=None)


@contextmanager
def acting_as(actor: str, *, source: str) -> Iterator[None]:
    """Record who appends inside the block, and through which way in."""
    token = current_actor.set((actor, source))
    try:
        yield
    finally:
        current_actor.reset(token)


@contextmanager
def recomputing_afterwards() -> Iterator[None]:
    """Start the recomputation for all appends inside the block only when it ends."""
    if stale_keys.get() is not None:
        yield
        return
    stale: dict[str, set[str]] = defaultdict(set)
    token = stale_keys.set(stale)
    try:
        yield
    finally:
        stale_keys.reset(token)
    today = clock.today().isoformat()
    for topic, keys in stale.items():
        if len(keys) > MOST_NAMED:
            run_in_background(tasks.fan_out, topic, today)
        elif keys:
            queue = QUICK_QUEUE if len(keys) <= _MOST_QUICK else BULK_QUEUE
            run_in_background(tasks.recompute, topic, sorted(keys), today, queue=queue)


@contextmanager
def writing() -> Iterator[None]:
    """Check and append inside this block: all of it is stored or none, with no other writer."""
    with recomputing_afterwards(), locked():
        yield


@contextmanager
def rehearsal() -> Iterator[int]:
    """Like `writing`, but all is undone at the end. Yields the last position before it."""
    token = stale_keys.set(defaultdict(set))
    try:
        with locked():
            yield queries.last_position()
            transaction.set_rollback(True)
    finally:
        stale_keys.reset(token)
