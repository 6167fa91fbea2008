"""Which documents leave together: all that are due for one reader, in one envelope or mail."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from common.progress import batches
from customers import parties
from customers.models import ContractStart, CustomerDetails, RecipientLink
from customers.parties import Address, Party, Recipient
from documents import archive
from documents.events import Channel
from documents.models import ArchivedDocument

_BATCH = 1000

# A contract's customer, and who gets the post in their place.
Parties: TypeAlias = tuple[Party, Recipient | None]


@dataclass(frozen=True, slots=True)
class Reader:
    """A customer, or whoever gets the post in their place. Equal ones share a dispatch."""

    name: str
    address: Address
    # Empty for a recipient, who may serve many customers.
    customer: str
    channel: Channel = "post"
    email: str = ""


@dataclass(frozen=True, slots=True)
class Dispatch:
    reader: Reader
    documents: Sequence[int]


def by_post(customer: Party, recipient: Recipient | None) -> Reader:
    if recipient:
        return Reader(recipient.name, recipient.address, "")
    return Reader(customer.name, customer.address, customer.number)


def as_agreed(customer: Party, recipient: Recipient | None) -> Reader:
    """A recipient's own e-mail address comes first; otherwise the customer's choice holds."""
    if recipient and recipient.email:
        return Reader(recipient.name, recipient.address, "", "email", recipient.email)
    if customer.delivery == "portal":
        return Reader(customer.name, customer.address, customer.number, "portal", customer.email)
    posted = by_post(customer, recipient)
    if customer.delivery == "email" and customer.email:
        return Reader(posted.name, posted.address, posted.customer, "email", customer.email)
    return posted


def parties_of(contracts: Collection[str], known_at: int | None = None) -> dict[str, Parties]:
    starts = ContractStart.objects.known(known_at).filter(contract__in=list(contracts))
    customers = dict(starts.values_list("contract", "customer"))
    known = parties.parties(set(customers.values()), known_at)
    recipients = parties.recipients(contracts, known_at)
    return {number: (known[each], recipients.get(number)) for number, each in customers.items()}


def _contracts_of(ids: Sequence[int]) -> dict[int, str]:
    stored = ArchivedDocument.objects.filter(document__in=ids)
    return dict(stored.order_by("document").values_list("document", "contract"))


def agreed_readers(ids: Sequence[int]) -> Iterator[tuple[int, Reader | None]]:
    """Yield who gets each document, and how, as agreed by now; None if its contract is gone."""
    for batch in batches(ids, _BATCH):
        contracts = _contracts_of(batch)
        known = parties_of(set(contracts.values()))
        former = _for_former_customers(contracts, known)
        for document, contract in contracts.items():
            own = former.get(document) or known.get(contract)
            yield document, as_agreed(*own) if own else None


def printed_readers(ids: Sequence[int]) -> Iterator[tuple[int, Reader]]:
    """Yield whom each document names in its address field, which is all that the post sees."""
    for batch in batches(sorted(ids), _BATCH):
        contracts = _contracts_of(batch)
        known = parties_of(set(contracts.values()))
        changed = _last_changes(known, after=batch[0])
        former = _for_former_customers(contracts, known)
        for document, contract in contracts.items():
            own = known.get(contract)
            if not own or changed.get(contract, 0) > document:
                own = parties_of([contract], document)[contract]
            yield document, by_post(*former.get(document, own))


def _for_former_customers(
    contracts: dict[int, str], known: dict[str, Parties]
) -> dict[int, Parties]:
    """Return those of the documents whose contract has since been put in another's name."""
    ever = ContractStart.objects.filter(contract__in=list(known)).values_list(
        "contract", "customer"
    )
    renamed = {number for number, customer in ever if customer != known[number][0].number}
    written_to = archive.customers_written_to([d for d, n in contracts.items() if n in renamed])
    return {
        document: (parties.party(customer), None)
        for document, customer in written_to.items()
        if customer and customer != known[contracts[document]][0].number
    }


def _last_changes(known: dict[str, Parties], *, after: int) -> dict[str, int]:
    """Return the position at which each contract's address last changed, if it was `after`."""
    customers = {party.number for party, _ in known.values()}
    details = CustomerDetails.objects.filter(customer__in=customers, position__gt=after)
    links = RecipientLink.objects.filter(contract__in=list(known), position__gt=after)
    of_customer = dict(details.order_by("position").values_list("customer", "position"))
    of_contract = dict(links.order_by("position").values_list("contract", "position"))
    return {
        number: max(of_customer.get(party.number, 0), of_contract.get(number, 0))
        for number, (party, _) in known.items()
    }


def bundled(readers: Iterable[tuple[int, Reader]], *, most: int) -> list[Dispatch]:
    """Return a dispatch for each reader, or several where one would hold over `most` documents."""
    documents = defaultdict(list)
    for document, reader in readers:
        documents[reader].append(document)
    return [
        Dispatch(reader, part) for reader, own in documents.items() for part in batches(own, most)
    ]
