"""`__in` with a long list as one parameter.

Batches filter by hundreds of keys. A parameter for each took an eighth of a bill run, and SQLite
limits their number. PostgreSQL also keeps to the index this way, though a table has no statistics
yet after a large import.
"""

import json
from typing import Any

from django.db import models
from django.db.models.lookups import In

_SHORTEST_LIST = 20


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
        if connection.vendor == "postgresql":
            kind = "text" if isinstance(self.rhs[0], str) else "bigint"
            sql = f"{column} = ANY(ARRAY(SELECT json_array_elements_text(%s::json)::{kind}))"
        else:
            sql = f"{column} IN (SELECT value FROM json_each(%s))"
        return sql, [*parameters, json.dumps(self.rhs, ensure_ascii=False)]


def register() -> None:
    models.TextField.register_lookup(_InOneParameter)
    models.BigIntegerField.register_lookup(_InOneParameter)
