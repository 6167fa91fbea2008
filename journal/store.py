"""Appending to the journal. Only operations call this, never a door."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime

from django.db import connection
from django.db.models import OuterRef, Subquery
from django.utils import timezone

from common.progress import batches
from journal import bulk, chain, marks, projector, queries
from journal.encoding import Encoded, encode
from journal.encoding import Entry as Entry
from journal.lookups import one_column
from journal.models import Event, Head
from journal.payloads import Payload, Recorded
from journal.transactions import MOST_NAMED, current_actor, stale_keys, writing

_BATCH_SIZE = 5000


def append(entries: Iterable[Entry | Payload]) -> list[Recorded[Payload]]:
    """Append `entries` in order, and update the fact tables and the marks with them."""
    pending = [item if isinstance(item, Entry) else Entry(item) for item in entries]
    if not pending:
        return []
    actor, way_in = current_actor.get()
    recorded = []
    with writing():
        for batch in batches(pending, _BATCH_SIZE):
            first, now = _append_batch(encode(batch))
            recorded += [
                Recorded(position, payload, now, actor, str(origin or way_in), supersedes)
                for position, (payload, supersedes, origin, _) in enumerate(batch, first)
            ]
    return recorded


def append_encoded(batch: Encoded) -> None:
    """Like `append`, for events that were encoded before the lock was taken."""
    if batch.events:
        with writing():
            _append_batch(batch)


def _append_batch(batch: Encoded) -> tuple[int, datetime]:
    """Return the first event's position, and the time of all."""
    before, previous_hash = queries.head()
    first, now = before + 1, _time_after(before)
    _write_events(batch, first, previous_hash, now)
    for table, (indexes, *columns) in batch.facts.items():
        bulk.insert_stored(table, zip([first + each for each in indexes], *columns, strict=True))
    superseded = end_superseded_rows(batch.superseded)
    _mark([*batch.changes, *superseded], position=before + len(batch.events))
    return first, now


def _write_events(batch: Encoded, first: int, last_hash: str, now: datetime) -> None:
    actor, way_in = current_actor.get()
    time = str(connection.ops.adapt_datetimefield_value(now.astimezone(UTC)))
    versions = _last_versions(set(batch.streams))

    def rows() -> Iterator[bulk.Row]:
        nonlocal last_hash
        events = zip(batch.streams, batch.events, strict=True)
        for position, (stream, event) in enumerate(events, first):
            kind, schema, day, source, key, supersedes, payload = event
            version = versions[stream] = versions[stream] + 1
            head = (position, stream, version, kind, schema, day, time, actor, source or way_in)
            columns = (*head, key, supersedes, payload)
            last_hash = chain.link(last_hash, columns)
            yield (*columns, last_hash)

    bulk.insert_stored(Event, rows())
    head = {"position": first + len(batch.events) - 1, "hash": last_hash}
    if not Head.objects.update(**head):
        Head.objects.create(**head)


def _time_after(position: int) -> datetime:
    # A clock that is set back must not disorder the journal: time travel relies on the order.
    earlier = Event.objects.filter(position=position).values_list("recorded_at", flat=True)
    return max([timezone.now(), *earlier])


def _last_versions(streams: set[str]) -> dict[str, int]:
    # One index probe for each stream: GROUP BY would read years of a meter's daily readings.
    names, parameter = one_column(list(streams))
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH wanted (name) AS ({names}) SELECT name,"
            " COALESCE((SELECT MAX(version) FROM journal_event WHERE stream = name), 0)"
            " FROM wanted",
            [parameter],
        )
        return dict(cursor.fetchall())


def end_superseded_rows(positions: list[int]) -> list[Payload]:
    """End the rows of the events that have just got a successor, and return their payloads."""
    if not positions:
        return []
    old = [each.payload for each in queries.read(Event.objects.filter(position__in=positions))]
    successor = Event.objects.filter(supersedes=OuterRef("position")).values("position")
    for table in {table for kind in set(map(type, old)) for table in projector.fact_tables(kind)}:
        table.objects.filter(position__in=positions).update(superseded_by=Subquery(successor))
    return old


def _mark(changes: list[Payload], *, position: int) -> None:
    stale = stale_keys.get()
    assert stale is not None
    for topic in marks.TOPICS.values():
        affected = topic.affected_by(changes)
        keys = affected if isinstance(affected, Mapping) else set(affected)
        marks.mark(topic, keys, position=position)
        if len(stale[topic.name]) <= MOST_NAMED:
            stale[topic.name].update(keys)
