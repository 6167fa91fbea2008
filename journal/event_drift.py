"""Compares a stretch of the journal with its hashes, and with the rows derived from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress

from django.db import connection
from django.db.models import TextField
from django.db.models.functions import Cast

from common.text import Message
from journal import bulk, chain, projector, queries
from journal.models import Event, Fact
from journal.payloads import Payload, read_payload
from journal.processes import for_each_batch

CHUNK_SIZE = 5000
MOST_PROBLEMS = 100
# The hash takes the time as text, and the driver is slow to make an object of it.
_STORED = [
    Cast(name, TextField()) if name == "recorded_at" else name for name in bulk.data_columns(Event)
]
_TYPE, _SCHEMA_VERSION, _PAYLOAD = map(_STORED.index, ("type", "schema_version", "payload"))


@dataclass(frozen=True, slots=True)
class Stretch:
    first: int
    last: int
    # Of the events themselves, which only a backup mends.
    damage: list[Message]
    # Of the fact tables, which `rebuild` mends.
    drift: list[Message]
    wrong_tables: list[type[Fact]]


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
    expected, damage, payloads = first, [], {}
    for row in bulk.fetch(chunk.values_list(*_STORED)):
        position, stored_hash = row[0], row[-1]
        if position < first:
            previous_hash = previous_hash or stored_hash
            continue
        if position != expected:
            damage.append(_missing(expected, position - 1))
        elif previous_hash and chain.link(previous_hash, row[:-1]) != stored_hash:
            damage.append(Message("Event %(event)s was changed.", event=position))
        elif tables:
            payloads[position] = read_payload(row[_TYPE], row[_SCHEMA_VERSION], row[_PAYLOAD])
        previous_hash, expected = stored_hash, position + 1
    if expected <= end:
        damage.append(_missing(expected, end))
    wrong = []
    if tables and not damage:
        wrong = list(_wrong_rows(payloads, first, end, known_at=known_at))
    drift = [_drifted(*row) for row in wrong[:MOST_PROBLEMS]]
    return Stretch(first, end, damage[:MOST_PROBLEMS], drift, list(dict(wrong)))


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


def _tables_with_rows(first: int, end: int) -> set[type[Fact]]:
    """Ask in one query: most of the tables have no row in any one stretch."""
    tables = projector.fact_tables()
    tests = ", ".join(
        f"EXISTS (SELECT 1 FROM {table._meta.db_table} WHERE position BETWEEN %s AND %s)"
        for table in tables
    )
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {tests}", [first, end] * len(tables))
        return set(compress(tables, cursor.fetchone()))


def _wrong_rows(
    payloads: Mapping[int, Payload], first: int, end: int, *, known_at: int
) -> Iterator[tuple[type[Fact], int]]:
    due = projector.rows_of(payloads, superseded=queries.successors(first, end, known_at=known_at))
    in_question = _tables_with_rows(first, end).union(due)
    for table in filter(in_question.__contains__, projector.fact_tables()):
        rows = table.objects.filter(position__range=(first, end)).order_by("position")
        try:
            found_rows = bulk.select(rows, *bulk.data_columns(table))
        except (ArithmeticError, TypeError, ValueError):
            # A value that cannot even be read.
            yield table, first
            continue
        if found_rows == due[table]:
            continue
        stored = {row[0]: row for row in found_rows}
        for row in due[table]:
            found = stored.pop(row[0], None)
            if found != row and not (found and _superseded_meanwhile(found, row, known_at)):
                yield table, row[0]
        yield from ((table, position) for position in stored)


def _superseded_meanwhile(found: bulk.Row, due: bulk.Row, known_at: int) -> bool:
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
