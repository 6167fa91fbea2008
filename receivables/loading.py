"""Loads the facts of a batch of accounts.

It is plain SQL because every invoice and every night passes through here, and the ORM takes
longer to build ten queries and to convert their rows than the database takes to answer them.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from django.db import connection

from customers.models import BankAccountLink
from journal.fields import EuroField
from journal.queries import last_position
from receivables import facts, models
from receivables.facts import Facts, FeeRule

_TABLES: dict[str, tuple[type[models.AccountRow], Any]] = {
    "claims": (models.Claim, facts.Claim),
    "withdrawals": (models.Withdrawal, facts.Withdrawal),
    "payments": (models.Payment, facts.Payment),
    "credits": (models.Credit, facts.Credit),
    "refunds": (models.Refund, facts.Refund),
    "reversals": (models.Reversal, facts.Reversal),
    "write_offs": (models.WriteOff, facts.WriteOff),
    "notices": (models.Notice, facts.Notice),
    "holds": (models.Hold, facts.Hold),
    "liftings": (models.Lifting, facts.Lifting),
    "suspensions": (models.Suspension, facts.Suspension),
}
_ALL = (*_TABLES, "mandates")


def _lines(text: str) -> tuple[str, ...]:
    return tuple(text.split("\n")) if text else ()


def _fee_rule(text: str) -> FeeRule:
    return FeeRule(**{name: Decimal(value) for name, value in json.loads(text).items() if value})


def _schedule(text: str) -> tuple[tuple[date, Decimal], ...]:
    return tuple((date.fromisoformat(day), Decimal(rate)) for day, rate in json.loads(text))


def _shares(text: str) -> tuple[tuple[Decimal, Decimal], ...]:
    return tuple((Decimal(rate), Decimal(gross)) for rate, gross in json.loads(text))


def _euros(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


_READERS: dict[str, Callable[[Any], Any]] = {
    "claims": _lines,
    "closes": _lines,
    "replaces": _lines,
    "in_time": _lines,
    "fee_rule": _fee_rule,
    "schedule": _schedule,
    "shares": _shares,
    "vat_rate": Decimal,
}


@cache
def _query(name: str) -> tuple[str, list[tuple[int, Callable[[Any], Any]]]]:
    """Return a table's SELECT without its contracts, and the columns that need converting."""
    model, record = _TABLES[name]
    readers = [
        (index, _READERS.get(column, _euros))
        for index, column in enumerate(record._fields)
        if column in _READERS or isinstance(model._meta.get_field(column), EuroField)
    ]
    columns = ", ".join(map(connection.ops.quote_name, ("contract", *record._fields)))
    known = "position <= %s AND (superseded_by IS NULL OR superseded_by > %s)"
    return f"SELECT {columns} FROM {model._meta.db_table} WHERE {known}", readers


def facts_of(
    numbers: Collection[str], known_at: int | None = None, *, only: Collection[str] = _ALL
) -> defaultdict[str, Facts]:
    """Return each contract's facts, or `only` some kinds of them."""
    found: defaultdict[str, Facts] = defaultdict(Facts)
    position = last_position() if known_at is None else known_at
    places = ", ".join(["%s"] * len(numbers)) or "NULL"
    with connection.cursor() as cursor:
        for name in filter(_TABLES.__contains__, only):
            (select, readers), make = _query(name), _TABLES[name][1]._make
            cursor.execute(f"{select} AND contract IN ({places})", [position, position, *numbers])
            for contract, *values in cursor.fetchall():
                for index, read in readers:
                    values[index] = read(values[index])
                getattr(found[contract], name).append(make(values))
    if "mandates" in only:
        _add_mandates(found, numbers, position)
    return found


def _add_mandates(found: defaultdict[str, Facts], numbers: Collection[str], known_at: int) -> None:
    """Add the mandates that have ended too: they explain why the past bore no interest."""
    links = BankAccountLink.objects.filter(
        contract__in=list(numbers), position__lte=known_at, mandate__isnull=False
    )
    columns = ("contract", "position", "mandate_date", "superseded_by")
    for contract, position, signed_on, successor in links.values_list(*columns):
        if signed_on:
            ended = successor if successor and successor <= known_at else None
            found[contract].mandates.append(facts.Mandate(position, signed_on, ended))
