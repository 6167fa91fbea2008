"""What `verify` checks of customers, and what a retraction must leave intact."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef

from common.errors import Refusal
from common.text import Message
from customers import consistency, personal, queries
from customers.events import (
    BankAccountSet,
    ContractEnded,
    ContractStarted,
    CustomerRecorded,
    NoticeGiven,
)
from customers.models import (
    BankAccountLink,
    ContractEnd,
    ContractStart,
    CustomerDetails,
    PersonalRecord,
    RecipientLink,
    Termination,
)
from journal.events import Retracted
from journal.models import Event
from journal.operations import after_retraction
from journal.verification import invariant


@invariant
def personal_records_are_as_recorded(known_at: int) -> Iterator[Message]:
    for key, data in PersonalRecord.objects.values_list("id", "data").iterator(5000):
        if data is not None and personal.record_id(data) != key:
            yield Message("Personal record %(record)s was changed.", record=key)
    for table, column in (
        (CustomerDetails, "details"),
        (ContractStart, "supply_address"),
        (BankAccountLink, "account"),
        (RecipientLink, "details"),
    ):
        record = PersonalRecord.objects.filter(id=OuterRef(column))
        orphans = table.objects.filter(~Exists(record), position__lte=known_at)
        orphans = orphans.exclude(**{column: None})
        for position in orphans.values_list("position", flat=True):
            yield Message("The personal record of event %(event)s is missing.", event=position)


@after_retraction(ContractEnded)
def tenants_still_follow_each_other(event: ContractEnded | ContractStarted) -> None:
    if any(each.voided for each in queries.contracts([event.contract]).values()):
        raise Refusal(queries.is_void(event.contract))
    if faults := list(consistency.faults_of({event.contract: None})):
        raise Refusal(*faults)


@after_retraction(ContractStarted)
def no_fact_is_left_without_its_contract(event: ContractStarted) -> None:
    if contract := queries.contracts([event.contract]).get(event.contract):
        tenants_still_follow_each_other(event)
        if contract.customer != event.customer:
            consistency.check_customer_may_be_replaced(event.contract, event.customer)
        return
    stream = Event.objects.filter(stream=event.stream())
    superseded = set(stream.values_list("supersedes", flat=True))
    facts = stream.exclude(type=Retracted.event_type).values_list("position", flat=True)
    if left := sorted(set(facts) - superseded):
        raise Refusal(
            Message(
                "Contract %(contract)s has further facts; retract these events first: %(events)s",
                contract=event.contract,
                events=left,
            )
        )


@after_retraction(CustomerRecorded)
def no_contract_is_left_without_its_customer(event: CustomerRecorded) -> None:
    contracts = queries.contract_numbers(customer=event.customer)
    if contracts and not CustomerDetails.objects.known().filter(customer=event.customer).exists():
        raise Refusal(
            Message(
                "Customer %(customer)s still has contracts: %(contracts)s",
                customer=event.customer,
                contracts=contracts,
            )
        )


@after_retraction(NoticeGiven)
def no_end_outlives_its_notice(event: NoticeGiven) -> None:
    end = ContractEnd.objects.known().filter(contract=event.contract).first()
    if end and not Termination.objects.known().filter(contract=event.contract).exists():
        raise Refusal(
            Message(
                "Contract %(contract)s would still end on %(day)s. Retract event %(event)s first.",
                contract=event.contract,
                day=end.end,
                event=end.position,
            )
        )


@after_retraction(BankAccountSet)
def a_void_contract_gets_no_mandate_back(event: BankAccountSet) -> None:
    if any(each.voided for each in queries.contracts([event.contract]).values()):
        raise Refusal(queries.is_void(event.contract))
