"""The facts about the supplier, its customers and their contracts."""

from datetime import date
from typing import Any, Literal

from common.text import Message
from customers.rhythm import INTERVALS, Interval
from journal.payloads import Exact, Payload

Delivery = Literal["post", "email", "portal"]
NoticeGiver = Literal["customer", "tenant", "supplier"]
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
    schema_version = 2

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
    billing_interval: Interval = "yearly"

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        return data | {"billing_interval": "yearly"}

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


class RecipientSet(ContractFact):
    """`details` is the personal record of who gets the post in the customer's place."""

    event_type = "customers.recipient-set"

    # None: the customer gets it again.
    details: str | None

    def describe(self) -> Message:
        if self.details:
            return Message("Another recipient of the post recorded")
        return Message("The post goes to the customer again")


class BillingChanged(ContractFact):
    """Another billing month or rhythm. What is None stays as it was."""

    event_type = "customers.billing-changed"

    valid_from: date
    billing_month: int | None
    billing_interval: Interval | None

    def effective_on(self) -> date:
        return self.valid_from

    def describe(self) -> Message:
        changes = [INTERVALS[self.billing_interval]] if self.billing_interval else []
        if self.billing_month:
            changes.append(Message("the year begins in month %(month)s", month=self.billing_month))
        return Message(
            "Billing of contract %(contract)s from %(day)s: %(changes)s",
            contract=self.contract,
            day=self.valid_from,
            changes=changes,
        )


class InterimBillRequested(ContractFact):
    """A settlement period ends on `end`, and the next begins on the day after."""

    event_type = "customers.interim-bill-requested"

    end: date

    def effective_on(self) -> date:
        return self.end

    def describe(self) -> Message:
        return Message(
            "Contract %(contract)s gets an interim bill up to %(day)s",
            contract=self.contract,
            day=self.end,
        )


class TermAgreed(ContractFact):
    """`term_end` is the last day of the first term. With no months of renewal, it is the last."""

    event_type = "customers.term-agreed"

    term_end: date
    renewal_months: int
    notice_months: int

    def describe(self) -> Message:
        return Message(
            "The term of contract %(contract)s runs until %(day)s, with %(notice)s months of"
            " notice and %(renewal)s months of renewal",
            contract=self.contract,
            day=self.term_end,
            notice=self.notice_months,
            renewal=self.renewal_months,
        )


class NoticeGiven(ContractFact):
    """A notice of termination has arrived. The end that follows is a fact of its own."""

    event_type = "customers.notice-given"

    received_on: date
    given_by: NoticeGiver

    def effective_on(self) -> date:
        return self.received_on

    def describe(self) -> Message:
        return Message(
            "Notice of termination of contract %(contract)s received on %(day)s",
            contract=self.contract,
            day=self.received_on,
        )


class ContractVoided(ContractFact):
    """The contract was a mistake. It keeps its number, as letters and books may name it."""

    event_type = "customers.contract-voided"
    retractable = False

    reason: str

    def describe(self) -> Message:
        return Message(
            "Contract %(contract)s is void: %(reason)s", contract=self.contract, reason=self.reason
        )
