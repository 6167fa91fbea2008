"""Erasing a former customer (Art. 17 GDPR). The books keep their numbers and amounts."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from email.parser import BytesHeaderParser
from email.utils import getaddresses

from django.conf import settings
from django.db import connection
from django.db.models import Exists, OuterRef, QuerySet

from billing.queries import reckonings
from common.errors import Refusal
from common.text import Message
from customers import parties, personal
from customers import queries as customers
from customers.models import ContractEnd, ContractStart, CustomerDetails, PersonalRecord
from documents.archive import erase_documents
from documents.queries import documents_of
from journal.store import append
from journal.transactions import writing
from receivables.queries import accounts
from workflows.privacy.events import CustomerErased
from workflows.privacy.personal_data import HOLDINGS, Subject
from workflows.privacy.preferences import RETENTION_YEARS


@dataclass(frozen=True, slots=True)
class Retention:
    """Why a customer's data must stay; without `obstacles` it may be erased."""

    # None while a contract is running.
    until: date | None
    obstacles: list[Message]


def _unfinished_business(numbers: list[str], *, today: date) -> Iterator[Message]:
    # A bill that is still to come would go out without a name.
    for state in reckonings(numbers, until=None, today=today):
        if state.status != "issued":
            yield Message(
                "Contract %(contract)s is not finally billed for %(period)s.",
                contract=state.contract.number,
                period=state.period,
            )
    for number, account in sorted(accounts(numbers, on=today).items()):
        if account.open_items or account.credit:
            yield Message("The account of contract %(contract)s is not settled.", contract=number)


def retention_of(customer: str, *, today: date) -> Retention:
    numbers = customers.contract_numbers(customer=customer)
    contracts = customers.contracts(numbers)
    if running := [number for number in numbers if contracts[number].end is None]:
        return Retention(None, [Message("Still running: %(contracts)s", contracts=running)])
    days = [contract.supply.end for contract in contracts.values() if not contract.voided]
    days += [document.dated for document in documents_of(numbers)]
    for account in accounts(numbers, on=today).values():
        days += [movement.day for movement in account.movements]
    obstacles = list(_unfinished_business(numbers, today=today))
    # The period begins at the end of the year of the last entry or letter (§ 147 (4) AO).
    until = date(max(days).year + RETENTION_YEARS.get(), 12, 31) if days else None
    if until and today <= until:
        obstacles.append(Message("The data must be kept until %(day)s.", day=until))
    return Retention(until, obstacles)


def former_customers(*, today: date) -> QuerySet[CustomerDetails]:
    """Return who is not erased and left long enough ago; `retention_of` has the last word."""
    kept_since = date(today.year - RETENTION_YEARS.get(), 1, 1)
    long_ended = ContractEnd.objects.known().filter(end__lt=kept_since).values("contract")
    recent = ContractStart.objects.known().exclude(contract__in=long_ended).values("customer")
    readable = PersonalRecord.objects.filter(id=OuterRef("details"), data__isnull=False)
    former = CustomerDetails.objects.known().filter(Exists(readable)).exclude(customer__in=recent)
    return former.order_by("customer")


def erase_customer(customer: str, *, today: date) -> None:
    """Erase all personal data of `customer` for good, or refuse and say why it must stay."""
    if connection.vendor == "sqlite":
        # Otherwise the old bytes stay readable in the file's free pages.
        connection.cursor().execute("PRAGMA secure_delete = ON")
    with writing():
        if parties.party(customer).erased:
            raise Refusal(
                Message("The data of customer %(customer)s is erased.", customer=customer)
            )
        if obstacles := retention_of(customer, today=today).obstacles:
            raise Refusal(*obstacles)
        subject = Subject(customer, customers.contract_numbers(customer=customer))
        addresses = _mail_addresses(customer)
        for holding in HOLDINGS.values():
            holding.erase(subject)
        personal.erase(customer)
        append([CustomerErased(customer=customer)])
        # Files last, as a rollback cannot bring them back.
        _empty_outbox(addresses)
        erase_documents(subject.contracts)
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        # The write-ahead log still holds the pages as they were.
        connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")


def _mail_addresses(customer: str) -> set[str]:
    """Return the addresses that only `customer` ever had; an agent's may serve several."""
    records = PersonalRecord.objects.filter(customer=customer).values_list("id", flat=True)
    others = PersonalRecord.objects.exclude(customer=customer)
    addresses = {fields.get("email", "").casefold() for fields in personal.load(records).values()}
    return {each for each in addresses if each and not others.filter(search_text__contains=each)}


def _empty_outbox(addresses: set[str]) -> None:
    for path in (settings.HOME / "outbox").glob("*.eml") if addresses else ():
        with path.open("rb") as file:
            recipients = BytesHeaderParser().parse(file).get_all("To", [])
        if addresses & {address.casefold() for _, address in getaddresses(recipients)}:
            path.unlink()
