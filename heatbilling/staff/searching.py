"""The one search: names, addresses, IBANs, and the numbers of everything."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from billing.models import IssuedDocument
from customers.models import BankAccountLink, ContractStart, PersonalRecord
from journal.models import Fact
from metering.models import Installation

MOST_HITS = 25
_MOST_WORDS = 8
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
    # Each search for a part of a number reads a whole table, which a name need not wait for.
    if re.search(r"\d", text) and not (" " in text and contracts):
        meters = meters + _column(Installation, "meter", Q(meter__icontains=text))
        invoices = invoices + _column(IssuedDocument, "number", Q(number__icontains=text))
    if len(contracts) <= MOST_HITS and not (" " in text and contracts):
        numbers = Q(contract__icontains=text) | Q(customer__icontains=text)
        contracts += _column(ContractStart, "contract", numbers)
    return Hits(*(list(dict.fromkeys(each)) for each in (contracts, meters, invoices)))


def _column(table: type[Fact], column: str, wanted: Q) -> list[str]:
    rows = table.objects.known().filter(wanted)
    return sorted(set(rows.values_list(column, flat=True)[: MOST_HITS + 1]))


def contracts_by_person(text: str, *, most: int) -> list[str]:
    """Return the contracts whose customer or place of supply has all words of `text`."""
    words = [word for each in text.casefold().split() if (word := each.strip(",;."))]
    words = words[:_MOST_WORDS]
    if not words:
        return []
    # The 1 of "Hauptstraße 1" means that house, not number 12 or a postcode.
    houses = [f" {word} " if re.fullmatch(r"\d{1,3}[a-z]?", word) else word for word in words]
    records = dict(_records_with(houses)[:most])
    if not records and houses != words and len(words) > 1:
        records = dict(_records_with(words)[:most])
    starts = ContractStart.objects.known().filter(customer__in=set(records.values()))
    rows = sorted(starts.values_list("contract", "customer", "supply_address"))
    # One of a landlord's many places of supply stands for that contract alone.
    places = {address for _contract, _customer, address in rows}
    people = {customer for record, customer in records.items() if record not in places}
    return [
        contract for contract, customer, address in rows if customer in people or address in records
    ][:most]


def _records_with(words: Sequence[str]) -> QuerySet[PersonalRecord, tuple[str, str]]:
    records = PersonalRecord.objects.all()
    for word in sorted(words, key=len, reverse=True):
        either = Q()
        for spelling in _spellings(word):
            either |= Q(search_text__contains=spelling)
        records = records.filter(either)
    return records.exclude(customer="").values_list("id", "customer")


def _spellings(word: str) -> set[str]:
    """Müller is also Mueller, and the other way round."""
    plain = dotted = word
    for umlaut, letters in _UMLAUTS.items():
        plain, dotted = plain.replace(umlaut, letters), dotted.replace(letters, umlaut)
    return {word, plain, dotted}
