"""A reading from a customer: recorded at once, or queried and then left to a clerk."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.forecast import scaled_to_a_year
from billing.preview import preview
from billing.settlement import season_for
from common.errors import Fault, Refusal
from common.money import round_to, trimmed
from common.periods import ONE_DAY, Period
from common.tables.columns import Row
from common.text import Message
from journal.outcome import Outcome
from journal.transactions import writing
from metering.imports import READINGS
from metering.queries import readings_of
from metering.supply import Reading
from metering.units import to_kwh
from workflows.self_service import photos
from workflows.self_service.models import CustomerRequest, Kind, State
from workflows.self_service.outlook import tenancy_of
from workflows.self_service.tenancy import Tenancy

# Weather and habits stay within this factor of the usual use, give or take this share of a year's.
_FACTOR = Fraction(2)
_LEEWAY = Fraction(3, 100)
# Fewer readings than this share of a year say too little about a household.
_TELLING_SHARE = Fraction(1, 4)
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
        if doubt := doubt_about(reading, tenancy):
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
    row |= {"unit": request.unit} | ({"rollover_at": rollover_at} if rollover_at else {})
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


def doubt_about(new: Reading, tenancy: Tenancy) -> Message | None:
    """Return why `new` is hard to believe, without a figure of any other tenant."""
    known, state = readings_of([new.meter])[new.meter], to_kwh(new.value, new.unit)
    if same_day := next((each for each in known if each.day == new.day), None):
        if to_kwh(same_day.value, same_day.unit) == state:
            return None
        return Message("For this day we already have %(reading)s.", reading=_told(same_day))
    later = next((each for each in known if each.day > new.day), None)
    too_high = later and not later.rollover_at and state > to_kwh(later.value, later.unit)
    if later and too_high and later.day in tenancy.days:
        return Message("It is higher than the later reading, %(reading)s.", reading=_told(later))
    earlier = next((each for each in reversed(known) if each.day < new.day), None)
    if earlier is None:
        return _does_not_fit()
    doubt = _doubt_about_use(state - to_kwh(earlier.value, earlier.unit), earlier, new, tenancy)
    if doubt and earlier.day in tenancy.days:
        # Before `too_high`, or trying out values would tell the next tenant's reading.
        return doubt
    return _does_not_fit() if doubt or too_high else None


def _doubt_about_use(
    used: Decimal, earlier: Reading, new: Reading, tenancy: Tenancy
) -> Message | None:
    if used < 0:
        return Message("It is lower than the reading before, %(reading)s.", reading=_told(earlier))
    days, kwh = Period(earlier.day + ONE_DAY, new.day), round_to(used, 0)
    capacity = max(terms.capacity_kw for terms in tenancy.contract.terms.values)
    if capacity and used > capacity * 24 * days.days:
        return Message(
            "That would be %(kwh)s kWh since %(day)s, more than your %(kw)s kW can deliver.",
            kwh=kwh,
            day=earlier.day,
            kw=trimmed(capacity),
        )
    yearly = _usual_yearly_kwh(tenancy)
    # Of meters side by side, nobody knows which takes how much.
    if not yearly or len(tenancy.meters_on(new.day)) > 1:
        return None
    season = season_for(tenancy.contract, new.day, tenancy.book)
    usual = yearly * (season.elapsed(new.day) - season.elapsed(earlier.day))
    if usual / _FACTOR - yearly * _LEEWAY <= used <= usual * _FACTOR + yearly * _LEEWAY:
        return None
    return Message(
        "That would be %(kwh)s kWh since %(day)s. We would have expected about %(usual)s kWh.",
        kwh=kwh,
        day=earlier.day,
        usual=round_to(usual / 10, 0) * 10,
    )


def _usual_yearly_kwh(tenancy: Tenancy) -> Fraction | None:
    contract = tenancy.contract
    expected = None if contract.expected_kwh is None else Fraction(contract.expected_kwh)
    if not tenancy.readings:
        return expected
    heat = tenancy.heat(Period(tenancy.readings[0].day + ONE_DAY, date.max))
    if not heat:
        return expected
    season = season_for(contract, heat.period.end, tenancy.book)
    share = season.elapsed(heat.period.end) - season.elapsed(heat.period.start - ONE_DAY)
    return scaled_to_a_year(heat.kwh, heat.period, season) if share >= _TELLING_SHARE else expected


def _told(reading: Reading) -> Message:
    return Message(
        "%(value)s %(unit)s on %(day)s", value=reading.value, unit=reading.unit, day=reading.day
    )


def _does_not_fit() -> Message:
    return Message("It does not fit the other readings of this meter.")
