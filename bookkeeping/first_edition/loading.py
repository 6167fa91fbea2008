"""Reads what the first release knew of a batch of accounts, and gives their entries."""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from functools import cache, partial
from typing import Any

from bookkeeping.entries import Entry, Invoice
from bookkeeping.first_edition import facts
from bookkeeping.first_edition.entries import entries_of
from bookkeeping.first_edition.replay import Replay
from customers.contract import Contract
from journal.preferences import Preferences
from receivables import models, preferences
from receivables.interest import InterestTerms
from tariffs.queries import price_book

_TABLES: dict[str, tuple[Any, Any]] = {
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
}


def _value(column: str, stored: Any) -> Any:
    if column in ("claims", "closes", "replaces", "in_time"):
        return tuple(stored.split("\n")) if stored else ()
    if column == "fee_rule":
        parts = json.loads(stored) if isinstance(stored, str) else stored
        return facts.FeeRule(**{name: Decimal(value) for name, value in parts.items() if value})
    return stored


def _facts_of(numbers: Collection[str], known_at: int) -> dict[str, facts.Facts]:
    found: dict[str, facts.Facts] = defaultdict(facts.Facts)
    for name, (model, record) in _TABLES.items():
        rows = model.objects.known(known_at).filter(contract__in=list(numbers))
        for contract, *values in rows.values_list("contract", *record._fields):
            getattr(found[contract], name).append(record(*map(_value, record._fields, values)))
    return found


def entries_until(
    contracts: Mapping[str, Contract],
    invoices: Mapping[str, Mapping[str, Invoice]],
    day: date,
    known_at: int,
) -> dict[str, list[Entry]]:
    book, settings, found = (
        price_book(known_at),
        Preferences(known_at),
        _facts_of(contracts, known_at),
    )
    keep_surplus = settings[preferences.INVOICE_CREDIT] == "refund"
    rate_on = cache(partial(book.vat_rate, "heat"))

    def terms_on(contract: Contract, due_on: date) -> InterestTerms:
        dunning = book.sheet(contract.tariff_on(due_on), due_on).dunning
        return InterestTerms(
            dunning.interest_series,
            book.market.rates.get(dunning.interest_series),
            dunning.points(business=contract.business),
            settings[preferences.DAY_COUNT],
        )

    return {
        number: entries_of(
            Replay(found[number], day, partial(terms_on, contract), keep_surplus),
            first_day=contract.first_billed_day,
            invoices=invoices[number],
            rate_on=rate_on,
        )
        for number, contract in contracts.items()
    }
