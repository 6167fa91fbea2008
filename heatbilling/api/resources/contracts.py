"""Contracts and customers."""

from dataclasses import replace
from typing import Any, get_args

from rest_framework import serializers

from common import clock
from customers import details, parties, queries, termination
from customers.events import Delivery, InvoiceFormat
from customers.models import ContractStart, CustomerDetails
from customers.rhythm import Interval
from heatbilling.access.rules import allow
from heatbilling.api import fields
from heatbilling.api.endpoint import AsKnown, Endpoint, outcome_of, reads, records
from heatbilling.api.errors import not_found
from heatbilling.api.fields import Day, Exact, Figure, Input, Said, Shape, Text
from heatbilling.api.paging import ByNumber, matching, page, page_of
from heatbilling.api.resources.facts import field_for, recorder
from journal.imports import IMPORT_KINDS
from journal.outcome import Outcome
from workflows import moves
from workflows.access.permissions import May
from workflows.voiding import void_contract

_MOST_FOUND = 5000


class Address(Shape):
    street = Said()
    postcode = Said()
    city = Said()
    country = Said(help_text="ISO 3166, two letters.")


class Recipient(Shape):
    name = Said()
    address = Address()
    email = Said()


class Term(Shape):
    term_end = Day(source="first_end", help_text="The last day before any renewal.")
    renewal_months = serializers.IntegerField()
    notice_months = serializers.IntegerField()


class ContractValue(Shape):
    name = Said()
    value = Figure()
    base_year = serializers.IntegerField(allow_null=True)


class Terms(Shape):
    valid_from = Day()
    tariff = Said()
    capacity_kw = Figure()
    meter_flow = Figure(allow_null=True)
    dwellings = serializers.IntegerField()
    values = ContractValue(many=True)


class BankAccount(Shape):
    iban = Said()
    bic = Said()
    holder = Said()
    mandate = Said(allow_null=True)
    mandate_date = Day(allow_null=True)


class Contract(Shape):
    contract = Said()
    customer = Said()
    name = Said()
    supply_point = Said()
    supply_address = Address()
    business = serializers.BooleanField()
    start = Day()
    end = Day(allow_null=True)
    tariff = Said(help_text="Today's; `terms` has every change.")
    capacity_kw = Figure(help_text="Today's.")
    billing_month = serializers.IntegerField(help_text="Today's.")
    billing_interval = serializers.ChoiceField(get_args(Interval), help_text="Today's.")
    expected_kwh = Figure(allow_null=True)
    advance = Figure(allow_null=True, help_text="Euros a month as agreed; null if computed.")
    billed_until = Day(allow_null=True, help_text="By an earlier system.")
    terms = Terms(many=True)
    bank_account = BankAccount(allow_null=True)
    recipient = Recipient(allow_null=True, help_text="Who gets the post, if not the customer.")
    term = Term(allow_null=True)
    voided = serializers.BooleanField()


def _fields_of(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in record.__slots__}


def _contracts(numbers: list[str], known_at: int) -> list[dict[str, Any]]:
    found, today = queries.contracts(numbers, known_at), clock.today()
    people = parties.parties({each.customer for each in found.values()}, known_at)
    addresses = parties.supply_addresses(numbers, known_at)
    accounts = parties.bank_accounts(numbers, known_at)
    recipients, terms = parties.recipients(numbers, known_at), termination.terms(numbers, known_at)
    return [
        _fields_of(each)
        | {
            "contract": number,
            "name": people[each.customer].name,
            "supply_address": addresses[number],
            "tariff": each.tariff_on(today),
            "capacity_kw": each.terms_on(today).capacity_kw,
            "terms": [
                each.terms_on(day)._asdict() | {"valid_from": day, "tariff": each.tariff_on(day)}
                for day in sorted({*each.tariffs.days, *each.terms.days})
            ],
            "bank_account": accounts.get(number),
            "billing_month": each.billing_year(max(today, each.start)).start.month,
            "billing_interval": each.interval_on(today),
            "recipient": recipients.get(number),
            "term": terms.get(number),
        }
        for number in numbers
        if (each := found.get(number))
    ]


class SearchQuery(ByNumber):
    q = Text(required=False, help_text="Words of a name, an address or an IBAN.")


class ContractQuery(SearchQuery):
    customer = Text(required=False)
    supply_point = Text(required=False)


def _searched(rows: Any, query: dict[str, Any]) -> Any:
    if "q" not in query:
        return rows
    return rows.filter(customer__in=parties.search_customers(query["q"], most=_MOST_FOUND))


@allow(May.READ)
class Contracts(Endpoint):
    @reads(page_of(Contract), ContractQuery, name="listContracts")
    def get(self, query: dict[str, Any]) -> Any:
        """List contracts"""
        known_at = query["known_at"]
        rows = _searched(ContractStart.objects.known(known_at), query)
        return page(
            self.request,
            matching(rows, query, customer="customer", supply_point="supply_point"),
            query,
            key="contract",
            load=lambda starts: _contracts([each.contract for each in starts], known_at),
        )

    post = recorder(IMPORT_KINDS["contracts"])


@allow(May.READ)
class OneContract(Endpoint):
    @reads(Contract, name="getContract")
    def get(self, query: dict[str, Any], contract: str) -> Any:
        """Read a contract"""
        if found := _contracts([contract], query["known_at"]):
            return found[0]
        raise not_found(contract)


class Customer(Shape):
    customer = Said(source="number")
    name = Said()
    address = Address()
    email = Said()
    phone = Said()
    buyer_reference = Said()
    delivery = serializers.ChoiceField(get_args(Delivery))
    invoice_format = serializers.ChoiceField(get_args(InvoiceFormat))
    erased = serializers.BooleanField()


@allow(May.READ)
class Customers(Endpoint):
    @reads(page_of(Customer), SearchQuery, name="listCustomers")
    def get(self, query: dict[str, Any]) -> Any:
        """List customers"""

        def load(rows: list[CustomerDetails]) -> list[parties.Party]:
            found = parties.parties([row.customer for row in rows], query["known_at"])
            return [found[row.customer] for row in rows]

        rows = _searched(CustomerDetails.objects.known(query["known_at"]), query)
        return page(self.request, rows, query, key="customer", load=load)


class CustomerChange(Input):
    name = Text(required=False)
    street = Text(required=False)
    postcode = Text(required=False)
    city = Text(required=False)
    country = Text(required=False)
    email = Text(required=False, allow_blank=True)
    phone = Text(required=False, allow_blank=True)
    buyer_reference = Text(required=False, allow_blank=True)
    delivery = serializers.ChoiceField(get_args(Delivery), required=False)
    invoice_format = serializers.ChoiceField(get_args(InvoiceFormat), required=False)


def _party(customer: str, known_at: int | None = None) -> parties.Party:
    if found := parties.parties([customer], known_at):
        return found[customer]
    raise not_found(customer)


@allow(May.READ)
class OneCustomer(Endpoint):
    @reads(Customer, name="getCustomer")
    def get(self, query: dict[str, Any], customer: str) -> Any:
        """Read a customer"""
        return _party(customer, query["known_at"])

    @records(CustomerChange, name="changeCustomer")
    def patch(self, data: dict[str, Any], options: dict[str, Any], customer: str) -> Outcome:
        """Change a customer's details"""
        moved = {
            name: data.pop(name)
            for name in ("street", "postcode", "city", "country")
            if name in data
        }
        address = replace(_party(customer).address, **moved)
        return outcome_of(lambda: details.change_customer(customer, address=address, **data))


class NewBankAccount(Input):
    contract = Text()
    iban = Text()
    bic = Text(default="", allow_blank=True)
    holder = Text(default="", allow_blank=True, help_text="If not the customer.")
    mandate = Text(default=None, allow_null=True)
    mandate_date = Day(default=None, allow_null=True)


@allow(May.RECORD_FACTS)
class BankAccounts(Endpoint):
    @records(NewBankAccount, name="setBankAccount")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Set a contract's bank account and mandate

        Without a mandate, debiting stops.
        """
        return outcome_of(lambda: details.set_bank_account(**data))


class Voiding(Input):
    contract = Text()
    reason = Text()


@allow(May.CORRECT_FACTS)
class VoidContracts(Endpoint):
    @records(Voiding, name="voidContract")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Take back a mistaken contract, with its plans and unpaid instalments"""
        return void_contract(data["contract"], reason=data["reason"], today=clock.today())


NewCustomer = type(
    "NewCustomer", (Input,), {each.name: field_for(each) for each in moves.SUCCESSOR_COLUMNS}
)


class HandoverReading(Input):
    meter = Text()
    value = Exact()


class Handover(Input):
    contract = Text()
    since = Day(help_text="The new customer's first day.")
    successor = NewCustomer()
    readings = HandoverReading(many=True, required=False, help_text="Of the day before.")


class SuccessionOutcome(fields.Outcome):
    contract = Said(help_text="The number under which the contract goes on.")


@allow(May.RECORD_FACTS)
class CustomerChanges(Endpoint):
    @records(Handover, SuccessionOutcome, name="changeCustomerOfContract")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Let an heir or a buyer step into a contract"""
        return moves.change_customer(
            data["contract"],
            since=data["since"],
            readings={each["meter"]: each["value"] for each in data.get("readings", ())},
            successor={name: value for name, value in data["successor"].items() if value != ""},
        )


class Expiry(Shape):
    contract = Said()
    end = Day()
    notice_by = Day(allow_null=True)
    renews_until = Day(allow_null=True)
    notice_received_on = Day(allow_null=True)


class Expiries(Shape):
    results = Expiry(many=True)


class ExpiryQuery(AsKnown):
    until = Day(default=None, help_text="Default: 15 months from today.")


@allow(May.READ)
class ExpiringContracts(Endpoint):
    @reads(Expiries, ExpiryQuery, name="listExpiringContracts")
    def get(self, query: dict[str, Any]) -> Any:
        """List the contracts whose term or supply ends"""
        until, known_at = query["until"], query["known_at"]
        return {
            "results": termination.expiring(today=clock.today(), until=until, known_at=known_at)
        }


ROUTES: dict[str, type[Endpoint]] = {
    "contracts/": Contracts,
    "contracts/<path:contract>/": OneContract,
    "customers/": Customers,
    "customers/<path:customer>/": OneCustomer,
    "bank-accounts/": BankAccounts,
    "void-contracts/": VoidContracts,
    "customer-changes/": CustomerChanges,
    "expiring-contracts/": ExpiringContracts,
}
