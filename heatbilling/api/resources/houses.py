"""A list with one row for each house."""

from typing import Any

from rest_framework import serializers
from rest_framework.parsers import MultiPartParser

from common.tables.options import ReadOptions
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Endpoint, records
from heatbilling.api.fields import Day, Exact, Text
from heatbilling.api.resources.files import TableOptions, Upload
from journal.outcome import Outcome
from workflows.access.permissions import May
from workflows.importing.houses.answers import Answers
from workflows.importing.houses.recording import import_houses


class HouseOptions(TableOptions):
    tariff = Text(required=False)
    billed_until = Day(required=False, help_text="The last day that was billed elsewhere.")
    paid_until = Day(required=False, help_text="Each instalment due up to this day was paid.")
    mandates_signed = Day(required=False, help_text="By all who have an IBAN.")
    unit = serializers.ChoiceField(("kWh", "MWh", "GJ"), required=False)
    billing_month = serializers.IntegerField(min_value=1, max_value=12, required=False)
    postcode = Text(required=False)
    city = Text(required=False)
    capacity_kw = Exact(required=False)


@allow(May.RECORD_FACTS)
class Houses(Endpoint):
    parser_classes = [MultiPartParser]

    @records(Upload, query=HouseOptions, name="importHouses")
    def post(self, data: dict[str, Any], query: dict[str, Any]) -> Outcome:
        """Import a list with one row for each house

        The parameters stand in for missing columns and empty cells.
        """
        answers, options = (
            {name: query[name] for name in kind.__slots__ if name in query}
            for kind in (Answers, ReadOptions)
        )
        return import_houses(
            data["file"].read(),
            file_name=data["file"].name,
            answers=Answers(**answers),
            correct=query["correct"],
            options=ReadOptions(**options),
        )


ROUTES: dict[str, type[Endpoint]] = {"imports/houses/": Houses}
