"""Acts that are several facts at once: a change of tenant, and a meter exchange."""

from typing import Any

from rest_framework import serializers

from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Endpoint, records
from heatbilling.api.fields import Day, Exact, Input, Text
from heatbilling.api.resources.facts import field_for
from journal.outcome import Outcome
from workflows import meters, moves
from workflows.access.permissions import May


class FinalReading(Input):
    meter = Text()
    value = Exact()


Successor = type("Successor", (Input,), {c.name: field_for(c) for c in moves.SUCCESSOR_COLUMNS})


class TenantChange(Input):
    contract = Text(help_text="The one that ends.")
    end = Day(help_text="Its last day of supply.")
    readings = FinalReading(many=True, default=list, max_length=100)  # type: ignore[call-arg]
    successor = Successor()
    keep_agreed_values = serializers.BooleanField(default=False)


@allow(May.RECORD_FACTS)
class TenantChanges(Endpoint):
    @records(TenantChange, name="changeTenant")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """End a contract, and begin the next at its supply point

        Left out, the successor's numbers are the next free ones, and its terms are the old ones.
        """
        readings = {each["meter"]: each["value"] for each in data.pop("readings")}
        successor = {k: v for k, v in data.pop("successor").items() if v not in (None, "")}
        return moves.change_tenant(readings=readings, successor=successor, **data)


class NewMeter(Input):
    meter = Text()
    value = Exact()
    unit = Text(default=None)
    calibrated_until = Day(default=None)


class MeterExchange(Input):
    old = Text(help_text="The meter that is taken out.")
    day = Day()
    last_value = Exact()
    rollover_at = Exact(default=None)
    new = NewMeter()


@allow(May.RECORD_FACTS)
class MeterExchanges(Endpoint):
    @records(MeterExchange, name="exchangeMeter")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Record the old meter's last and the new meter's first reading"""
        return meters.exchange_meter(new=meters.NewMeter(**data.pop("new")), **data)


ROUTES: dict[str, type[Endpoint]] = {
    "tenant-changes/": TenantChanges,
    "meter-exchanges/": MeterExchanges,
}
