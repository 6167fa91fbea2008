"""A reading from a customer: recorded at once, or queried and then left to a clerk."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from billing.preview import preview
from common.errors import Fault, Refusal
from common.tables.columns import Row
from common.text import Message
from journal.outcome import Outcome
from journal.transactions import writing
from metering.imports import READINGS
from metering.plausibility.entries import surroundings
from metering.plausibility.judging import Doubt, told
from metering.supply import Reading
from metering.units import billed_unit, is_same_state
from workflows.self_service import photos
from workflows.self_service.models import CustomerRequest, Kind, State
from workflows.self_service.outlook import tenancy_of
from workflows.self_service.tenancy import Tenancy

_MOST_A_DAY = 10
_HIGHEST_VALUE = 10**12


def submit_reading(
    contract: str, *, meter: str, day: date, value: Decimal, photo: bytes | None, today: date
) -> CustomerRequest:
    """Return the request: accepted, queried (it looks wrong) or open (it would move a bill)."""
    jpeg = photos.as_small_jpeg(photo) if photo else None
    with writing():
        tenancy = tenancy_of(contract)
        reading = _checked(tenancy, meter, day, value, today)
        sent = CustomerRequest.objects.filter(contract=contract, kind=Kind.READING)
        if sent.filter(sent_on=today).count() >= _MOST_A_DAY:
            raise Refusal(Message("You have sent many readings today. Please try again tomorrow."))
        request = CustomerRequest(
            customer=tenancy.contract.customer,
            contract=contract,
            kind=Kind.READING,
            state=State.ACCEPTED,
            sent_on=today,
            day=day,
            value=value,
            meter=meter,
            unit=reading.unit,
        )
        if doubt := _query_about(reading, tenancy):
            request.state, request.doubt_json = State.QUERIED, doubt.to_json()
        elif _needs_a_clerk(request, today):
            doubt = Message("This reading bears on an issued bill, or on another tenant's.")
            request.state, request.doubt_json = State.OPEN, doubt.to_json()
        else:
            record(request)
            request.decided_on = today
        # The new reading mends one that was queried, and keeps its photo unless it has its own.
        mended = sent.filter(meter=meter, state=State.QUERIED)
        earlier_photo = mended.values_list("photo", flat=True).first() or ""
        mended.delete()
        sent.filter(meter=meter, day=day, state=State.OPEN).update(state=State.WITHDRAWN)
        request.photo = photos.keep(jpeg) if jpeg else earlier_photo
        request.save()
    if jpeg:
        photos.remove(earlier_photo)
    return request


def _needs_a_clerk(request: CustomerRequest, today: date) -> bool:
    _, effects = preview(lambda: record(request), today=today)
    return any(each.invoices or each.contract != request.contract for each in effects)


def record(
    request: CustomerRequest, *, correct: bool = False, rollover_at: Decimal | None = None
) -> Outcome:
    row = {"meter": request.meter, "date": request.day, "value": request.value}
    row |= {"unit": request.unit, "origin": "customer"} | (
        {"rollover_at": rollover_at} if rollover_at else {}
    )
    return READINGS.record_rows([Row(row)], correct=correct)


def _checked(tenancy: Tenancy, meter: str, day: date, value: Decimal, today: date) -> Reading:
    if day > today:
        raise Refusal(Fault(Message("This day has not come yet."), column="day"))
    if day not in tenancy.days:
        raise Refusal(Fault(Message("We did not supply you on this day."), column="day"))
    if not 0 <= value < _HIGHEST_VALUE:
        raise Refusal(Fault(Message("A meter cannot show this number."), column="value"))
    for each in tenancy.meters_on(day):
        if each.number == meter:
            return Reading(meter, day, value, each.unit)
    raise Refusal(Fault(Message("This meter was not in place on this day."), column="day"))


def _query_about(new: Reading, tenancy: Tenancy) -> Message | None:
    """Put any doubt about `new` to the customer, without a figure of another tenant."""
    around = surroundings({new.meter: [new.day]})[new.meter]
    if same_day := around.on(new.day):
        if is_same_state(same_day[2:4], new[2:4]):
            return None
        return Message("For this day we already have %(reading)s.", reading=told(same_day))
    if around.index_of(new.day) == 0:
        return _does_not_fit()
    # First among the customer's own, or trying out values would tell the next tenant's reading.
    own = replace(around, readings=[each for each in around.readings if each.day in tenancy.days])
    if (doubt := own.doubt_about(new)) and doubt.other:
        return _worded(doubt, doubt.other, billed_unit(around.meter.measures))
    # What is amiss with the meter's unit or factor is not the customer's business.
    return _does_not_fit() if (doubt := around.doubt_about(new)) and doubt.other else None


def _worded(doubt: Doubt, other: Reading, unit: str) -> Message:
    if doubt.kind == "lower":
        text = Message("It is lower than the reading before, %(reading)s.", reading=told(other))
    elif doubt.kind == "higher":
        text = Message("It is higher than the later reading, %(reading)s.", reading=told(other))
    elif doubt.kw:
        text = Message(
            "That would be %(kwh)s kWh since %(day)s, more than your %(kw)s kW can deliver.",
            kwh=doubt.used,
            day=other.day,
            kw=doubt.kw,
        )
    elif doubt.usual is not None and doubt.kind != "standstill":
        text = Message(
            "That would be %(used)s %(unit)s since %(day)s. We would have expected about "
            "%(usual)s %(unit)s.",
            used=doubt.used,
            unit=unit,
            day=other.day,
            usual=doubt.usual,
        )
    else:
        text = doubt.reason
    if doubt.slip and doubt.slip.probable is not None and not doubt.blames_other:
        return Message("%(reason)s %(slip)s", reason=text, slip=doubt.slip.suspicion)
    return text


def _does_not_fit() -> Message:
    return Message("It does not fit the other readings of this meter.")
