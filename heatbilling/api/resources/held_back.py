"""What the gate holds back, and overruling it."""

from typing import Any

from rest_framework import serializers

from common import clock
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import Endpoint, outcome_of, reads, records
from heatbilling.api.fields import Figure, Input, Said, Shape, Text
from journal.outcome import Outcome
from workflows import held_back
from workflows.access.permissions import May


class Stop(Shape):
    contract = Said()
    act = Said(help_text="debit, notice, threat, disconnection or refund")
    amount = Figure()
    reason = Said(help_text="A fixed word for the kind of cause.")
    cause = Said()
    way_on = Said()
    may_overrule = serializers.BooleanField()


class StopList(Shape):
    results = Stop(many=True)


class OfOneContract(Input):
    contract = Text(default=None)


@allow(May.READ)
class HeldBack(Endpoint):
    @reads(StopList, OfOneContract, name="listHeldBack")
    def get(self, query: dict[str, Any]) -> Any:
        """List the debits, notices, disconnections and refunds that wait, and why"""
        contracts = [query["contract"]] if query["contract"] else []
        return {"results": held_back.held_back(today=clock.today(), contracts=contracts)}


class Overruling(Input):
    contract = Text()
    act = serializers.ChoiceField(held_back.ALL_ACTS)
    reason = Text()


@allow(May.HOLD_CLAIMS)
class Overruled(Endpoint):
    @records(Overruling, name="overruleHeldBack")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Let an act that is held back pass in the runs of the next seven days"""
        chosen = [(data["contract"], data["act"])]
        return outcome_of(
            lambda: held_back.overrule(chosen, reason=data["reason"], today=clock.today())
        )


ROUTES: dict[str, type[Endpoint]] = {"held-back/": HeldBack, "held-back/overruled/": Overruled}
