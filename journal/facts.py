"""Reads a batch's rows of one fact table.

It is plain SQL because every bill and every import passes through here a dozen times, and the ORM
takes longer to build such a query than the database takes to answer it.
"""

from collections.abc import Iterable, Sequence

from django.db import connection

from journal import bulk
from journal.lookups import among
from journal.models import Fact


def facts_by(
    column: str,
    keys: Iterable[str],
    table: type[Fact],
    known_at: int | None,
    columns: Sequence[str],
) -> list[bulk.Row]:
    """Return `columns` of `table.objects.known(known_at)` where `column` is one of `keys`."""
    if not (wanted := list(keys)):
        return []
    quote = connection.ops.quote_name
    is_wanted, parameter = among(quote(column), wanted)
    stands, positions = "superseded_by IS NULL", []
    if known_at is not None:
        stands, positions = f"position <= %s AND ({stands} OR superseded_by > %s)", [known_at] * 2
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT {', '.join(map(quote, columns))} FROM {table._meta.db_table}"
            f" WHERE {is_wanted} AND {stands}",
            [parameter, *positions],
        )
        return bulk.read_rows(table, columns, cursor.fetchall())
