"""Turns events into the rows that will be stored, as far as that needs no lock."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from common.errors import Origin
from journal import bulk, projector
from journal.models import Fact
from journal.payloads import Payload, written


class Entry(NamedTuple):
    """A payload to append, with the event that it corrects and the row that it came from."""

    payload: Payload
    supersedes: int | None = None
    origin: Origin | None = None
    idempotency_key: str | None = None


@dataclass(frozen=True, slots=True)
class Encoded:
    """Some events, less their positions, versions, time and hashes. It pickles quickly."""

    streams: Sequence[str]
    # Type, schema version, day, source, idempotency key, superseded event and payload.
    events: Sequence[bulk.Row]
    # Each table's columns. The first, the position, counts from 0.
    facts: dict[type[Fact], list[Sequence[Any]]]
    # The positions of the events that these supersede.
    superseded: list[int]
    # What `Topic.affected_by` is asked about.
    changes: Sequence[Payload]


def encode(entries: Sequence[Entry]) -> Encoded:
    payloads = [entry.payload for entry in entries]
    rows = projector.rows_of(dict(enumerate(payloads)), superseded={})
    return Encoded(
        streams=[payload.stream() for payload in payloads],
        events=[
            (
                payload.event_type,
                payload.schema_version,
                bulk.stored_day(payload.effective_on()),
                str(origin) if origin else None,
                idempotency_key,
                supersedes,
                written(payload),
            )
            for payload, supersedes, origin, idempotency_key in entries
        ],
        facts={table: bulk.stored_columns(table, own) for table, own in rows.items()},
        superseded=[entry.supersedes for entry in entries if entry.supersedes],
        changes=payloads,
    )
