"""Meter readings."""

from typing import Any

from rest_framework import serializers

from common.periods import ONE_DAY
from customers.queries import contracts
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Endpoint, reads
from heatbilling.api.fields import Day, Figure, Said, Shape, Text
from heatbilling.api.paging import ByPosition, matching, page, page_of
from heatbilling.api.resources.facts import recorder
from metering.imports import READINGS
from metering.models import MeterReading
from metering.queries import meters_of
from metering.supply import ORIGINS
from workflows.access.permissions import May


class Reading(Shape):
    position = serializers.IntegerField(help_text="The event that recorded it.")
    meter = Said()
    date = Day(source="day")
    value = Figure()
    unit = Said()
    rollover_at = Figure(allow_null=True)
    removed = serializers.BooleanField()
    origin = serializers.ChoiceField(tuple(ORIGINS))


class ReadingQuery(ByPosition):
    meter = Text(required=False)
    contract = Text(required=False, help_text="Those of its meters while it ran.")
    since = Day(required=False)
    until = Day(required=False)


@allow(May.READ, write=May.SEND_READINGS)
class Readings(Endpoint):
    @reads(page_of(Reading), ReadingQuery, name="listReadings")
    def get(self, query: dict[str, Any]) -> Any:
        """List readings in the order in which they were recorded"""
        known_at = query["known_at"]
        rows = MeterReading.objects.known(known_at)
        if number := query.get("contract"):
            rows = rows.filter(meter__in=meters_of(number, known_at))
            for contract in contracts([number], known_at).values():
                rows = rows.filter(day__range=(contract.start - ONE_DAY, contract.supply.end))
        rows = matching(rows, query, meter="meter", since="day__gte", until="day__lte")
        return page(self.request, rows, query)

    post = recorder(READINGS)


ROUTES: dict[str, type[Endpoint]] = {"readings/": Readings}
