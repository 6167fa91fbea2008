"""The kinds of table that can be imported. Each app declares its own in its `imports.py`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from common.tables.columns import Column, Row
from common.tables.reader import read_table
from common.text import Message
from journal.outcome import Outcome
from journal.recording import Recording, recording

IMPORT_KINDS: dict[str, "ImportKind"] = {}


@dataclass(frozen=True, slots=True)
class ImportKind:
    """Creating one registers it, and with it `heatbilling import NAME`."""

    name: str
    label: Message
    columns: tuple[Column, ...]
    # Checks the rows, adds events and faults to the recording, and counts in its outcome.
    record: Callable[[Iterable[Row], Recording], None]
    # A column whose values part the rows into groups that do not affect each other. A large table
    # is then checked outside the lock.
    independent_by: str = ""
    # Set where a corrected row may replace what was recorded for another group.
    corrects_across_groups: bool = False
    read: Callable[..., Iterator[Row]] = read_table

    def __post_init__(self) -> None:
        IMPORT_KINDS[self.name] = self

    def record_rows(self, rows: Iterable[Row], *, correct: bool = False) -> Outcome:
        """Record `rows` from a form or a request, all or none."""
        with recording(correct=correct) as work:
            self.record(rows, work)
        return work.outcome
