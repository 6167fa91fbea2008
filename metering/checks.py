"""What a retraction must leave intact."""

from django.db.models import Q

from common.errors import Refusal
from common.text import Message
from customers import queries as customers
from customers.events import ContractStarted
from journal.operations import after_retraction
from metering.events import MeterInstalled
from metering.models import Factor, Installation, MeterFailure, MeterReading, StatedFigure, SubMeter


@after_retraction(ContractStarted)
def no_meter_is_left_without_its_contract(event: ContractStarted) -> None:
    facts = [
        *Installation.objects.known().filter(contract=event.contract),
        *StatedFigure.objects.known().filter(contract=event.contract),
    ]
    if facts and not customers.contracts([event.contract]):
        raise Refusal(
            Message(
                "Contract %(contract)s has further facts; retract these events first: %(events)s",
                contract=event.contract,
                events=sorted(each.position for each in facts),
            )
        )


@after_retraction(MeterInstalled)
def no_reading_is_left_without_its_meter(event: MeterInstalled) -> None:
    if Installation.objects.known().filter(meter=event.meter).exists():
        return
    readings = MeterReading.objects.known().filter(meter=event.meter)
    if left := sorted(readings.values_list("position", flat=True)):
        raise Refusal(
            Message(
                "Meter %(meter)s has readings; retract these events first: %(events)s",
                meter=event.meter,
                events=left,
            )
        )
    facts = (
        Factor.objects.known().filter(meter=event.meter),
        MeterFailure.objects.known().filter(meter=event.meter),
        SubMeter.objects.known().filter(Q(meter=event.meter) | Q(main=event.meter)),
    )
    if left := sorted(each.position for rows in facts for each in rows):
        raise Refusal(
            Message(
                "Meter %(meter)s has further facts; retract these events first: %(events)s",
                meter=event.meter,
                events=left,
            )
        )
