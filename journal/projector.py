"""Turns events into rows of fact tables.

Each row is a function of one event alone. That is why `rebuild` can derive the tables in one
pass, and `verify` can compare them with the journal without writing anything.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from operator import attrgetter, itemgetter
from typing import Any, TypeVar

from journal.bulk import Row, data_columns
from journal.models import Fact
from journal.payloads import Payload

P = TypeVar("P", bound=Payload)

_projections: dict[type[Payload], dict[type[Fact], list[Callable[[Any], Any]]]] = defaultdict(dict)


def project(payload_type: type[P], /, *, into: type[Fact], **columns: Callable[[P], Any]) -> None:
    """Give each event of `payload_type` one row in `into`.

    A column takes the payload's attribute of the same name, unless `columns` computes it.
    """
    names = [name for name in data_columns(into) if name not in ("position", "superseded_by")]
    if unknown := set(columns) - set(names):
        raise TypeError(f"{into.__name__} has no column {', '.join(sorted(unknown))}")
    _projections[payload_type][into] = [columns.get(name, attrgetter(name)) for name in names]


def fact_tables(payload_type: type[Payload] | None = None) -> list[type[Fact]]:
    """Return the tables that `payload_type` is projected into, or all of them."""
    if payload_type:
        return list(_projections[payload_type])
    return list(dict.fromkeys(table for tables in _projections.values() for table in tables))


def rows_of(
    payloads: Mapping[int, Payload], *, superseded: Mapping[int, int]
) -> dict[type[Fact], list[Row]]:
    """Return each table's rows for the events at some positions, in their order.

    `superseded` maps a position to its successor's.
    """
    by_type = defaultdict(list)
    for position, payload in payloads.items():
        by_type[type(payload)].append(position)
    rows: dict[type[Fact], list[Row]] = defaultdict(list)
    for payload_type, positions in by_type.items():
        own = [payloads[position] for position in positions]
        for table, getters in _projections[payload_type].items():
            columns = (map(get, own) for get in getters)
            rows[table] += zip(positions, map(superseded.get, positions), *columns, strict=True)
    for of_table in rows.values():
        of_table.sort(key=itemgetter(0))
    return rows
