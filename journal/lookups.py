"""`__in` with a long list as one parameter.

Batches filter by hundreds of keys. A parameter for each took an eighth of a bill run, and SQLite
limits their number. PostgreSQL also keeps to the index this way, though a table has no statistics
yet after a large import.
"""

import json
from collections.abc import Sequence
from typing import Any

from django.db import connection, models
from django.db.models.lookups import In

_SHORTEST_LIST = 20


def one_column(values: Sequence[str] | Sequence[int]) -> tuple[str, str]:
    """Return a query that yields `values`, and its one parameter."""
    parameter = json.dumps(values, ensure_ascii=False)
    if connection.vendor != "postgresql":
        return "SELECT value FROM json_each(%s)", parameter
    kind = "bigint" if values and isinstance(values[0], int) else "text"
    return f"SELECT json_array_elements_text(%s::json)::{kind}", parameter


def among(column: str, values: Sequence[str] | Sequence[int]) -> tuple[str, str]:
    """Return the condition that `column` is one of `values`, and its one parameter."""
    query, parameter = one_column(values)
    return one_of(column, query), parameter


def one_of(column: str, query: str) -> str:
    """Return the condition that `query` yields `column`, in the form that keeps to its index."""
    if connection.vendor == "postgresql":
        return f"{column} = ANY(ARRAY({query}))"
    return f"{column} IN ({query})"


class _InOneParameter(In):  # type: ignore[type-arg]
    def _is_long_list(self) -> bool:
        values = self.rhs
        if not isinstance(values, list | tuple | set) or len(values) < _SHORTEST_LIST:
            return False
        is_text = isinstance(self.lhs.output_field, models.TextField)
        return set(map(type, values)) == {str if is_text else int}

    def get_prep_lookup(self) -> Any:
        return list(self.rhs) if self._is_long_list() else super().get_prep_lookup()

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        if not self._is_long_list():
            return super().as_sql(compiler, connection)
        column, parameters = self.process_lhs(compiler, connection)
        sql, values = among(column, self.rhs)
        return sql, [*parameters, values]


def register() -> None:
    models.TextField.register_lookup(_InOneParameter)
    models.BigIntegerField.register_lookup(_InOneParameter)
