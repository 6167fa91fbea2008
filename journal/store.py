"""Appending to the journal. Only operations call this, never a door."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import connection
from django.utils import timezone

from common.errors import Origin
from common.progress import batches
from journal import bulk, chain, marks, projector, queries
from journal.models import Event, Head
from journal.payloads import Payload, Recorded
from journal.transactions import MOST_NAMED, current_actor, stale_keys, writing


@dataclass(frozen=True, slots=True)
class Entry:
    """A payload to append, with the event that it corrects and the row that it came from."""

    payload: Payload
    supersedes: int | None = None
    origin: Origin | None = None
    idempotency_key: str | None = None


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
    stale = stale_keys.get()
    assert stale is not None
    for topic in marks.TOPICS.values():
        affected = topic.affected_by(changes)
        keys = affected if isinstance(affected, Mapping) else set(affected)
        marks.mark(topic, keys, position=events[-1].position)
        if len(stale[topic.name]) <= MOST_NAMED:
            stale[topic.name].update(keys)
    return events


def _write_events(entries: Sequence[Entry]) -> list[Recorded[Payload]]:
    position, previous_hash = queries.head()
    now = _time_after(position)
    actor, way_in = current_actor.get()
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
