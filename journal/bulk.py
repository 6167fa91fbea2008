"""Inserts many rows without building a model instance for each."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django.db import connection, models

from journal.fields import EuroField, ExactField


def data_columns(model: type[models.Model]) -> list[str]:
    """Return the names of `model`'s columns, less a key that the database counts up."""
    return [field.attname for field in model._meta.fields if not field.auto_created]


def _converter(field: Any) -> Callable[[Any], Any] | None:
    if isinstance(field, ExactField | EuroField):
        return field.get_prep_value
    if isinstance(field, models.JSONField):
        return json.dumps
    if connection.vendor == "sqlite":
        if isinstance(field, models.DateTimeField):
            return connection.ops.adapt_datetimefield_value
        if isinstance(field, models.DateField):
            return connection.ops.adapt_datefield_value
    return None


def insert(model: type[models.Model], rows: Iterable[Sequence[Any]]) -> None:
    """Insert `rows`, each with its values in the order of `data_columns(model)`."""
    fields = [field for field in model._meta.fields if not field.auto_created]
    converters = [(i, convert) for i, field in enumerate(fields) if (convert := _converter(field))]

    def stored(row: Sequence[Any]) -> Sequence[Any]:
        values = list(row)
        for index, convert in converters:
            if values[index] is not None:
                values[index] = convert(values[index])
        return values

    prepared = [stored(row) for row in rows] if converters else list(rows)
    if not prepared:
        return
    quote = connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    target = f"{quote(model._meta.db_table)} ({columns})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in prepared:
                    copy.write_row(row)
        else:
            places = ", ".join(["%s"] * len(fields))
            cursor.executemany(f"INSERT INTO {target} VALUES ({places})", prepared)
