"""The one search: names, addresses, IBANs, and the numbers of everything."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from django.db import connection
from django.db.models import Q, QuerySet

from billing.models import IssuedDocument
from common.ordering import natural_key
from customers.models import BankAccountLink, ContractStart, PersonalRecord
from journal.models import Fact
from metering.models import Installation

MOST_HITS = 25
_MOST_WORDS = 8
_HOUSE = re.compile(r"[1-9][0-9]{0,2}[a-z]?")
_IBAN = re.compile(r"[a-z]{2}[0-9]{8,}")
_UMLAUTS = {"ä": "ae", "ö": "oe", "ü": "ue"}


@dataclass(frozen=True, slots=True)
class Hits:
    """Each list holds one more than `MOST_HITS` if there are further ones."""

    contracts: list[str]
    meters: list[str]
    invoices: list[str]

    def __len__(self) -> int:
        return len(self.contracts) + len(self.meters) + len(self.invoices)


def exact_hits(text: str) -> Hits:
    """Return what bears `text` as its number. Only indexes are read."""
    spellings = list({text, text.upper()})
    starts = Q(contract__in=spellings) | Q(customer__in=spellings) | Q(supply_point__in=spellings)
    contracts = _column(ContractStart, "contract", starts)
    contracts += _column(BankAccountLink, "contract", Q(mandate__in=spellings))
    return Hits(
        list(dict.fromkeys(contracts)),
        _column(Installation, "meter", Q(meter__in=spellings)),
        _column(IssuedDocument, "number", Q(number__in=spellings)),
    )


def search(text: str) -> Hits:
    """Return the exact hits, and after them whatever holds `text`."""
    exact = exact_hits(text)
    contracts = exact.contracts + contracts_by_person(text, most=MOST_HITS + 1)
    meters, invoices = exact.meters, exact.invoices
    # Each search for a part of a number reads a whole index, which a name need not wait for.
    if " " not in text:
        if re.search("[0-9]", text):
            meters = meters + _holding(text, Installation, "meter")
            invoices = invoices + _holding(text, IssuedDocument, "number")
        if len(contracts) <= MOST_HITS:
            contracts += _holding(text, ContractStart, "contract")
    return Hits(*(list(dict.fromkeys(each)) for each in (contracts, meters, invoices)))


def _column(table: type[Fact], column: str, wanted: Q) -> list[str]:
    rows = table.objects.known().filter(wanted)
    return sorted(set(rows.values_list(column, flat=True)[: MOST_HITS + 1]), key=natural_key)


def _holding(text: str, table: type[Fact], column: str) -> list[str]:
    # Three spellings are quicker than folding each row's case. SQLite ignores case anyway.
    either = Q()
    for spelling in {text.upper(), text.lower(), text} if connection.vendor != "sqlite" else [text]:
        either |= Q(**{f"{column}__contains": spelling})
    # Asking for this one column lets the database read its index in place of the table.
    fitting = table.objects.filter(either).values_list(column, flat=True)
    return _column(table, column, Q(**{f"{column}__in": list(fitting[: 4 * MOST_HITS])}))


def contracts_by_person(text: str, *, most: int) -> list[str]:
    """Return the contracts whose customer or place of supply has all words of `text`."""
    text = text.casefold()
    if _IBAN.fullmatch(joined := text.replace(" ", "")):
        text = joined
    words = [word for each in text.split() if (word := each.strip(",;."))][:_MOST_WORDS]
    if not words:
        return []
    records = dict(_records_with(words)[:most])
    starts = ContractStart.objects.known().filter(customer__in=set(records.values()))
    rows = sorted(
        starts.values_list("contract", "customer", "supply_address"),
        key=lambda row: natural_key(row[0]),
    )
    # One of a landlord's many places of supply stands for that contract alone.
    places = {address for _contract, _customer, address in rows}
    people = {customer for record, customer in records.items() if record not in places}
    return [
        contract for contract, customer, address in rows if customer in people or address in records
    ][:most]


def _records_with(words: Sequence[str]) -> QuerySet[PersonalRecord, tuple[str, str]]:
    records = PersonalRecord.objects.filter(search_text__gt="")
    # The 1 of "Hauptstraße 1" means 1 or 1a, not 12 or a postcode.
    houses = [word for word in words if _HOUSE.fullmatch(word) and len(words) > 1]
    for house in houses:
        records = records.filter(search_text__contains=f" {house}")
    for word in sorted(set(words) - set(houses), key=len, reverse=True):
        either = Q()
        for spelling in _spellings(word):
            either |= Q(search_text__contains=spelling)
        records = records.filter(either)
    # Patterns are slow, so they come last.
    for house in houses:
        records = records.filter(search_text__regex=f" {house}[^0-9]")
    return records.exclude(customer="").values_list("id", "customer")


def _spellings(word: str) -> set[str]:
    """Müller is also Mueller, and the other way round."""
    plain = dotted = word
    for umlaut, letters in _UMLAUTS.items():
        plain, dotted = plain.replace(umlaut, letters), dotted.replace(letters, umlaut)
    return {word, plain, dotted}
