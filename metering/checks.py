"""What a retraction must leave intact."""

from common.errors import Refusal
from common.text import Message
from customers import queries as customers
from customers.events import ContractStarted
from journal.operations import after_retraction
from metering.events import MeterInstalled
from metering.models import Installation, MeterReading


@after_retraction(ContractStarted)
def no_meter_is_left_without_its_contract(event: ContractStarted) -> None:
    installations = Installation.objects.known().filter(contract=event.contract)
    if installations and not customers.contracts([event.contract]):
        raise Refusal(
            Message(
                "Contract %(contract)s has further facts; retract these events first: %(events)s",
                contract=event.contract,
                events=sorted(each.position for each in installations),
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
