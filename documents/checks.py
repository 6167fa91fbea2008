"""What `verify` checks of the archive."""

from collections.abc import Iterator

from common.text import Message
from documents import archive, queries
from journal.verification import invariant


@invariant
def archived_files_are_as_recorded(known_at: int) -> Iterator[Message]:
    for stored in queries.kept().filter(position__lte=known_at).iterator(2000):
        if not archive.read_if_intact(stored):
            yield archive.damaged(stored)
