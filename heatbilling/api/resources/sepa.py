"""Direct debits and refunds, and their files for the bank."""

from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers

from banking import runs
from banking.fetching import fetch_file
from common import clock
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Endpoint, reads
from heatbilling.api.errors import not_found
from heatbilling.api.fields import Day, Figure, Input, Said, Shape, Text
from heatbilling.api.resources.jobs import starts
from workflows import sepa_run
from workflows.access.permissions import May
from workflows.jobs.starting import prepare
from workflows.jobs.store import Job


class SepaChoices(Input):
    kind = serializers.ChoiceField(("debit", "refund"))
    until = Day(default=None, help_text="The last due date to collect.")
    again = serializers.BooleanField(default=False, help_text="Also returned debits and arrears.")


@allow(May.PREPARE_RUNS)
class SepaPreviews(Endpoint):
    @starts(SepaChoices, name="previewSepaRun")
    def post(self, data: dict[str, Any]) -> Job:
        """Try out direct debits or refunds

        The job's result has the `orders`, their `total`, and a `seal`.
        """
        title = sepa_run.title(data["kind"], is_preview=True)
        return prepare(sepa_run.try_out, title, {"choices": data})


class SepaRun(SepaChoices):
    seal = Text(help_text="That of the preview with the same choices.")


@allow(May.ORDER_BANK_FILES)
class SepaRuns(Endpoint):
    @starts(SepaRun, name="startSepaRun")
    def post(self, data: dict[str, Any]) -> Job:
        """Order what was previewed

        The job's result names the `files`.
        """
        title = sepa_run.title(data["kind"], is_preview=False)
        return prepare(sepa_run.order, title, {"seal": data.pop("seal"), "choices": data})


class SepaFile(Shape):
    key = Said()
    kind = Said()
    execute_on = Day()
    orders = serializers.IntegerField()
    total = Figure()
    status = Said()
    fetched_on = Day(allow_null=True)
    orders_left = serializers.IntegerField()
    total_left = Figure()


class SepaFileList(Shape):
    results = SepaFile(many=True)


@allow(May.READ)
class SepaFiles(Endpoint):
    @reads(SepaFileList, name="listSepaFiles")
    def get(self, query: dict[str, Any]) -> Any:
        """List the files for the bank"""
        return {"results": runs.runs(query["known_at"])}


@allow(May.FETCH_FILES)
class SepaXml(Endpoint):
    @reads(OpenApiTypes.BINARY, Input, name="getSepaFile", media_type="application/xml")
    def get(self, query: dict[str, Any], key: str) -> HttpResponse:
        """Download a file for the bank

        The first download takes out the orders that are no longer right, and is recorded.
        """
        if key not in (run.key for run in runs.runs()):
            raise not_found(key)
        headers = {"Content-Disposition": content_disposition_header(True, f"{key}.xml")}
        content, _ = fetch_file(key, today=clock.today())
        return HttpResponse(content, content_type="application/xml", headers=headers)


ROUTES: dict[str, type[Endpoint]] = {
    "sepa-previews/": SepaPreviews,
    "sepa-runs/": SepaRuns,
    "sepa-files/": SepaFiles,
    "sepa-files/<str:key>/xml/": SepaXml,
}
