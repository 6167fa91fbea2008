"""Businesses that would get paper alone, though e-invoices are a duty from 2027 (§ 14 UStG)."""

from collections.abc import Iterable, Mapping
from datetime import date

from django.db.models import Q, QuerySet

from billing.models import Draft
from common.errors import Faults, Refusal
from common.progress import batches
from common.text import Message
from customers import parties
from customers.details import change_customer
from customers.models import ContractEnd, ContractStart, CustomerDetails, RecipientLink
from documents.mail_server import can_send_mail
from journal.transactions import writing

# The page and the command that mend them list all.
_MOST_NAMED = 100


def _businesses(today: date) -> QuerySet[ContractStart]:
    """Return the contracts of businesses that have an invoice to come."""
    ended = ContractEnd.objects.known().filter(end__lt=today).values("contract")
    over = Q(contract__in=ended) & ~Q(contract__in=Draft.objects.values("contract"))
    return ContractStart.objects.known().filter(business=True).exclude(over)


def _with_mailed_recipient(starts: QuerySet[ContractStart]) -> list[str]:
    links = RecipientLink.objects.known().filter(
        details__isnull=False, contract__in=starts.values("contract")
    )
    return [
        contract
        for batch in batches(links.values_list("contract", flat=True), 2000)
        for contract, recipient in parties.recipients(batch).items()
        if recipient.email
    ]


def by_post(today: date) -> QuerySet[ContractStart]:
    """Return the business contracts for which no electronic way is agreed."""
    posted = CustomerDetails.objects.known().filter(delivery="post").values("customer")
    starts = _businesses(today).filter(customer__in=posted)
    return starts.exclude(contract__in=_with_mailed_recipient(starts))


def without_e_invoice(today: date) -> QuerySet[ContractStart]:
    """Like `by_post`; but while no mail can be sent, what is to be mailed ends on paper too."""
    if can_send_mail():
        return by_post(today)
    in_portal = CustomerDetails.objects.known().filter(delivery="portal").values("customer")
    return _businesses(today).exclude(customer__in=in_portal)


def customers_among(starts: QuerySet[ContractStart]) -> QuerySet[ContractStart, str]:
    return starts.order_by("customer").values_list("customer", flat=True).distinct()


def e_invoice_notes(contracts: Iterable[str], *, today: date) -> list[Message]:
    """Name the businesses among `contracts` that would get no e-invoice."""
    if not (wanted := set(contracts)):
        return []
    rows = without_e_invoice(today).values_list("contract", "customer")
    customers = sorted({each for number, each in rows if number in wanted})
    if not customers:
        return []
    known = parties.parties(customers[:_MOST_NAMED])
    names: list[Message | str] = [f"{known[each].name} ({each})" for each in sorted(known)]
    if more := len(customers) - len(names):
        names.append(Message("… and %(count)s more", count=more))
    notes = [
        Message(
            "These businesses would get no e-invoice, which is a duty from 2027, or from 2028 for "
            "a turnover up to 800,000 EUR: %(names)s. "
            "Switch them to e-mail: heatbilling e-invoices",
            names=names,
        )
    ]
    if not can_send_mail():
        notes.append(Message("No mail server is set up, so e-invoices cannot be mailed."))
    return notes


def switch_to_email(addresses: Mapping[str, str]) -> int:
    """Deliver by e-mail to these customers, all or none. An empty address means the known one.

    A fault's column is the customer's number.
    """
    faults = Faults()
    with writing():
        for customer, address in addresses.items():
            try:
                change_customer(customer, delivery="email", **{"email": address} if address else {})
            except Refusal as refusal:
                for fault in refusal.faults:
                    faults.add(fault.cause, column=customer)
        faults.refuse_if_any()
    return len(addresses)


def switch_all_with_address(*, today: date) -> int:
    """Deliver by e-mail to each business on paper whose address is known, and count them."""
    return sum(
        switch_to_email({key: "" for key, party in parties.parties(batch).items() if party.email})
        for batch in batches(list(customers_among(by_post(today))), 500)
    )
