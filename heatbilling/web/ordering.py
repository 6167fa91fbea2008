"""Lets the database sort numbers as 1, 2, 10, so that a list still loads only its page."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeVar

from django.db import models
from django.db.backends.signals import connection_created
from django.db.models import Func, QuerySet
from django.dispatch import receiver

from common.ordering import MOST_DIGITS, natural_key

Rows = TypeVar("Rows", bound=QuerySet[Any, Any])

_NUMBERS = frozenset({"contract", "customer", "meter", "supply_point"})
# Most numbers have their only digits at the end, and cutting those takes a seventh of the time.
_ON_POSTGRESQL = rf"""(CASE
    WHEN TEXT ~ '^[^0-9]*[0-9]+$' AND length(TEXT) <= {MOST_DIGITS}
    THEN rtrim(TEXT, '0123456789')
        || lpad(substr(TEXT, length(rtrim(TEXT, '0123456789')) + 1), {MOST_DIGITS}, '0')
    ELSE regexp_replace(
        regexp_replace(TEXT, '[0-9]+', '{"0" * MOST_DIGITS}\&', 'g'),
        '0*([0-9]{{{MOST_DIGITS},}})', '\1', 'g')
END) COLLATE "C"
""".replace("TEXT", "%(expressions)s")


class NaturalKey(Func):
    """`common.ordering.natural_key` of a column."""

    function = "natural_key"
    output_field = models.TextField()

    def as_postgresql(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, template=_ON_POSTGRESQL, **context)


@receiver(connection_created)
def _teach_sqlite(connection: Any, **_: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function(
            NaturalKey.function, 1, lambda text: text and natural_key(text), deterministic=True
        )


def naturally_ordered(rows: Rows) -> Rows:
    """Where `rows` are ordered by the number of a contract, customer or meter, count its digits."""
    if rows.query.is_sliced or rows.query.combinator or rows.query.distinct_fields:
        return rows
    order: list[Any] = []
    for term in rows.query.order_by:
        if isinstance(term, str) and (name := term.removeprefix("-")) in _NUMBERS:
            order.append(NaturalKey(name).asc() if name == term else NaturalKey(name).desc())
        # The column itself decides between 01 and 1.
        order.append(term)
    return rows.order_by(*order) if len(order) > len(rows.query.order_by) else rows


def naturally_sorted(rows: Sequence[Any]) -> Sequence[Any]:
    """The same for a list that is in the order of its contracts as text, as a run's results are."""
    numbers = [
        row.get("contract") if isinstance(row, Mapping) else getattr(row, "contract", None)
        for row in rows
    ]
    texts = [each for each in numbers if isinstance(each, str)]
    if len(texts) < len(rows) or any(first > second for first, second in pairwise(texts)):
        return rows
    return [rows[at] for at in sorted(range(len(rows)), key=lambda at: natural_key(texts[at]))]
