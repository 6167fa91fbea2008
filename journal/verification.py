"""Checks the journal, and all that is derived from it, without writing anything."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import islice
from typing import Any, TypeAlias

from common.text import Message
from journal import chain, marks, projector, queries
from journal.bulk import data_columns
from journal.models import Event, Fact, Mark
from journal.payloads import Recorded, read_payload
from journal.processes import for_each_batch

# Given the position up to which to look, yields what is wrong.
Invariant: TypeAlias = Callable[[int], Iterable[Message]]

_CHUNK_SIZE = 2000
_MOST_PROBLEMS = 100
_invariants: list[Invariant] = []


def invariant(check: Invariant) -> Invariant:
    """Register a check for `verify`. Each app keeps its own in its `checks.py`."""
    _invariants.append(check)
    return check


@dataclass(frozen=True, slots=True)
class Verification:
    events: int
    last_hash: str
    problems: list[Message]


def verify() -> Verification:
    last, last_hash = queries.head()
    problems = list(islice(_journal_problems(last, last_hash, tables=True), _MOST_PROBLEMS))
    # What is computed from damaged facts would only repeat their faults.
    if not problems:
        checks = [_computed_table_problems, *_invariants]
        problems = list(islice((each for run in checks for each in run(last)), _MOST_PROBLEMS))
    return Verification(last, last_hash, problems)


def chain_problems() -> list[Message]:
    return list(islice(_journal_problems(*queries.head(), tables=False), _MOST_PROBLEMS))


def _journal_problems(last: int, last_hash: str, *, tables: bool) -> Iterator[Message]:
    check = partial(_chunk_problems, known_at=last, tables=tables)
    positions = range(1, last + 1)
    for problems in for_each_batch(check, positions, _CHUNK_SIZE, work=Message("Verifying events")):
        yield from problems
    if Event.objects.filter(position=last).exclude(hash=last_hash).exists():
        yield Message("Event %(event)s was changed.", event=last)
    yield from _rows_outside_journal([Event, *(projector.fact_tables() if tables else [])])


def _chunk_problems(positions: Sequence[int], *, known_at: int, tables: bool) -> list[Message]:
    first, end = positions[0], positions[-1]
    chunk = Event.objects.filter(position__range=(first - 1, end)).order_by("position")
    # None after a missing event, whose successor cannot be checked.
    previous_hash = chain.BEFORE_FIRST if first == 1 else None
    expected, problems, events = first, [], []
    for row in chunk.values_list(*data_columns(Event), named=True):
        if row.position < first:
            previous_hash = previous_hash or row.hash
            continue
        if row.position != expected:
            problems.append(_missing(expected, row.position - 1))
        elif previous_hash and chain.link(previous_hash, row[:-1]) != row.hash:
            problems.append(Message("Event %(event)s was changed.", event=row.position))
        elif tables:
            events.append(_recorded(row))
        previous_hash, expected = row.hash, row.position + 1
    if expected <= end:
        problems.append(_missing(expected, end))
    if tables and not problems:
        problems += _fact_table_problems(events, first, end, known_at=known_at)
    return problems[:_MOST_PROBLEMS]


def _recorded(row: Any) -> Recorded[Any]:
    payload = read_payload(row.type, row.schema_version, row.payload)
    return Recorded(row.position, payload, row.recorded_at, row.actor, row.source, row.supersedes)


def _missing(first: int, last: int) -> Message:
    if first == last:
        return Message("Event %(event)s is missing.", event=first)
    return Message("Events %(first)s to %(last)s are missing.", first=first, last=last)


def _rows_outside_journal(tables: list[type[Event] | type[Fact]]) -> Iterator[Message]:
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
        stored = {row[0]: row for row in rows.values_list(*data_columns(table))}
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


def _computed_table_problems(known_at: int) -> Iterator[Message]:
    for topic in marks.TOPICS.values():
        stored_keys = topic.model._default_manager.values_list(topic.key_column, flat=True)
        keys = sorted({*topic.all_keys(), *stored_keys})
        check = partial(_drifted_keys, topic, known_at=known_at)
        work = Message("Verifying computed tables")
        for drifted in for_each_batch(check, keys, marks.BATCH_SIZE, work=work):
            for key in drifted:
                yield Message(
                    "Table %(table)s is wrong for %(key)s; “rebuild” mends it.",
                    table=topic.model._meta.db_table,
                    key=key,
                )


def _drifted_keys(topic: marks.Topic, keys: Sequence[str], *, known_at: int) -> list[str]:
    def states() -> dict[str, tuple[int, date | None]]:
        found = Mark.objects.filter(topic=topic.name, key__in=keys)
        return {row[0]: row[1:] for row in found.values_list("key", "changed_at", "computed_on")}

    before = states()
    stored = defaultdict(list)
    for row in topic.stored(keys).values(*data_columns(topic.model)):
        stored[row[topic.key_column]].append(row)
    after = states()
    by_business_date, drifted = defaultdict(list), []
    for key in keys:
        if key not in after:
            drifted.append(key)
            continue
        changed_at, computed_on = after[key]
        # Rows that wait for a worker, or were stored just now, are not drift.
        if computed_on and changed_at <= known_at and before.get(key) == after[key]:
            by_business_date[computed_on].append(key)
    for today, current in by_business_date.items():
        results = topic.compute(current, known_at=known_at, today=today)
        for key in current:
            due = results[key].rows if key in results else ()
            if not _same_rows(due, stored[key]):
                drifted.append(key)
    return drifted


def _same_rows(due: Iterable[Mapping[str, Any]], stored: Iterable[Mapping[str, Any]]) -> bool:
    return Counter(map(_hashable, due)) == Counter(map(_hashable, stored))


def _hashable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return frozenset((key, _hashable(item)) for key, item in value.items())
    return tuple(map(_hashable, value)) if isinstance(value, list) else value
