"""The rule that all imports share: skip what is known, refuse what contradicts it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from common.errors import Fault, Faults, Origin, Refusal
from common.progress import batches
from common.text import Argument, Message
from journal.encoding import Entry, encode
from journal.outcome import Outcome
from journal.payloads import Payload
from journal.queries import last_position
from journal.store import append_encoded
from journal.transactions import writing

# How many rows an operation checks against the database and appends at a time.
CHUNK_SIZE = 5000
_MOST_WARNINGS = 100


class Recording:
    """Gathers one operation's events and faults. Get one from `recording()`."""

    def __init__(self, *, correct: bool) -> None:
        self.correct = correct
        self.outcome = Outcome()
        self.faults = Faults()
        self._pending: list[Entry] = []
        self._row_corrects = False
        self._first_position = self._next_position = last_position() + 1

    def add(
        self, payload: Payload, origin: Origin | None = None, *, supersedes: int | None = None
    ) -> int:
        """Queue an event, and return the position that it will have.

        Nothing else may append before the next `flush`.
        """
        if not self._pending:
            self._next_position = last_position() + 1
        self._pending.append(Entry(payload, supersedes, origin))
        self._next_position += 1
        return self._next_position - 1

    def is_new(self, position: int) -> bool:
        """Say whether this very recording adds event `position`."""
        return position >= self._first_position

    def _objection(self, known: int, conflict: Message) -> Message | None:
        if self.is_new(known):
            return Message("%(conflict)s Both stand in this input.", conflict=conflict)
        if self.correct:
            return None
        return Message(
            "%(conflict)s To replace the known fact, record it as a correction (--correct).",
            conflict=conflict,
        )

    def may_correct(
        self, known: int, conflict: Message, origin: Origin | None, column: str | None = None
    ) -> bool:
        """Say whether a row may replace event `known`; if not, note `conflict` as a fault."""
        if objection := self._objection(known, conflict):
            self.faults.add(objection, origin, column)
        return objection is None

    def replace(
        self, known: int, what: Message, column: str, old: "Argument | None", new: "Argument | None"
    ) -> None:
        """Inside `take_row`: refuse the row, unless it may change a value of event `known`."""
        conflict = Message(
            "%(what)s is known with “%(old)s”, but here it is “%(new)s”.",
            what=what,
            old="" if old is None else old,
            new="" if new is None else new,
        )
        if objection := self._objection(known, conflict):
            raise Refusal(Fault(objection, column=column))
        self._row_corrects = True

    def take_row(self, origin: Origin | None, take: Callable[..., None], *arguments: Any) -> bool:
        """Let `take` add one row's events; count the row, or note its Refusal as faults.

        Returns whether the row has changed anything.
        """
        queued, self._row_corrects = len(self._pending), False
        try:
            take(*arguments)
        except Refusal as refusal:
            self.faults.extend(replace(fault, origin=origin) for fault in refusal.faults)
            return False
        if len(self._pending) == queued:
            self.outcome.skipped += 1
            return False
        if self._row_corrects:
            self.outcome.corrected += 1
        else:
            self.outcome.recorded += 1
        return True

    def warn(self, warning: Message) -> None:
        warnings = self.outcome.warnings
        if len(warnings) < _MOST_WARNINGS:
            warnings.append(warning)
        elif len(warnings) == _MOST_WARNINGS:
            warnings.append(Message("Further warnings are not listed."))

    def absorb(self, other: Outcome) -> None:
        """Count what another recording has done with some of the rows."""
        self.outcome.recorded += other.recorded
        self.outcome.corrected += other.corrected
        self.outcome.skipped += other.skipped
        for warning in other.warnings:
            self.warn(warning)

    def flush(self) -> None:
        """Append what is queued, so that the next chunk's queries see it."""
        for batch in batches(self._pending, CHUNK_SIZE):
            append_encoded(encode(batch))
        self._pending.clear()


@contextmanager
def recording(*, correct: bool = False) -> Iterator[Recording]:
    """Store all that the block adds, or raise a Refusal with all its faults and store nothing."""
    with writing():
        work = Recording(correct=correct)
        yield work
        work.faults.refuse_if_any()
        work.flush()
