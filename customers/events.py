"""The facts about the supplier, its customers and their contracts."""

from datetime import date
from typing import Literal

from common.text import Message
from journal.payloads import Exact, Payload

Delivery = Literal["post", "email", "portal"]
InvoiceFormat = Literal["zugferd", "xrechnung"]


class SupplierRecorded(Payload):
    """The supplier's details, as its documents and pages show them."""

    event_type = "customers.supplier-recorded"

    name: str
    street: str
    postcode: str
    city: str
    tax_number: str = ""
    vat_id: str = ""
    contact: str = ""
    phone: str = ""
    email: str = ""
    website: str = ""
    register_entry: str = ""
    management: str = ""
    iban: str = ""
    bic: str = ""
    creditor_id: str = ""
    colour: str = "#14566b"

    def stream(self) -> str:
        return "supplier:details"

    def describe(self) -> Message:
        return Message("Supplier's details recorded: %(name)s", name=self.name)


class LogoSet(Payload):
    event_type = "customers.logo-set"

    png_base64: str

    def stream(self) -> str:
        return "supplier:logo"

    def describe(self) -> Message:
        return Message("Supplier's logo set")


class CustomerRecorded(Payload):
    """`details` is the personal record with name, address and e-mail."""

    event_type = "customers.customer-recorded"

    customer: str
    details: str
    delivery: Delivery = "post"
    invoice_format: InvoiceFormat = "zugferd"

    def stream(self) -> str:
        return f"customer:{self.customer}"

    def describe(self) -> Message:
        return Message("Details of customer %(customer)s recorded", customer=self.customer)


class ContractFact(Payload):
    """Any fact about one contract, in this app or one above it."""

    contract: str

    def stream(self) -> str:
        return f"contract:{self.contract}"


class ContractStarted(ContractFact):
    """A move-in. `supply_address` is a personal record."""

    event_type = "customers.contract-started"

    customer: str
    supply_point: str
    supply_address: str
    business: bool
    tariff: str
    start: date
    capacity_kw: Exact
    meter_flow: Exact | None
    dwellings: int
    billing_month: int
    expected_kwh: Exact | None
    advance: Exact | None
    billed_until: date | None

    def effective_on(self) -> date:
        return self.start

    def describe(self) -> Message:
        return Message(
            "Contract %(contract)s begins on %(day)s: tariff %(tariff)s, %(kw)s kW",
            contract=self.contract,
            day=self.start,
            tariff=self.tariff,
            kw=self.capacity_kw,
        )


class ContractEnded(ContractFact):
    """A move-out. `end` is the last day of supply."""

    event_type = "customers.contract-ended"

    end: date

    def effective_on(self) -> date:
        return self.end

    def describe(self) -> Message:
        return Message(
            "Contract %(contract)s ends on %(day)s", contract=self.contract, day=self.end
        )


class CapacityChanged(ContractFact):
    event_type = "customers.capacity-changed"

    valid_from: date
    capacity_kw: Exact

    def effective_on(self) -> date:
        return self.valid_from

    def describe(self) -> Message:
        return Message(
            "Contract %(contract)s has %(kw)s kW from %(day)s",
            contract=self.contract,
            kw=self.capacity_kw,
            day=self.valid_from,
        )


class TariffChanged(ContractFact):
    event_type = "customers.tariff-changed"

    valid_from: date
    tariff: str

    def effective_on(self) -> date:
        return self.valid_from

    def describe(self) -> Message:
        return Message(
            "Contract %(contract)s has tariff %(tariff)s from %(day)s",
            contract=self.contract,
            tariff=self.tariff,
            day=self.valid_from,
        )


class ContractValueSet(ContractFact):
    """A figure that the tariff leaves to each contract, or a new `meter_flow` or `dwellings`."""

    event_type = "customers.contract-value-set"

    name: str
    # None: for the whole contract, wherever its start is later corrected to.
    valid_from: date | None
    value: Exact
    base_year: int | None = None

    def effective_on(self) -> date | None:
        return self.valid_from

    def describe(self) -> Message:
        return Message(
            "Contract %(contract)s has %(name)s = %(value)s",
            contract=self.contract,
            name=self.name,
            value=self.value,
        )


class BankAccountSet(ContractFact):
    """`account` is the personal record with the IBAN. Without `mandate` nothing is debited."""

    event_type = "customers.bank-account-set"

    account: str
    mandate: str | None
    mandate_date: date | None

    def effective_on(self) -> date | None:
        return self.mandate_date

    def describe(self) -> Message:
        if self.mandate:
            return Message("SEPA mandate %(mandate)s recorded", mandate=self.mandate)
        return Message("Bank account recorded, without a SEPA mandate")
