"""Loads the facts of a batch of accounts.

It is plain SQL because every invoice and every night passes through here, and the ORM takes
longer to build ten queries and to convert their rows than the database takes to answer them.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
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
ALL = (*_TABLES, "mandates")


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
def _columns(name: str) -> tuple[str, list[tuple[int, Callable[[Any], Any]]]]:
    """Return the columns of a table called `fact`, and those of them that need converting."""
    model, record = _TABLES[name]
    readers = [
        (index, _READERS.get(column, _euros))
        for index, column in enumerate(record._fields)
        if column in _READERS or isinstance(model._meta.get_field(column), EuroField)
    ]
    quoted = map(connection.ops.quote_name, ("contract", *record._fields))
    return ", ".join(f"fact.{column}" for column in quoted), readers


def _add(found: Mapping[str, Facts], name: str, rows: Iterable[Sequence[Any]]) -> None:
    readers, make = _columns(name)[1], _TABLES[name][1]._make
    for contract, *values in rows:
        for index, read in readers:
            values[index] = read(values[index])
        getattr(found[contract], name).append(make(values))


def facts_of(
    numbers: Collection[str], known_at: int | None = None, *, only: Collection[str] = ALL
) -> defaultdict[str, Facts]:
    """Return each contract's facts, or `only` some kinds of them."""
    found: defaultdict[str, Facts] = defaultdict(Facts)
    if not numbers:
        return found
    position = last_position() if known_at is None else known_at
    places = ", ".join(["%s"] * len(numbers))
    with connection.cursor() as cursor:
        for name in filter(_TABLES.__contains__, only):
            cursor.execute(
                f"SELECT {_columns(name)[0]} FROM {_TABLES[name][0]._meta.db_table} fact"
                " WHERE position <= %s AND (superseded_by IS NULL OR superseded_by > %s)"
                f" AND contract IN ({places})",
                [position, position, *numbers],
            )
            _add(found, name, cursor.fetchall())
    if "mandates" in only:
        _add_mandates(found, numbers, position)
    return found


def facts_since(
    checkpoints: Mapping[str, tuple[int, date | None]],
    known_at: int,
    *,
    only: Collection[str] = ALL,
) -> dict[str, Facts]:
    """Return what each stored checkpoint, given as its position and day, does not cover.

    Those are the facts after its day, and earlier ones that were recorded or superseded since.
    A contract whose checkpoint is renewed meanwhile is left out.
    """
    found = {number: Facts() for number in checkpoints}
    places = ", ".join(["%s"] * len(found))
    with connection.cursor() as cursor:
        for name in filter(_TABLES.__contains__, only):
            day = "COALESCE(fact.owed_from, point.day)" if name == "claims" else "fact.day"
            cursor.execute(
                f"SELECT {_columns(name)[0]} FROM {models.Checkpoint._meta.db_table} point"
                f" JOIN {_TABLES[name][0]._meta.db_table} fact ON fact.contract = point.contract"
                f" WHERE point.contract IN ({places}) AND fact.position <= %s AND CASE"
                "  WHEN fact.superseded_by IS NULL OR fact.superseded_by > %s"
                f"  THEN {day} > point.day OR fact.position > point.known_at"
                f"  ELSE {day} <= point.day AND fact.position <= point.known_at"
                "   AND fact.superseded_by > point.known_at END",
                [*found, known_at, known_at],
            )
            _add(found, name, cursor.fetchall())
    if "mandates" in only:
        _add_mandates(found, checkpoints, known_at)
    stored = models.Checkpoint.objects.filter(contract__in=list(found))
    now = {
        number: (position, day)
        for number, position, day in stored.values_list("contract", "known_at", "day")
    }
    return {
        number: each for number, each in found.items() if now.get(number) == checkpoints[number]
    }


def _add_mandates(found: Mapping[str, Facts], numbers: Collection[str], known_at: int) -> None:
    """Add the mandates that have ended too: they explain why the past bore no interest."""
    links = BankAccountLink.objects.filter(
        contract__in=list(numbers), position__lte=known_at, mandate__isnull=False
    )
    columns = ("contract", "position", "mandate_date", "superseded_by")
    for contract, position, signed_on, successor in links.values_list(*columns):
        if signed_on:
            ended = successor if successor and successor <= known_at else None
            found[contract].mandates.append(facts.Mandate(position, signed_on, ended))
