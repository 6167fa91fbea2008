"""Writes and reads many rows without a model instance for each.

Values are converted a column at a time, which is several times as fast as the ORM's way.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple, TypeAlias, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import connection, models

from journal.fields import EuroField, ExactField

Row: TypeAlias = tuple[Any, ...]
Converter: TypeAlias = Callable[[Any], Any]
R = TypeVar("R", bound=NamedTuple)


def _data_fields(model: type[models.Model]) -> list[Any]:
    return [field for field in model._meta.fields if not field.auto_created]


def data_columns(model: type[models.Model]) -> list[str]:
    """Return the names of `model`'s columns, less a key that the database counts up."""
    return [field.attname for field in _data_fields(model)]


@lru_cache(maxsize=4096)
def stored_day(day: date | None) -> str | None:
    return None if day is None else day.isoformat()


def _or_none(convert: Converter) -> Converter:
    return lambda value: None if value is None else convert(value)


def _writer(field: Any) -> Converter | None:
    if isinstance(field, ExactField | EuroField):
        return field.get_prep_value
    if isinstance(field, models.JSONField):
        return _or_none(json.dumps)
    if isinstance(field, models.DateTimeField):
        return connection.ops.adapt_datetimefield_value
    return stored_day if isinstance(field, models.DateField) else None


@cache
def _reader(model: type[models.Model], column: str) -> Converter | None:
    """Return what makes the model's value of the stored one, where the driver does not."""
    field = model._meta.get_field(column)
    assert not isinstance(field, models.DateTimeField), "the ORM must add its time zone"
    if isinstance(field, ExactField | EuroField):
        return field.from_stored
    return _or_none(json.loads) if isinstance(field, models.JSONField) else None


def converted(rows: Sequence[Sequence[Any]], by: Sequence[Converter | None]) -> list[Sequence[Any]]:
    """Return the columns of `rows`, each put through its converter."""
    return [
        list(map(convert, column)) if convert else column
        for convert, column in zip(by, zip(*rows, strict=True), strict=bool(rows))
    ]


def stored_columns(model: type[models.Model], rows: Sequence[Sequence[Any]]) -> list[Sequence[Any]]:
    """Return the columns of `rows` as the database takes them."""
    return converted(rows, [_writer(field) for field in _data_fields(model)])


def insert(model: type[models.Model], rows: Iterable[Sequence[Any]]) -> None:
    """Insert `rows`, each with its values in the order of `data_columns(model)`."""
    if columns := stored_columns(model, list(rows)):
        insert_stored(model, zip(*columns, strict=True))


def insert_stored(model: type[models.Model], rows: Iterable[Sequence[Any]]) -> None:
    """Insert converted `rows`. PostgreSQL takes the first ones in while the next are made."""
    quote = connection.ops.quote_name
    columns = [quote(field.column) for field in _data_fields(model)]
    target = f"{quote(model._meta.db_table)} ({', '.join(columns)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            places = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({places})", list(rows))


def fetch(values: models.QuerySet[Any, Any]) -> list[Row]:
    """Return the rows of a `values_list` as the driver gives them."""
    try:
        sql, parameters = values.query.sql_with_params()
    except EmptyResultSet:
        return []
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return list(cursor.fetchall())


def select(rows: models.QuerySet[Any, Any], *columns: str) -> list[Row]:
    """Return what `rows.values_list(*columns)` would."""
    return read_rows(rows.model, columns, fetch(rows.values_list(*columns)))


def read_rows(model: type[models.Model], columns: Sequence[str], rows: list[Row]) -> list[Row]:
    """Return the driver's `rows` with the values that the model's fields stand for."""
    readers = [_reader(model, column) for column in columns]
    return list(zip(*converted(rows, readers), strict=True)) if any(readers) else rows


def as_records(record: type[R], rows: Iterable[Row]) -> list[R]:
    """Like `record._make` for each row, without a call into Python."""
    return list(map(partial(tuple.__new__, record), rows))


def select_records(rows: models.QuerySet[Any, Any], record: type[R]) -> list[R]:
    """Return `rows` as named tuples whose fields are called like the columns."""
    return as_records(record, select(rows, *record._fields))
