"""Loads the facts of a batch of accounts."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import connection

from customers.models import BankAccountLink
from journal import bulk
from journal.facts import facts_by
from journal.lookups import among, one_of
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


def _fee_rule(stored: dict[str, str | None]) -> FeeRule:
    return FeeRule(**{name: Decimal(value) for name, value in stored.items() if value})


def _schedule(stored: list[list[str]]) -> tuple[tuple[date, Decimal], ...]:
    return tuple((date.fromisoformat(day), Decimal(rate)) for day, rate in stored)


def _shares(stored: list[list[str]]) -> tuple[tuple[Decimal, Decimal], ...]:
    return tuple((Decimal(rate), Decimal(gross)) for rate, gross in stored)


_READERS: dict[str, Callable[[Any], Any]] = {
    "claims": _lines,
    "closes": _lines,
    "replaces": _lines,
    "in_time": _lines,
    "fee_rule": _fee_rule,
    "schedule": _schedule,
    "shares": _shares,
}


def _add(found: Mapping[str, Facts], name: str, rows: Sequence[bulk.Row]) -> None:
    """Take rows that hold the contract, and then the columns of table `name`'s record."""
    if rows:
        record = _TABLES[name][1]
        contracts, *columns = bulk.converted(rows, [None, *map(_READERS.get, record._fields)])
        records = bulk.as_records(record, zip(*columns, strict=True))
        for contract, each in zip(contracts, records, strict=True):
            getattr(found[contract], name).append(each)


def facts_of(
    numbers: Collection[str], known_at: int | None = None, *, only: Collection[str] = ALL
) -> defaultdict[str, Facts]:
    """Return each contract's facts, or `only` some kinds of them."""
    found: defaultdict[str, Facts] = defaultdict(Facts)
    if not numbers:
        return found
    position = last_position() if known_at is None else known_at
    for name in filter(_TABLES.__contains__, only):
        table, record = _TABLES[name]
        columns = ("contract", *record._fields)
        _add(found, name, facts_by("contract", numbers, table, position, columns))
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
    is_wanted, numbers = among("point.contract", list(found))
    with connection.cursor() as cursor:
        for name in filter(_TABLES.__contains__, only):
            table, record = _TABLES[name]
            columns = ("contract", *record._fields)
            selected = ", ".join(map(connection.ops.quote_name, columns))
            day = "COALESCE(fact.owed_from, point.day)" if name == "claims" else "fact.day"
            # Positions first: an index has all that this asks, so the old rows are never read.
            uncovered = (
                f"SELECT fact.position FROM {models.Checkpoint._meta.db_table} point"
                f" JOIN {table._meta.db_table} fact ON fact.contract = point.contract"
                f" WHERE {is_wanted} AND fact.position <= %s AND CASE"
                "  WHEN fact.superseded_by IS NULL OR fact.superseded_by > %s"
                f"  THEN {day} > point.day OR fact.position > point.known_at"
                f"  ELSE {day} <= point.day AND fact.position <= point.known_at"
                "   AND fact.superseded_by > point.known_at END"
            )
            cursor.execute(
                f"SELECT {selected} FROM {table._meta.db_table}"
                f" WHERE {one_of('position', uncovered)}",
                [numbers, known_at, known_at],
            )
            _add(found, name, bulk.read_rows(table, columns, cursor.fetchall()))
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
