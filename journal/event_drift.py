"""Compares a stretch of the journal with its hashes, and with the rows derived from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from common.text import Message
from journal import chain, projector, queries
from journal.bulk import data_columns
from journal.models import Event, Fact
from journal.payloads import Recorded, read_payload
from journal.processes import for_each_batch

CHUNK_SIZE = 5000
MOST_PROBLEMS = 100


@dataclass(frozen=True, slots=True)
class Stretch:
    first: int
    last: int
    # Of the events themselves, which only a backup mends.
    damage: list[Message]
    # Of the fact tables, which `rebuild` mends.
    drift: list[Message]


def stretches(positions: range, *, known_at: int, tables: bool) -> Iterator[Stretch]:
    check = partial(_examine, known_at=known_at, tables=tables)
    return for_each_batch(check, positions, CHUNK_SIZE, work=Message("Verifying events"))


def damage_at_the_end(last: int, last_hash: str) -> Iterator[Message]:
    if Event.objects.filter(position=last).exclude(hash=last_hash).exists():
        yield Message("Event %(event)s was changed.", event=last)
    yield from rows_outside_journal([Event])


def _examine(positions: Sequence[int], *, known_at: int, tables: bool) -> Stretch:
    first, end = positions[0], positions[-1]
    chunk = Event.objects.filter(position__range=(first - 1, end)).order_by("position")
    # None after a missing event, whose successor cannot be checked.
    previous_hash = chain.BEFORE_FIRST if first == 1 else None
    expected, damage, events = first, [], []
    for row in chunk.values_list(*data_columns(Event), named=True):
        if row.position < first:
            previous_hash = previous_hash or row.hash
            continue
        if row.position != expected:
            damage.append(_missing(expected, row.position - 1))
        elif previous_hash and chain.link(previous_hash, row[:-1]) != row.hash:
            damage.append(Message("Event %(event)s was changed.", event=row.position))
        elif tables:
            events.append(_recorded(row))
        previous_hash, expected = row.hash, row.position + 1
    if expected <= end:
        damage.append(_missing(expected, end))
    drift = []
    if tables and not damage:
        drift = list(_fact_table_problems(events, first, end, known_at=known_at))
    return Stretch(first, end, damage[:MOST_PROBLEMS], drift[:MOST_PROBLEMS])


def _recorded(row: Any) -> Recorded[Any]:
    payload = read_payload(row.type, row.schema_version, row.payload)
    return Recorded(row.position, payload, row.recorded_at, row.actor, row.source, row.supersedes)


def _missing(first: int, last: int) -> Message:
    if first == last:
        return Message("Event %(event)s is missing.", event=first)
    return Message("Events %(first)s to %(last)s are missing.", first=first, last=last)


def rows_outside_journal(tables: Sequence[type[Event] | type[Fact]]) -> Iterator[Message]:
    for table in tables:
        positions = table._default_manager.order_by("position").values_list("position", flat=True)
        ends = {positions.first(), positions.last()}
        # The head is read after the rows, so that a writer beside us raises no false alarm.
        journal = range(1, queries.last_position() + 1)
        for position in ends:
            if position is not None and position not in journal:
                yield Message(
                    "Table %(table)s has a row %(event)s outside the journal.",
                    table=table._meta.db_table,
                    event=position,
                )


def _fact_table_problems(
    events: list[Recorded[Any]], first: int, end: int, *, known_at: int
) -> Iterator[Message]:
    due = projector.rows_of(events, superseded=queries.successors(first, end, known_at=known_at))
    for table in projector.fact_tables():
        rows = table.objects.filter(position__range=(first, end))
        try:
            stored = {row[0]: row for row in rows.values_list(*data_columns(table))}
        except (ArithmeticError, TypeError, ValueError):
            # A value that cannot even be read.
            yield _drifted(table, first)
            continue
        for row in due[table]:
            found = stored.pop(row[0], None)
            if found != row and not (found and _superseded_meanwhile(found, row, known_at)):
                yield _drifted(table, row[0])
        yield from (_drifted(table, position) for position in stored)


def _superseded_meanwhile(found: projector.Row, due: projector.Row, known_at: int) -> bool:
    position, successor = found[:2]
    if found[2:] != due[2:] or not successor or successor <= known_at:
        return False
    return Event.objects.filter(position=successor, supersedes=position).exists()


def _drifted(table: type[Fact], position: int) -> Message:
    return Message(
        "Table %(table)s differs from event %(event)s; “rebuild” mends it.",
        table=table._meta.db_table,
        event=position,
    )
