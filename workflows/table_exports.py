"""Contracts, readings and invoices as tables. The first two can be imported again."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from datetime import date

from billing.models import IssuedDocument
from common.progress import batches
from common.tables.writer import Table, Value
from common.text import Message
from customers import parties
from customers import queries as customers
from customers.imports import CONTRACTS
from customers.models import ContractEnd, ContractStart
from journal.imports import ImportKind
from metering.imports import READINGS
from metering.models import Installation
from metering.queries import meter_details, readings_of
from workflows.importing.blank_tables import german_header

_EXPORTING = Message("Exporting")
_INVOICE_HEADERS = (
    *("Rechnungsnummer", "Art", "Rechnungsdatum", "Vertragsnummer", "Kundennummer", "Name"),
    *("Von", "Bis", "Verbrauch (kWh)", "Geschätzt", "Netto", "Umsatzsteuer", "Brutto", "Storno zu"),
)


def _importable(name: str, kind: ImportKind, records: Iterable[Mapping[str, Value]]) -> Table:
    rows = ([record.get(column.name) for column in kind.columns] for record in records)
    return Table(name, [german_header(column) for column in kind.columns], rows)


def contracts_table(known_at: int) -> Table:
    """Return each contract with its customer, and with the tariff and capacity of its start."""
    return _importable("Verträge", CONTRACTS, _contracts(known_at))


def _contracts(known_at: int) -> Iterator[dict[str, Value]]:
    for numbers in batches(customers.contract_numbers(known_at), 2000, work=_EXPORTING):
        starts = ContractStart.objects.known(known_at).filter(contract__in=numbers)
        terms = {start["contract"]: start for start in starts.values()}
        ended = ContractEnd.objects.known(known_at).filter(contract__in=numbers)
        ends = dict(ended.values_list("contract", "end"))
        people = parties.parties({start["customer"] for start in terms.values()}, known_at)
        places = parties.supply_addresses(numbers, known_at)
        accounts = parties.bank_accounts(numbers, known_at)
        recipients = parties.recipients(numbers, known_at)
        for number in numbers:
            party = people[terms[number]["customer"]]
            record = {**terms[number], **asdict(party.address)}
            record |= {"name": party.name, "email": party.email, "end": ends.get(number)}
            record |= {"phone": party.phone, "delivery": party.delivery}
            if recipient := recipients.get(number):
                parts = {"name": recipient.name, "email": recipient.email}
                parts |= asdict(recipient.address)
                record |= {f"recipient_{part}": text for part, text in parts.items()}
            if places[number] != party.address:
                record |= {f"supply_{part}": text for part, text in asdict(places[number]).items()}
            if account := accounts.get(number):
                record |= asdict(account) | {"account_holder": account.holder}
            yield record


def readings_table(known_at: int) -> Table:
    return _importable("Zählerstände", READINGS, _readings(known_at))


def _readings(known_at: int) -> Iterator[dict[str, Value]]:
    installed = defaultdict(list)
    for meter, number in Installation.objects.known(known_at).values_list("meter", "contract"):
        installed[meter].append(number)
    # Few meters at a time: each may have years of daily readings.
    for meters in batches(sorted(installed), 200, work=_EXPORTING):
        numbers = [number for meter in meters for number in installed[meter]]
        starts = ContractStart.objects.known(known_at).filter(contract__in=numbers)
        start_of: dict[str, date] = dict(starts.values_list("contract", "start"))
        readings, details = readings_of(meters, known_at), meter_details(meters, known_at)
        for meter in meters:
            tenants = sorted((start_of.get(each, date.min), each) for each in installed[meter])
            for reading in readings.get(meter, ()):
                begun = [number for start, number in tenants if start <= reading.day]
                yield reading._asdict() | {
                    "date": reading.day,
                    "contract": begun[-1] if begun else tenants[0][1],
                    "removed": reading.removed or None,
                    "measures": details[meter].measures if meter in details else "heat",
                }


def invoices_table(known_at: int) -> Table:
    """Return all issued documents in order. A cancellation's amounts are negative."""
    return Table("Rechnungen", _INVOICE_HEADERS, _invoices(known_at))


def _invoices(known_at: int) -> Iterator[list[Value]]:
    documents = IssuedDocument.objects.known(known_at).order_by("counter")
    counter = -1
    while batch := list(documents.filter(counter__gt=counter)[:2000]):
        counter = batch[-1].counter
        numbers = list({each.contract for each in batch})
        starts = ContractStart.objects.known(known_at).filter(contract__in=numbers)
        customer_of = dict(starts.values_list("contract", "customer"))
        people = parties.parties(set(customer_of.values()), known_at)
        for each in batch:
            party = people.get(customer_of.get(each.contract, ""))
            yield [
                *(each.number, "Storno" if each.cancels else "Rechnung", each.issued_on),
                *(each.contract, party.number if party else None, party.name if party else None),
                *(each.start, each.end, each.kwh, each.is_estimated),
                *(each.net, each.vat, each.gross, each.cancels),
            ]


TABLES: dict[str, Callable[[int], Table]] = {
    "contracts": contracts_table,
    "readings": readings_table,
    "invoices": invoices_table,
}
