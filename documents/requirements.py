"""What an invoice needs before it may be issued. Once it has a number, it is too late to mend."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from stdnum.de import leitweg

from common.errors import MissingFact, Refusal
from common.progress import batches
from common.text import Message
from customers import parties
from customers.contract import Contract
from customers.events import BankAccountSet, CustomerRecorded, SupplierRecorded
from customers.models import ContractStart, CustomerDetails
from customers.parties import Party
from customers.supplier import Supplier, supplier_if_known
from journal.payloads import Payload

# A business may give any reference, such as an order number. This shape is meant as a Leitweg-ID.
_LIKE_A_LEITWEG_ID = re.compile(r"\d{2,12}(-[0-9A-Za-z]{1,30})?-\d{2}")
# BR-DE-27
_FEWEST_PHONE_DIGITS = 3


def obstacles(
    contracts: Collection[Contract], known_at: int | None = None, *, asks_payment: bool = True
) -> dict[str, MissingFact]:
    """Return why no invoice may be issued, for those of a batch of contracts where none may."""
    if not contracts or not (seller := supplier_if_known(known_at)):
        # Drafts can be looked at before the supplier is known; issuing refuses by itself.
        return {}
    details = CustomerDetails.objects.known(known_at).filter(
        customer__in={each.customer for each in contracts}, invoice_format="xrechnung"
    )
    wanting_xrechnung = set(details.values_list("customer", flat=True))
    buyers = parties.parties(wanting_xrechnung, known_at) if wanting_xrechnung else {}
    unpayable = _unpayable(contracts, seller, known_at) if asks_payment else set()
    found = {}
    for contract in contracts:
        if contract.number in unpayable:
            reason = Message(
                "The invoice would ask for a transfer, but the supplier's IBAN is missing."
            )
            found[contract.number] = MissingFact(reason, "supplier")
        elif (buyer := buyers.get(contract.customer)) and (
            missing := next(_xrechnung_faults(seller, buyer), None)
        ):
            found[contract.number] = missing
    return found


def refuse_if_unfit(contract: Contract, *, asks_payment: bool = True) -> None:
    """For a document that has no draft to hold, such as a one-off charge or a cancellation."""
    for missing in obstacles([contract], asks_payment=asks_payment).values():
        raise Refusal(missing.reason)


def _unpayable(contracts: Collection[Contract], seller: Supplier, known_at: int | None) -> set[str]:
    if seller.iban:
        return set()
    numbers = {each.number for each in contracts}
    accounts = parties.bank_accounts(numbers, known_at) if seller.creditor_id else {}
    return numbers - {number for number, account in accounts.items() if account.mandate}


def _xrechnung_faults(seller: Supplier, buyer: Party) -> Iterator[MissingFact]:
    if sum(map(str.isdigit, seller.phone)) < _FEWEST_PHONE_DIGITS:
        reason = Message("An XRechnung needs the supplier's telephone number.")
        yield MissingFact(reason, "supplier")
    if not seller.email:
        yield MissingFact(Message("An XRechnung needs the supplier's e-mail address."), "supplier")
    reference = buyer.buyer_reference.strip()
    if buyer.erased or leitweg.is_valid(reference):
        return
    if _LIKE_A_LEITWEG_ID.fullmatch(reference):
        reason = Message(
            "The Leitweg-ID of customer %(customer)s is wrong: its check digits or its state "
            "code do not fit.",
            customer=buyer.number,
        )
        yield MissingFact(reason, "customer")
    elif not buyer.email:
        reason = Message(
            "An XRechnung for customer %(customer)s needs a valid Leitweg-ID or an e-mail address.",
            customer=buyer.number,
        )
        yield MissingFact(reason, "customer")


def contracts_affected_by(changes: Sequence[Payload], *, open_work: Iterable[str]) -> set[str]:
    """Return the contracts whose obstacles `changes` can move.

    The supplier's details concern all, but matter only to those with `open_work`.
    """
    affected = {each.contract for each in changes if isinstance(each, BankAccountSet)}
    customers = {each.customer for each in changes if isinstance(each, CustomerRecorded)}
    for batch in batches(customers, 2000):
        starts = ContractStart.objects.known().filter(customer__in=batch)
        affected.update(starts.values_list("contract", flat=True))
    if any(isinstance(each, SupplierRecorded) for each in changes):
        affected.update(open_work)
    return affected
