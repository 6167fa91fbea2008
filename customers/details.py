"""Changing a customer's details and a contract's bank account."""

from dataclasses import replace
from datetime import date
from typing import Any, get_args

from common.errors import Fault, Refusal
from common.text import Message
from customers import formats, queries
from customers.events import (
    BankAccountSet,
    CustomerRecorded,
    Delivery,
    InvoiceFormat,
    RecipientSet,
)
from customers.models import BankAccountLink, CustomerDetails, RecipientLink
from customers.parties import BankAccount, Party, Recipient, bank_accounts, party, recipients
from customers.personal import NewRecords
from journal.store import Entry, append
from journal.transactions import writing


def customer_event(customer: Party, records: NewRecords) -> CustomerRecorded:
    """Check `customer`, and return the event that records it."""
    address = replace(customer.address, country=formats.checked_country(customer.address.country))
    required = {"name": customer.name, **address.fields()}
    optional = {
        "email": customer.email and formats.checked_email(customer.email),
        "phone": customer.phone,
        "buyer_reference": customer.buyer_reference,
    }
    for column, text in (required | optional).items():
        if not formats.checked_text(text, column).strip() and column in required:
            raise Refusal(Fault(Message("A value is required."), column=column))
    for column, choices in (("delivery", Delivery), ("invoice_format", InvoiceFormat)):
        if getattr(customer, column) not in get_args(choices):
            cause = Message("Expected one of: %(choices)s", choices=get_args(choices))
            raise Refusal(Fault(cause, column=column))
    if customer.delivery == "email" and not customer.email:
        raise Refusal(Fault(Message("Delivery by e-mail needs an address."), column="email"))
    if customer.invoice_format == "xrechnung" and not customer.buyer_reference:
        cause = Message("An XRechnung needs the buyer's reference (Leitweg-ID).")
        raise Refusal(Fault(cause, column="buyer_reference"))
    fields = required | {column: text for column, text in optional.items() if text}
    return CustomerRecorded.model_validate(
        {
            "customer": formats.checked_number(customer.number, "customer"),
            "details": records.add(customer.number, fields, searchable=True),
            "delivery": customer.delivery,
            "invoice_format": customer.invoice_format,
        }
    )


def change_customer(customer: str, **changes: Any) -> Party:
    """Record new values for the fields of `Party` that `changes` names."""
    with writing():
        known = party(customer)
        changed = replace(known, **changes)
        if changed != known:
            records = NewRecords()
            position = CustomerDetails.objects.known().get(customer=customer).position
            append([Entry(customer_event(changed, records), supersedes=position)])
            records.save()
        return changed


def checked_account(account: BankAccount) -> BankAccount:
    if not account.iban:
        raise Refusal(Fault(Message("A mandate needs an IBAN."), column="iban"))
    if bool(account.mandate) != bool(account.mandate_date):
        cause = Message("A mandate needs both its reference and the day on which it was signed.")
        raise Refusal(Fault(cause, column="mandate_date" if account.mandate else "mandate"))
    return BankAccount(
        formats.checked_iban(account.iban),
        formats.checked_text(account.holder, "account_holder"),
        formats.checked_mandate(account.mandate) if account.mandate else None,
        account.mandate_date,
        account.bic and formats.checked_bic(account.bic),
    )


def account_event(
    account: BankAccount, records: NewRecords, *, contract: str, customer: str
) -> BankAccountSet:
    fields = {"iban": account.iban, "holder": account.holder}
    if account.bic:
        fields["bic"] = account.bic
    return BankAccountSet(
        contract=contract,
        account=records.add(customer, fields, searchable=True),
        mandate=account.mandate,
        mandate_date=account.mandate_date,
    )


def set_bank_account(
    contract: str,
    *,
    iban: str,
    holder: str = "",
    mandate: str | None = None,
    mandate_date: date | None = None,
    bic: str = "",
) -> None:
    """Replace a contract's bank account, and its mandate with it."""
    account = checked_account(BankAccount(iban, holder, mandate, mandate_date, bic))
    with writing():
        known_contract = queries.contract(contract)
        if known_contract.voided and account.mandate:
            raise Refusal(queries.is_void(contract))
        customer = known_contract.customer
        if bank_accounts([contract]).get(contract) == account:
            return
        records = NewRecords()
        event = account_event(account, records, contract=contract, customer=customer)
        known = BankAccountLink.objects.known().filter(contract=contract).first()
        append([Entry(event, supersedes=known.position if known else None)])
        records.save()


def revoke_mandate(contract: str) -> None:
    """Stop debiting. The account stays known, for refunds and for matching payments."""
    with writing():
        account = bank_accounts([contract]).get(contract)
        if not account or not account.mandate:
            raise Refusal(Message("Contract %(contract)s has no mandate.", contract=contract))
        set_bank_account(contract, iban=account.iban, holder=account.holder, bic=account.bic)


def recipient_event(
    recipient: Recipient | None, records: NewRecords, *, contract: str, customer: str
) -> RecipientSet:
    if recipient is None:
        return RecipientSet(contract=contract, details=None)
    country = formats.checked_country(recipient.address.country, "recipient_country")
    fields = {"name": recipient.name, **replace(recipient.address, country=country).fields()}
    for part, text in fields.items():
        if not formats.checked_text(text, f"recipient_{part}").strip():
            cause = Message("A recipient needs name, street, postcode and city.")
            raise Refusal(Fault(cause, column=f"recipient_{part}"))
    if recipient.email:
        fields["email"] = formats.checked_email(recipient.email, "recipient_email")
    return RecipientSet(contract=contract, details=records.add(customer, fields, searchable=True))


def set_recipient(contract: str, recipient: Recipient | None) -> None:
    """Send a contract's post to `recipient` from now on, or with None to its customer."""
    with writing():
        customer = queries.contract(contract).customer
        if recipients([contract]).get(contract) == recipient:
            return
        records = NewRecords()
        event = recipient_event(recipient, records, contract=contract, customer=customer)
        known = RecipientLink.objects.known().filter(contract=contract).first()
        append([Entry(event, supersedes=known.position if known else None)])
        records.save()
