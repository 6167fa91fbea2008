"""Checks a large table outside the lock and on all cores, so that other writers wait only briefly.

The rows are split into parts that do not affect each other. Each part's events are worked out
against what is known, and put aside. Under the lock they are then appended, all or none. A part is
worked out again there if someone has meanwhile recorded a fact about one of its keys.
"""

import pickle
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO, Any, Generic, TypeAlias, TypeVar

from django.db import connection

from common import progress
from common.errors import Faults, Origin
from common.tables.columns import Row
from common.text import Message
from journal.encoding import Encoded, Entry, encode
from journal.models import Event
from journal.outcome import Outcome
from journal.payloads import Payload
from journal.processes import for_each_batch
from journal.queries import last_position
from journal.recording import CHUNK_SIZE, Recording
from journal.store import append_encoded

R = TypeVar("R")
# Checks rows, and adds their events and faults to the recording.
Recorder: TypeAlias = Callable[[Iterable[Row], Recording], R]

# Fewer rows are done under the lock within about a second.
FEWEST_ROWS = 10_000
# Rows go to disk for a few keys at a time. So many keys fit into a part with years of days each.
_KEYS_TOGETHER = 5
# Events that are not appended yet are numbered from here.
_PROVISIONAL = 2**60


class _NeedsItsOwnEvents(Exception):
    pass


class _Preparation(Recording):
    """A recording that stores nothing, and gives up where its work would depend on that."""

    def __init__(self, *, correct: bool) -> None:
        super().__init__(correct=correct)
        self.entries: list[Entry] = []
        self._first_position = _PROVISIONAL

    def add(
        self, payload: Payload, origin: Origin | None = None, *, supersedes: int | None = None
    ) -> int:
        if supersedes and self.is_new(supersedes):
            raise _NeedsItsOwnEvents
        self._pending.append(Entry(payload, supersedes, origin))
        return _PROVISIONAL + len(self.entries) + len(self._pending) - 1

    def flush(self) -> None:
        self.entries += self._pending
        self._pending.clear()

    def guard(self, execute: Callable[..., Any], *query: Any) -> Any:
        if self.entries:
            raise _NeedsItsOwnEvents
        return execute(*query)


@dataclass(frozen=True, slots=True)
class _Prepared(Generic[R]):
    result: R
    outcome: Outcome
    faults: Faults
    # The meters and contracts that its rows name.
    keys: set[str]


@contextmanager
def prepared(
    record: Recorder[R], rows: Iterable[Row], *, independent_by: str, correct: bool = False
) -> Iterator[Callable[[Recording], list[R]]]:
    """Do what needs no lock, and yield the function that records `rows` under it.

    That returns what `record` gave for each part, and may be called again after a rehearsal. Rows
    with different values in the column `independent_by` must not affect each other.
    """
    rows = iter(rows)
    first_rows = list(islice(rows, FEWEST_ROWS))
    if len(first_rows) < FEWEST_ROWS:
        yield lambda work: [record(first_rows, work)]
        return
    rows = chain(first_rows, rows)
    if not independent_by:
        # It has no name, so that a killed import leaves no customers' details behind.
        with TemporaryFile() as file:
            places = [_put(some, file) for some in progress.batches(rows, CHUNK_SIZE)]
            yield lambda work: [record(_rows_at(places, file), work)]
        return
    with TemporaryDirectory() as folder:
        table = _LargeTable(record, Path(folder), rows, independent_by)
        # A caller that holds the lock already would gain nothing.
        if not connection.in_atomic_block:
            table.prepare(correct=correct)
        yield table.record


def _put(rows: Sequence[Row], file: IO[bytes]) -> int:
    place = file.tell()
    pickle.dump([(row.values, *(row.origin or ())) for row in rows], file)
    return place


def _rows_at(places: Iterable[int], file: IO[bytes]) -> Iterator[Row]:
    for place in places:
        file.seek(place)
        for values, *origin in pickle.load(file):
            yield Row(values, Origin(*origin) if origin else None)


def _key(number: str | None) -> str:
    # With and without its leading zeros, a number may mean one meter.
    return (number or "").lstrip("0")


def _earliest_of_each_kind(batch: Encoded) -> list[Payload]:
    """Of a table's dated facts of one type in one stream, the earliest reaches furthest."""
    undated: list[Payload] = []
    earliest: dict[tuple[str, str], tuple[str, Payload]] = {}
    for stream, event, payload in zip(batch.streams, batch.events, batch.changes, strict=True):
        kind, day = (stream, event[0]), event[2]
        if day is None:
            undated.append(payload)
        elif kind not in earliest or day < earliest[kind][0]:
            earliest[kind] = day, payload
    return [*undated, *(payload for _, payload in earliest.values())]


class _LargeTable(Generic[R]):
    def __init__(self, record: Recorder[R], folder: Path, rows: Iterable[Row], column: str) -> None:
        self._record, self._folder, self._column = record, folder, column
        self._parts = self._split(rows)
        self._known_at = last_position()
        self._prepared: list[_Prepared[R] | None] = [None] * len(self._parts)

    def _split(self, rows: Iterable[Row]) -> list[list[int]]:
        """Put the rows on disk. Returns each part as the places of its rows there."""
        keys: dict[str, int] = {}

        def group_of(row: Row) -> int:
            return keys.setdefault(_key(row.values.get(self._column)), len(keys) // _KEYS_TOGETHER)

        places, counts = defaultdict(list), Counter[int]()
        with (self._folder / "rows").open("wb") as file:
            for group, run in groupby(rows, key=group_of):
                for some in progress.batches(run, CHUNK_SIZE):
                    places[group].append(_put(some, file))
                    counts[group] += len(some)
        parts: list[list[int]] = []
        size = CHUNK_SIZE
        for group, count in counts.items():
            if size + count > CHUNK_SIZE:
                parts.append([])
                size = 0
            parts[-1] += places.pop(group)
            size += count
        return parts

    def _rows(self, index: int) -> Iterator[Row]:
        with (self._folder / "rows").open("rb") as file:
            yield from _rows_at(sorted(self._parts[index]), file)

    def prepare(self, *, correct: bool) -> None:
        def each(indexes: Sequence[int]) -> _Prepared[R] | None:
            return self._prepare(indexes[0], _Preparation(correct=correct))

        indexes = range(len(self._parts))
        self._prepared = list(for_each_batch(each, indexes, 1, work=Message("Checking")))

    def _prepare(self, index: int, work: _Preparation) -> _Prepared[R] | None:
        rows = list(self._rows(index))
        try:
            with connection.execute_wrapper(work.guard), progress.reporting_to(lambda *_: None):
                result = self._record(rows, work)
        except _NeedsItsOwnEvents:
            return None
        work.flush()
        batch = encode(work.entries)
        batch = replace(batch, changes=_earliest_of_each_kind(batch))
        (self._folder / str(index)).write_bytes(pickle.dumps(batch))
        named = {row.values.get(column) for row in rows for column in (self._column, "contract")}
        return _Prepared(result, work.outcome, work.faults, set(map(_key, named)))

    def record(self, work: Recording) -> list[R]:
        since = Event.objects.filter(position__range=(self._known_at + 1, last_position()))
        streams = since.values_list("stream", flat=True).distinct()
        moved = {_key(stream.partition(":")[2]) for stream in streams}
        parts = [each if each and moved.isdisjoint(each.keys) else None for each in self._prepared]
        for ready in filter(None, parts):
            work.faults.absorb(ready.faults)
        if all(parts):
            # All faults are known, so nothing need be appended and rolled back.
            work.faults.refuse_if_any()
        results = []
        for index, part in enumerate(parts):
            with progress.reporting_to(lambda *_: None):
                if part:
                    append_encoded(pickle.loads((self._folder / str(index)).read_bytes()))
                    work.absorb(part.outcome)
                results.append(part.result if part else self._record(self._rows(index), work))
                work.flush()
            progress.report(Message("Importing"), index + 1, len(parts))
        return results
