"""What `verify` checks of the archive."""

from collections.abc import Iterator

from common.text import Message
from documents import archive, queries
from journal.verification import invariant_of_events


@invariant_of_events
def archived_files_are_as_recorded(first: int, last: int) -> Iterator[Message]:
    for stored in queries.kept().filter(position__range=(first, last)).iterator(2000):
        if not archive.read_if_intact(stored):
            yield archive.damaged(stored)
