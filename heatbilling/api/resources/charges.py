"""Instalments and one-off charges."""

from typing import Any

from rest_framework import serializers

from billing.charges import operations
from billing.instalments.operations import change_plan
from billing.instalments.queries import upcoming
from common import clock
from customers.queries import contracts
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Endpoint, outcome_of, reads, records
from heatbilling.api.errors import not_found
from heatbilling.api.fields import Day, Exact, Figure, Input, Said, Shape, Text
from journal.outcome import Outcome
from workflows.access.permissions import May


class Instalment(Shape):
    due_on = Day()
    amount = Figure()


class Plan(Shape):
    contract = Said()
    instalments = Instalment(many=True)


@allow(May.READ)
class Upcoming(Endpoint):
    @reads(Plan, name="getInstalments")
    def get(self, query: dict[str, Any], contract: str) -> Any:
        """Read the planned instalments that are still to fall due"""
        if not contracts([contract], query["known_at"]):
            raise not_found(contract)
        planned = upcoming(contract, today=clock.today(), known_at=query["known_at"])
        return {"contract": contract, "instalments": planned}


class PlanChange(Input):
    contract = Text()
    amount = Exact(allow_null=True, help_text="Euros each. 0 pauses; null computes it afresh.")
    valid_from = Day(required=False)


@allow(May.CHANGE_INSTALMENTS)
class Instalments(Endpoint):
    @records(PlanChange, name="changeInstalments")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Change a contract's instalments"""
        return outcome_of(lambda: change_plan(data.pop("contract"), today=clock.today(), **data))


class Charge(Input):
    contract = Text()
    charge = Text(help_text="Its name in the tariff file, such as `house-connection`.")
    on = Day(required=False, help_text="The day of the service; today, if left out.")
    cost = Exact(required=False, help_text="Net, for a charge at cost.")
    quantity = Exact(required=False, help_text="For a charge by metres, hours or the like.")
    paid_for_kw = Exact(required=False, help_text="Capacity that was paid for earlier.")


class Invoiced(Shape):
    invoice = Said(allow_null=True, help_text="Null if the tariff charges nothing.")


@allow(May.ISSUE_INVOICES)
class Charges(Endpoint):
    @records(Charge, Invoiced, name="invoiceCharge")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        """Issue the invoice for a one-off charge"""
        return {"invoice": operations.invoice_charge(today=clock.today(), **data).number}


class Connection(Input):
    contract = Text()
    connected = serializers.BooleanField(help_text="False for a disconnection.")
    cost = Exact(required=False, help_text="Net, for a charge at cost.")


@allow(May.SWITCH_SUPPLY)
class Connections(Endpoint):
    @records(Connection, Invoiced, name="changeConnection")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        """Record a disconnection for arrears or a reconnection, and invoice its charge"""
        record = operations.reconnect if data.pop("connected") else operations.disconnect
        invoice = record(today=clock.today(), **data)
        return {"invoice": invoice.number if invoice else None}


ROUTES: dict[str, type[Endpoint]] = {
    "instalments/": Instalments,
    "instalments/<path:contract>/": Upcoming,
    "charges/": Charges,
    "connections/": Connections,
}
