"""Lets one nightly run wait for another. The lock ends with its process, however that ends."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from django.conf import settings
from django.db import connection, connections

_NIGHTLY_LOCK = 0x6E69_6768
_A_DAY_IN_SECONDS = 24 * 60 * 60


@contextmanager
def only_run() -> Iterator[None]:
    if connection.vendor == "postgresql":
        # A connection of its own, which outlasts a step that loses the usual one.
        with closing(connections.create_connection("default")) as own:
            with own.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_lock(%s)", [_NIGHTLY_LOCK])
            yield
    else:
        settings.HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
        # An empty database is a file lock that works on every operating system.
        path = settings.HOME / "nightly.lock"
        with closing(sqlite3.connect(path, timeout=_A_DAY_IN_SECONDS)) as lock:
            lock.execute("BEGIN EXCLUSIVE")
            yield
