"""Reading customers' personal data. Billing arithmetic never needs it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

from common.countries import GERMANY, country_name
from common.errors import Refusal
from common.text import Message
from customers import personal
from customers.models import (
    BankAccountLink,
    ContractStart,
    CustomerDetails,
    PersonalRecord,
    RecipientLink,
)


@dataclass(frozen=True, slots=True)
class Address:
    street: str
    postcode: str
    city: str
    # ISO 3166, two letters.
    country: str = GERMANY

    @property
    def country_line(self) -> str:
        """The country's German name; empty in Germany."""
        return "" if self.country == GERMANY else country_name(self.country)

    def __str__(self) -> str:
        lines = (self.street, f"{self.postcode} {self.city}", self.country_line)
        return ", ".join(filter(None, lines)) if self.city else ""

    def fields(self) -> dict[str, str]:
        """Return the address as a personal record holds it, where Germany goes without saying."""
        abroad = {} if self.country == GERMANY else {"country": self.country}
        return {"street": self.street, "postcode": self.postcode, "city": self.city, **abroad}


@dataclass(frozen=True, slots=True)
class Recipient:
    """Who gets a contract's post in the customer's place, such as a property manager.

    Equal ones are the same recipient, whichever contracts they serve.
    """

    name: str
    address: Address
    email: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.name, str(self.address), self.email)))


@dataclass(frozen=True, slots=True)
class Party:
    """A customer. Once `erased`, all personal texts are empty."""

    number: str
    name: str
    address: Address
    email: str = ""
    phone: str = ""
    # What an XRechnung is routed by, such as a Leitweg-ID.
    buyer_reference: str = ""
    delivery: str = "post"
    invoice_format: str = "zugferd"
    erased: bool = False


@dataclass(frozen=True, slots=True)
class BankAccount:
    """A contract's account. `holder` is empty where it is the customer's own."""

    iban: str
    holder: str
    mandate: str | None
    mandate_date: date | None
    # Needed only for an account outside the European Economic Area.
    bic: str = ""


def address_in(fields: Mapping[str, str]) -> Address:
    street, postcode, city = (fields.get(part, "") for part in ("street", "postcode", "city"))
    return Address(street, postcode, city, fields.get("country", GERMANY))


def parties(customers: Collection[str], known_at: int | None = None) -> dict[str, Party]:
    rows = list(CustomerDetails.objects.known(known_at).filter(customer__in=list(customers)))
    records = personal.load(row.details for row in rows)
    found = {}
    for row in rows:
        fields = records.get(row.details, {})
        found[row.customer] = Party(
            number=row.customer,
            name=fields.get("name", ""),
            address=address_in(fields),
            email=fields.get("email", ""),
            phone=fields.get("phone", ""),
            buyer_reference=fields.get("buyer_reference", ""),
            delivery=row.delivery,
            invoice_format=row.invoice_format,
            erased=not fields,
        )
    return found


def party(customer: str, known_at: int | None = None) -> Party:
    if found := parties([customer], known_at):
        return found[customer]
    raise Refusal(Message("There is no customer “%(customer)s”.", customer=customer))


def supply_addresses(contracts: Collection[str], known_at: int | None = None) -> dict[str, Address]:
    starts = ContractStart.objects.known(known_at).filter(contract__in=list(contracts))
    ids = dict(starts.values_list("contract", "supply_address"))
    records = personal.load(ids.values())
    return {contract: address_in(records.get(key, {})) for contract, key in ids.items()}


def bank_accounts(
    contracts: Collection[str], known_at: int | None = None
) -> dict[str, BankAccount]:
    """Return the account of each of `contracts` that has one."""
    rows = list(BankAccountLink.objects.known(known_at).filter(contract__in=list(contracts)))
    records = personal.load(row.account for row in rows)
    return {
        row.contract: BankAccount(
            fields["iban"], fields["holder"], row.mandate, row.mandate_date, fields.get("bic", "")
        )
        for row in rows
        if (fields := records.get(row.account))
    }


def recipients(contracts: Collection[str], known_at: int | None = None) -> dict[str, Recipient]:
    """Return the recipient of each of `contracts` whose post does not go to its customer."""
    links = RecipientLink.objects.known(known_at).filter(contract__in=list(contracts))
    ids = {contract: key for contract, key in links.values_list("contract", "details") if key}
    records = personal.load(ids.values())
    return {
        contract: Recipient(fields["name"], address_in(fields), fields.get("email", ""))
        for contract, key in ids.items()
        if (fields := records.get(key))
    }


def search_customers(text: str, *, most: int) -> list[str]:
    """Return customers with all words of `text` in a name, address or IBAN, now or earlier."""
    words = text.casefold().split()
    if not words:
        return []
    records = PersonalRecord.objects.all()
    for word in words:
        records = records.filter(search_text__contains=word)
    return sorted(set(records.values_list("customer", flat=True)[:most]))
