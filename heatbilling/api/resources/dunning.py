"""The dunning run."""

from typing import Any

from rest_framework import serializers

from common import clock
from common.text import Message
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Endpoint, reads
from heatbilling.api.fields import Figure, Input, Said, Shape, Text, texts
from heatbilling.api.resources.held_back import Stop
from heatbilling.api.resources.jobs import starts
from workflows import dunning_run
from workflows.access.permissions import May
from workflows.jobs.starting import prepare
from workflows.jobs.store import Job


class DueNotice(Shape):
    contract = Said()
    level = serializers.IntegerField()
    overdue = Figure()
    interest = Figure()
    fee = Figure()
    total = Figure()
    threat = serializers.BooleanField(source="threatens_disconnection")


class NextDunningRun(Shape):
    seal = Said(help_text="Changes with any notice.")
    notices = DueNotice(many=True)
    warnings = texts()
    held_back = Stop(many=True, source="stops")


class DunningRun(Input):
    seal = Text(help_text="That of the preview.")
    spare = serializers.ListField(
        child=Text(), default=list, max_length=1000, help_text="Contracts that get no notice."
    )


@allow(May.READ, write=May.ISSUE_NOTICES)
class DunningRuns(Endpoint):
    @reads(NextDunningRun, Input, name="previewDunningRun")
    def get(self, query: dict[str, Any]) -> Any:
        """List the notices that are due"""
        return dunning_run.plan(today=clock.today())

    @starts(DunningRun, name="startDunningRun")
    def post(self, data: dict[str, Any]) -> Job:
        """Issue the notices that were previewed"""
        approval = dunning_run.plan(today=clock.today()).approval(**data)
        title = Message("Dunning run of %(day)s", day=clock.today())
        return prepare(dunning_run.issue, title, {}, data=approval)


ROUTES: dict[str, type[Endpoint]] = {"dunning-runs/": DunningRuns}
