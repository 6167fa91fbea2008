"""Checks a large table outside the lock and on all cores, so that other writers wait only briefly.

The rows are split into parts that do not affect each other. Each part's events are worked out
against what is known, and put aside. Under the lock they are then appended, all or none. A part is
worked out again there if someone has meanwhile recorded a fact about one of its keys.
"""

import pickle
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain, groupby, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.db import connection

from common import progress
from common.errors import Faults, Origin
from common.tables.columns import Row
from common.text import Message
from journal.imports import ImportKind
from journal.models import Event
from journal.outcome import Outcome
from journal.payloads import Payload
from journal.processes import for_each_batch
from journal.queries import last_position
from journal.recording import CHUNK_SIZE, Recording
from journal.store import Entry

# Fewer rows are done under the lock within about a second.
FEWEST_ROWS = 10_000
# Events that are not appended yet are numbered from here.
_PROVISIONAL = 2**60


class _ReadsItsOwnEvents(Exception):
    pass


class _Preparation(Recording):
    """A recording that stores nothing, and gives up where its work would depend on that."""

    def __init__(self) -> None:
        super().__init__(correct=False)
        self.entries: list[Entry] = []
        self._first_position = _PROVISIONAL

    def add(
        self, payload: Payload, origin: Origin | None = None, *, supersedes: int | None = None
    ) -> int:
        self._pending.append(Entry(payload, supersedes, origin))
        return _PROVISIONAL + len(self.entries) + len(self._pending) - 1

    def flush(self) -> None:
        self.entries += self._pending
        self._pending.clear()

    def guard(self, execute: Callable[..., Any], *query: Any) -> Any:
        if self.entries:
            raise _ReadsItsOwnEvents
        return execute(*query)


@dataclass(frozen=True, slots=True)
class _Prepared:
    outcome: Outcome
    faults: Faults
    # The meters and contracts that its rows name.
    keys: set[str]


@contextmanager
def prepared(
    kind: ImportKind, rows: Iterable[Row], *, faults: Faults, correct: bool
) -> Iterator[Callable[[Recording], None]]:
    """Do what needs no lock, and yield the function that records `rows` under it."""
    rows = iter(rows)
    first_rows = list(islice(rows, FEWEST_ROWS))
    # A correction may move a fact from one contract to another, so its rows belong together.
    if correct or len(first_rows) < FEWEST_ROWS or not kind.independent_by:
        yield partial(kind.record, chain(first_rows, rows))
        return
    with TemporaryDirectory() as folder:
        table = _LargeTable(kind, Path(folder), chain(first_rows, rows))
        # A preview holds the lock already.
        if not connection.in_atomic_block:
            table.prepare(faults)
        yield table.record


class _LargeTable:
    def __init__(self, kind: ImportKind, folder: Path, rows: Iterable[Row]) -> None:
        self._kind, self._folder = kind, folder
        self._parts = self._split(rows)
        self._known_at = last_position()
        self._prepared: list[_Prepared | None] = [None] * len(self._parts)

    def _split(self, rows: Iterable[Row]) -> list[list[int]]:
        """Put the rows on disk. Returns each part as the places of its rows there."""
        places, counts = defaultdict(list), Counter[str]()
        with (self._folder / "rows").open("wb") as file:
            for key, run in groupby(rows, key=lambda row: row[self._kind.independent_by]):
                plain = [(row.values, row.origin) for row in run]
                places[key].append(file.tell())
                counts[key] += len(plain)
                pickle.dump(plain, file)
        parts: list[list[int]] = []
        size = CHUNK_SIZE
        for key, count in counts.items():
            if size + count > CHUNK_SIZE:
                parts.append([])
                size = 0
            parts[-1] += places.pop(key)
            size += count
        return parts

    def _rows(self, index: int) -> list[Row]:
        rows: list[Row] = []
        with (self._folder / "rows").open("rb") as file:
            for place in sorted(self._parts[index]):
                file.seek(place)
                rows += (Row(*plain) for plain in pickle.load(file))
        return rows

    def prepare(self, faults: Faults) -> None:
        indexes = range(len(self._parts))
        self._prepared = list(for_each_batch(self._prepare, indexes, 1, work=Message("Checking")))
        if all(self._prepared):
            # All faults are known, so a refusal needs no lock.
            for part in filter(None, self._prepared):
                faults.absorb(part.faults)
            faults.refuse_if_any()

    def _prepare(self, indexes: Sequence[int]) -> _Prepared | None:
        [index] = indexes
        rows, work = self._rows(index), _Preparation()
        try:
            with connection.execute_wrapper(work.guard), progress.reporting_to(lambda *_: None):
                self._kind.record(rows, work)
        except _ReadsItsOwnEvents:
            return None
        work.flush()
        plain = [(each.payload, each.origin, each.supersedes) for each in work.entries]
        (self._folder / str(index)).write_bytes(pickle.dumps(plain))
        named = {row[column] for row in rows for column in (self._kind.independent_by, "contract")}
        return _Prepared(work.outcome, work.faults, named)

    def record(self, work: Recording) -> None:
        since = Event.objects.filter(position__range=(self._known_at + 1, last_position()))
        streams = since.values_list("stream", flat=True).distinct()
        moved = {stream.partition(":")[2] for stream in streams}
        for index, part in enumerate(self._prepared):
            with progress.reporting_to(lambda *_: None):
                if part and moved.isdisjoint(part.keys):
                    self._take_over(index, part, work)
                else:
                    self._kind.record(self._rows(index), work)
                work.flush()
            progress.report(Message("Importing"), index + 1, len(self._parts))

    def _take_over(self, index: int, part: _Prepared, work: Recording) -> None:
        shift = last_position() + 1 - _PROVISIONAL
        for payload, origin, earlier in pickle.loads((self._folder / str(index)).read_bytes()):
            supersedes = earlier + shift if earlier and earlier >= _PROVISIONAL else earlier
            work.add(payload, origin, supersedes=supersedes)
        work.faults.absorb(part.faults)
        work.outcome.recorded += part.outcome.recorded
        work.outcome.corrected += part.outcome.corrected
        work.outcome.skipped += part.outcome.skipped
        for warning in part.outcome.warnings:
            work.warn(warning)
