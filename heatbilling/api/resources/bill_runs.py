"""The bill run: look at what is open, then issue exactly that."""

from typing import Any

from rest_framework import serializers

from common import clock
from common.money import ZERO
from common.text import Message
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Endpoint, reads
from heatbilling.api.fields import Day, Figure, Input, Said, Shape, Text
from heatbilling.api.resources.jobs import starts
from workflows import bill_run
from workflows.access.permissions import May
from workflows.jobs.starting import prepare
from workflows.jobs.store import Job


class Selection(Input):
    until = Day(default=None, help_text="Periods that end by then; else all that are due.")
    tariff = Text(default=None)


class WarningKind(Shape):
    key = Said()
    count = serializers.IntegerField()
    example = Said()
    contract = Said()


class NextBillRun(Shape):
    seal = Said(help_text="Changes with any amount or warning.")
    drafts = serializers.IntegerField()
    corrections = serializers.IntegerField()
    held = serializers.IntegerField()
    stale = serializers.IntegerField(help_text="Contracts that are still to be worked out.")
    gross = Figure(help_text="Of the drafts that are no corrections.")
    warning_kinds = WarningKind(many=True)


class BillRun(Selection):
    seal = Text(help_text="That of the preview with the same selection.")
    corrections = serializers.BooleanField(default=False)
    accept = serializers.ListField(
        child=Text(), default=list, max_length=100, help_text="The keys of kinds of warning."
    )


@allow(May.READ, write=May.ISSUE_INVOICES)
class BillRuns(Endpoint):
    @reads(NextBillRun, Selection, name="previewBillRun")
    def get(self, query: dict[str, Any]) -> Any:
        """Preview the next bill run

        `settlements/` lists the drafts themselves.
        """
        stale = bill_run.stale_contracts(clock.today())
        plan = bill_run.plan(**query)
        return {
            "seal": plan.seal,
            "drafts": len(plan.first_bills),
            "corrections": len(plan.corrections),
            "held": plan.held,
            "stale": stale,
            "gross": sum((draft.gross for draft in plan.first_bills), ZERO),
            "warning_kinds": plan.warning_kinds,
        }

    @starts(BillRun, name="startBillRun")
    def post(self, data: dict[str, Any]) -> Job:
        """Issue the drafts that were previewed"""
        approval = bill_run.plan(until=data["until"], tariff=data["tariff"]).approval(
            seal=data["seal"], corrections=data["corrections"], accepted=data["accept"]
        )
        title = Message("Bill run of %(day)s", day=clock.today())
        return prepare(bill_run.issue, title, {}, data=approval)


ROUTES: dict[str, type[Endpoint]] = {"bill-runs/": BillRuns}
