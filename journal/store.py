"""Appending to the journal. Every operation writes through `writing` and `append`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime

from django.db import connection, transaction
from django.utils import timezone

from common import clock
from common.errors import Origin
from common.progress import batches
from journal import bulk, chain, marks, projector, queries, tasks
from journal.background import BULK_QUEUE, QUICK_QUEUE, run_in_background
from journal.lock import locked
from journal.models import Event, Head
from journal.payloads import Payload, Recorded

# Up to this many stale keys go to a worker by name; more are fanned out in batches.
_MOST_NAMED = 2 * marks.BATCH_SIZE
# Up to this many pass ahead of bulk work.
_MOST_QUICK = 50

_acting: ContextVar[tuple[str, str]] = ContextVar("acting", default=("system", ""))
_stale: ContextVar[dict[str, set[str]] | None] = ContextVar("stale_keys", default=None)


@dataclass(frozen=True, slots=True)
class Entry:
    """A payload to append, with the event that it corrects and the row that it came from."""

    payload: Payload
    supersedes: int | None = None
    origin: Origin | None = None
    idempotency_key: str | None = None


@contextmanager
def acting_as(actor: str, *, source: str) -> Iterator[None]:
    """Record who appends inside the block, and through which way in."""
    token = _acting.set((actor, source))
    try:
        yield
    finally:
        _acting.reset(token)


@contextmanager
def recomputing_afterwards() -> Iterator[None]:
    """Start the recomputation for all appends inside the block only when it ends."""
    if _stale.get() is not None:
        yield
        return
    stale: dict[str, set[str]] = defaultdict(set)
    token = _stale.set(stale)
    try:
        yield
    finally:
        _stale.reset(token)
    today = clock.today().isoformat()
    for topic, keys in stale.items():
        if len(keys) > _MOST_NAMED:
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
    token = _stale.set(defaultdict(set))
    try:
        with locked():
            yield queries.last_position()
            transaction.set_rollback(True)
    finally:
        _stale.reset(token)


def append(entries: Iterable[Entry | Payload]) -> list[Recorded[Payload]]:
    """Append `entries` in order, and update the fact tables and the marks with them."""
    pending = [item if isinstance(item, Entry) else Entry(item) for item in entries]
    if not pending:
        return []
    with writing():
        return [event for batch in batches(pending, 2000) for event in _append_batch(batch)]


def _append_batch(entries: Sequence[Entry]) -> list[Recorded[Payload]]:
    events = _write_events(entries)
    for table, rows in projector.rows_of(events, superseded={}).items():
        bulk.insert(table, rows)
    changes = [event.payload for event in events] + _supersede(events)
    stale = _stale.get()
    assert stale is not None
    for topic in marks.TOPICS.values():
        keys = set(topic.affected_by(changes))
        marks.mark(topic, keys, position=events[-1].position)
        if len(stale[topic.name]) <= _MOST_NAMED:
            stale[topic.name] |= keys
    return events


def _write_events(entries: Sequence[Entry]) -> list[Recorded[Payload]]:
    position, previous_hash = queries.head()
    now = _time_after(position)
    actor, way_in = _acting.get()
    streams = [entry.payload.stream() for entry in entries]
    versions = _last_versions(set(streams))
    rows, events = [], []
    for entry, stream in zip(entries, streams, strict=True):
        position += 1
        versions[stream] += 1
        payload = entry.payload
        source = str(entry.origin) if entry.origin else way_in
        columns = (
            position,
            stream,
            versions[stream],
            payload.event_type,
            payload.schema_version,
            payload.effective_on(),
            now,
            actor,
            source,
            entry.idempotency_key,
            entry.supersedes,
            payload.model_dump_json(),
        )
        previous_hash = chain.link(previous_hash, columns)
        rows.append((*columns, previous_hash))
        events.append(Recorded(position, payload, now, actor, source, entry.supersedes))
    bulk.insert(Event, rows)
    if not Head.objects.update(position=position, hash=previous_hash):
        Head.objects.create(position=position, hash=previous_hash)
    return events


def _time_after(position: int) -> datetime:
    # A clock that is set back must not disorder the journal: time travel relies on the order.
    earlier = Event.objects.filter(position=position).values_list("recorded_at", flat=True)
    return max([timezone.now(), *earlier])


def _last_versions(streams: set[str]) -> dict[str, int]:
    # One index probe for each stream: GROUP BY would read years of a meter's daily readings.
    values = ", ".join(["(%s)"] * len(streams))
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH wanted (name) AS (VALUES {values}) SELECT name,"
            " COALESCE((SELECT MAX(version) FROM journal_event WHERE stream = name), 0)"
            " FROM wanted",
            list(streams),
        )
        return dict(cursor.fetchall())


def _supersede(events: Sequence[Recorded[Payload]]) -> list[Payload]:
    """End the rows of the events that `events` supersede, and return those events' payloads."""
    successor = {event.supersedes: event.position for event in events if event.supersedes}
    if not successor:
        return []
    superseded = queries.read(Event.objects.filter(position__in=list(successor)))
    for old in superseded:
        for table in projector.fact_tables(type(old.payload)):
            table.objects.filter(position=old.position).update(
                superseded_by=successor[old.position]
            )
    return [old.payload for old in superseded]
