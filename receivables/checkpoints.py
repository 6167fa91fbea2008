"""Stored checkpoints, so that an account's cost follows its last months and not its age.

A checkpoint is derived data. It is judged whenever it is read, and passed over if any fact that
was recorded or retracted since reaches behind its day. So a stale one costs time, never a cent.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, timedelta
from functools import cache, partial
from typing import Any
from zlib import crc32

from django.db.models import Exists, Max, OuterRef, Q
from pydantic import TypeAdapter

from common.periods import ONE_DAY, add_months
from common.progress import batches
from common.text import Message
from customers import queries as customers
from customers.contract import Contract
from journal import bulk
from journal.events import PreferenceSet, Retracted
from journal.lock import locked
from journal.marks import BATCH_SIZE
from journal.models import Event
from journal.payloads import PAYLOAD_TYPES
from journal.processes import for_each_batch
from journal.queries import last_position
from receivables import checkpoint, loading, preferences
from receivables.events import AccountFact
from receivables.facts import Facts, Opening
from receivables.models import Checkpoint, Claim
from receivables.terms import LedgerTerms
from tariffs.events import RateSet, TariffPublished
from tariffs.market import CO2_PRICE, VAT_SERIES_OF

# A customer can call a debit back for eight weeks, which would void a younger checkpoint.
_LEAST_AGE = timedelta(days=70)
_MONTHS_TRIED = 3
# Each is renewed after so many days and up to 60 more, which spreads the work over the nights.
_DAYS_KEPT = 150
_SETTINGS = [f"setting:{each.name}" for each in (preferences.DAY_COUNT, preferences.INVOICE_CREDIT)]
_NO_INTEREST = [f"rate:{series}" for series in (*VAT_SERIES_OF.values(), CO2_PRICE)]

_in_use: ContextVar[bool] = ContextVar("checkpoints_in_use", default=True)


@contextmanager
def without_checkpoints() -> Iterator[None]:
    """Replay every account from its beginning inside the block."""
    token = _in_use.set(False)
    try:
        yield
    finally:
        _in_use.reset(token)


@cache
def _adapter() -> TypeAdapter[Opening]:
    return TypeAdapter(Opening)


def recent_facts(
    contracts: Mapping[str, Contract],
    *,
    on: date,
    known_at: int | None = None,
    only: Collection[str] = loading.ALL,
) -> defaultdict[str, Facts]:
    """Return what gives each account on `on` or later, less the past before its checkpoint."""
    known_at = last_position() if known_at is None else known_at
    found = from_checkpoints(contracts, on, known_at, only) if _in_use.get() else {}
    rest = loading.facts_of([each for each in contracts if each not in found], known_at, only=only)
    rest.update(found)
    return rest


def from_checkpoints(
    contracts: Mapping[str, Contract], on: date, known_at: int, only: Collection[str] = loading.ALL
) -> dict[str, Facts]:
    """Return the facts of those `contracts` whose checkpoint holds."""
    stored = Checkpoint.objects.filter(
        contract__in=list(contracts), day__lt=on, known_at__lte=known_at
    )
    rows = [row for row in stored if row.terms == _terms_of(contracts[row.contract])]
    if not rows:
        return {}
    changes = _changes_of_terms(min(row.known_at for row in rows), known_at)
    later = loading.facts_since(
        {row.contract: (row.known_at, row.day) for row in rows}, known_at, only=only
    )
    found = {}
    for row in rows:
        facts = later.get(row.contract)
        if facts is None or _is_overtaken(row, contracts[row.contract], facts, changes):
            continue
        if started := checkpoint.started_from(_adapter().validate_json(row.state), facts, on):
            found[row.contract] = started
    return found


def _terms_of(contract: Contract) -> str:
    terms = (contract.business, contract.first_billed_day, contract.end, list(contract.tariffs))
    return json.dumps(terms, default=str)


def _changes_of_terms(since: int, known_at: int) -> list[tuple[int, str, date]]:
    """Return the position, stream and first day of each later rate, tariff and setting."""
    types = [each.event_type for each in (RateSet, TariffPublished, PreferenceSet, Retracted)]
    streams = Q(stream__startswith="rate:") | Q(stream__startswith="tariff:")
    events = Event.objects.filter(
        streams | Q(stream__in=_SETTINGS), type__in=types, position__range=(since + 1, known_at)
    ).exclude(stream__in=_NO_INTEREST)
    columns = ("position", "stream", "effective_on", "supersedes")
    return [
        # What a corrected rate or tariff said before may have begun on any day.
        (position, stream, day if day and (stream in _SETTINGS or not corrects) else date.min)
        for position, stream, day, corrects in events.values_list(*columns)
    ]


def _is_overtaken(
    row: Checkpoint, contract: Contract, facts: Facts, changes: Sequence[tuple[int, str, date]]
) -> bool:
    assert row.day
    tariffs = [f"tariff:{tariff}" for tariff in contract.tariffs.values]
    for position, stream, day in changes:
        is_ours = stream in tariffs or not stream.startswith("tariff:")
        if position > row.known_at and day <= row.day and is_ours:
            return True
    return any(
        max(mandate.position, mandate.superseded_by or 0) > row.known_at
        for mandate in facts.mandates
        if mandate.signed_on <= row.day
    )


def renew(*, today: date) -> int:
    """Give checkpoints to the accounts that lack a good one, and return how many were made."""
    recent = Checkpoint.objects.filter(contract=OuterRef("contract"), renew_on__gt=today)
    # Before its first bill an account has no past to leave behind.
    billed = Claim.objects.filter(kind="invoice", owed_from__lte=today - _LEAST_AGE)
    due = {*billed.exclude(Exists(recent)).values_list("contract", flat=True), *_reached_behind()}
    work = partial(_renew, today=today)
    return sum(for_each_batch(work, sorted(due), BATCH_SIZE, work=Message("Reading accounts")))


def _reached_behind() -> Iterator[str]:
    """Yield the accounts that have got a fact dated before their checkpoint since any was made."""
    newest = Checkpoint.objects.aggregate(known_at=Max("known_at"), day=Max("day"))
    if not newest["day"]:
        return
    types = [name for name, each in PAYLOAD_TYPES.items() if issubclass(each, AccountFact)]
    late = Event.objects.filter(
        type__in=types, position__gt=newest["known_at"], effective_on__lte=newest["day"]
    )
    for batch in batches(late.values_list("stream", "effective_on").iterator(), 4 * BATCH_SIZE):
        dated = [(stream.partition(":")[2], day) for stream, day in batch if day]
        stored = Checkpoint.objects.filter(contract__in=[number for number, _ in dated])
        days = dict(stored.values_list("contract", "day"))
        yield from (number for number, day in dated if day <= (days.get(number) or date.min))


def make_anew(*, today: date) -> int:
    with locked():
        Checkpoint.objects.all().delete()
    return renew(today=today)


def _renew(numbers: Sequence[str], *, today: date) -> int:
    known_at = last_position()
    contracts, terms = customers.contracts(numbers, known_at), LedgerTerms(known_at)
    facts = recent_facts(contracts, on=today, known_at=known_at)
    rows: list[tuple[Any, ...]] = []
    for number, contract in contracts.items():
        opening = _best_opening(contract, facts[number], terms, today)
        renew_on = today + timedelta(days=_DAYS_KEPT + crc32(number.encode()) % 60)
        state = _adapter().dump_json(opening).decode() if opening else ""
        day = opening.day if opening else None
        rows.append((number, known_at, day, _terms_of(contract), state, renew_on))
    with locked():
        Checkpoint.objects.filter(contract__in=numbers).delete()
        bulk.insert(Checkpoint, rows)
    return sum(1 for row in rows if row[2])


def _best_opening(
    contract: Contract, facts: Facts, terms: LedgerTerms, today: date
) -> Opening | None:
    """Return the latest opening that gives today's account; else the one that `facts` have."""
    for day in _days_to_try(today):
        if facts.opening and day <= facts.opening.day:
            break
        opening = checkpoint.opening_at(facts, day, terms.of(contract, today))
        started = opening and checkpoint.started_from(
            opening, checkpoint.after(facts, opening), today
        )
        if started:
            return opening
    return facts.opening


def _days_to_try(today: date) -> Iterator[date]:
    """Yield two days of each month: whatever the due day, no debit is pending on one of them."""
    latest = today - _LEAST_AGE
    for back in range(_MONTHS_TRIED):
        first = add_months(latest.replace(day=1), -back)
        yield from (day for day in (first.replace(day=13), first - ONE_DAY) if day <= latest)
