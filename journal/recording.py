"""The rule that all imports share: skip what is known, refuse what contradicts it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from common.errors import Faults, Origin
from common.text import Message
from journal.payloads import Payload
from journal.queries import last_position
from journal.store import Entry, append, writing

# How many rows an operation checks against the database and appends at a time.
CHUNK_SIZE = 2000


@dataclass
class Outcome:
    """What an operation did with the rows that it was given."""

    recorded: int = 0
    corrected: int = 0
    skipped: int = 0
    warnings: list[Message] = field(default_factory=list)


class Recording:
    """Gathers one operation's events and faults. Get one from `recording()`."""

    def __init__(self, *, correct: bool) -> None:
        self.correct = correct
        self.outcome = Outcome()
        self.faults = Faults()
        self._pending: list[Entry] = []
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

    def may_correct(
        self, known: int, conflict: Message, origin: Origin | None, column: str | None = None
    ) -> bool:
        """Say whether a row may replace event `known`; if not, note `conflict` as a fault."""
        if known >= self._first_position:
            cause = Message("%(conflict)s Both stand in this input.", conflict=conflict)
        elif self.correct:
            return True
        else:
            cause = Message(
                "%(conflict)s To replace the known fact, record it as a correction (--correct).",
                conflict=conflict,
            )
        self.faults.add(cause, origin, column)
        return False

    def flush(self) -> None:
        """Append what is queued, so that the next chunk's queries see it."""
        append(self._pending)
        self._pending.clear()


@contextmanager
def recording(*, correct: bool = False) -> Iterator[Recording]:
    """Store all that the block adds, or raise a Refusal with all its faults and store nothing."""
    with writing():
        work = Recording(correct=correct)
        yield work
        work.faults.refuse_if_any()
        work.flush()
