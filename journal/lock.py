"""The one lock that all writers take, so that position order is commit order."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

JOURNAL_LOCK = 0x6865_6174


@contextmanager
def locked() -> Iterator[None]:
    """Run the block in a transaction that no other writer runs beside. Readers never wait."""
    with transaction.atomic():
        # SQLite needs no more: its transactions begin with the write lock (see the settings).
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [JOURNAL_LOCK])
        yield
