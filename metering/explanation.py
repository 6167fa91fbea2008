"""A period's consumption in the words and figures of a bill."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from common.derivation import Step
from common.money import round_to, trimmed
from common.periods import ONE_DAY, Period
from common.text import Message
from metering.consumption import Consumption, Deduction, Track
from metering.points import Curve, Outage, Point
from metering.states import Projection, State
from metering.supply import ORIGINS
from metering.units import MEASURES, billed_unit, from_kwh, to_kwh

DIAL_KINDS = ORIGINS | {"interpolated": Message("worked out")}


@dataclass(frozen=True, slots=True)
class Dial:
    """What a meter showed at the end of `day`. `kind` is one of DIAL_KINDS."""

    day: date
    value: Decimal
    unit: str
    kind: str


@dataclass(frozen=True, slots=True)
class MeterUse:
    """`kwh` holds the factor, is negative for a sub-meter, and is m³ for a water meter."""

    meter: str
    opening: Dial
    closing: Dial
    kwh: Decimal


def meter_uses(consumption: Consumption) -> list[MeterUse]:
    """Return each meter's first and last state in the period; their kWh add up to the whole."""
    uses = [use for track in consumption.tracks for use in _uses(track)]
    return uses + [
        replace(use, kwh=0 - use.kwh)
        for each in consumption.deductions
        for use in _uses(each.track)
    ]


def _uses(track: Track) -> list[MeterUse]:
    opening, closing, curve = track.states[0], track.states[-1], track.curve
    installations = curve.installations

    def at(point: Point) -> State:
        outage = curve.outage_on(point.day)
        return State(point.day, point.kwh, point, is_water=opening.is_water, outage=outage)

    uses = []
    for index, first in enumerate(installations):
        meter = first.reading.meter
        own = [first, *(point for point in curve.points if point.reading.meter == meter)]
        replaced = index + 1 < len(installations)
        if (replaced and own[-1].day <= opening.day) or (index and first.day >= closing.day):
            continue
        start = opening if first.day <= opening.day else at(first)
        ends_early = replaced and installations[index + 1].day < closing.day
        end = at(own[-1]) if ends_early else closing
        # Faulty days and each factor get a row of their own, so that every row can be checked.
        borders = {since - ONE_DAY for since, _ in curve.meter(meter).factors if since > first.day}
        for outage in curve.outages:
            borders |= {outage.period.start - ONE_DAY, outage.period.end}
        inner = [at(each) for each in own if start.day < each.day < end.day and each.day in borders]
        for left, right in pairwise([start, *inner, end]):
            dials = _dial(left, own, curve, opens=True), _dial(right, own, curve, opens=False)
            uses.append(MeterUse(meter, *dials, right.kwh - left.kwh))
    return uses


def _dial(state: State, own: list[Point], curve: Curve, *, opens: bool) -> Dial:
    real = [point for point in own if point.is_real]
    earlier, kind = [point for point in real if point.day <= state.day], str(state.kind)
    outage = state.outage
    if outage and not (opens and state.day == outage.period.end):
        earlier = [point for point in earlier if point.day < outage.period.start]
    elif ends := [each.period.end for each in curve.outages if each.period.end <= state.day]:
        # The counter lacks what was estimated, so only readings since then tell what it showed.
        sound = [point for point in real if point.day >= ends[-1]]
        earlier = [point for point in sound if point.day <= state.day] or sound[:1] or earlier
        kind = "read" if outage and sound and sound[0].day == state.day else kind
    basis = (earlier or real[:1])[-1]
    reading = basis.reading
    if kind == "read":
        return Dial(reading.day, reading.value, reading.unit, reading.origin)
    beyond = Fraction(state.exact_kwh) - Fraction(basis.kwh)
    beyond /= Fraction(curve.factor(reading.meter, state.day))
    shown = from_kwh(Fraction(to_kwh(reading.value, reading.unit)) + beyond, reading.unit)
    return Dial(state.day, shown, reading.unit, kind)


def derivation(consumption: Consumption) -> Step:
    """Return how the period's quantity, and the state at each cut, came about.

    The first steps are those of `meter_uses`.
    """
    unit = consumption.unit
    because = [_use_step(use, unit) for use in meter_uses(consumption)]
    for track in consumption.tracks:
        opening = track.states[0]
        because += [
            _state_step(state, opening, unit)
            for state in track.states
            if state.kind != "read" or opening.day < state.day < consumption.period.end
            if state.after or state.is_projected or not (state.outage or state.before.made_up)
        ]
        because += _remarks(track)
    because += map(_deduction_step, consumption.deductions)
    if consumption.measures == "heat":
        return Step(Message("Consumption: %(kwh)s kWh", kwh=consumption.kwh), tuple(because))
    what = MEASURES[consumption.measures]
    text = Message("%(what)s: %(quantity)s m³", what=what, quantity=consumption.quantity)
    return Step(text, tuple(because))


def _remarks(track: Track) -> Iterator[Step]:
    curve, eve, end = track.curve, track.states[0].day, track.states[-1].day
    for earlier, point in pairwise(curve.points):
        reading = point.reading
        wrapped = reading.rollover_at and reading.value < earlier.reading.value
        if reading.rollover_at and wrapped and point.day > eve and earlier.day < end:
            text = Message(
                "The counter of meter %(meter)s wrapped at %(value)s before %(day)s.",
                meter=reading.meter,
                value=reading.rollover_at,
                day=point.day,
            )
            yield Step(text)
    for use in _uses(track) if curve.meters else ():
        if (factor := curve.factor(use.meter, use.closing.day)) != 1:
            text = Message(
                "What meter %(meter)s counts from %(first)s to %(last)s is multiplied by its "
                "factor, %(factor)s.",
                meter=use.meter,
                first=use.opening.day,
                last=use.closing.day,
                factor=factor,
            )
            yield Step(text)
    for outage in track.outages:
        yield _outage_step(outage, billed_unit(curve.measures))


def _outage_step(outage: Outage, unit: str) -> Step:
    text = Message(
        "Meter %(meter)s was faulty in %(period)s. These days are estimated at %(quantity)s "
        "%(unit)s (§ 21 AVBFernwärmeV).",
        meter=outage.meter,
        period=outage.period,
        quantity=trimmed(round_to(outage.kwh, 0 if unit == "kWh" else 3)),
        unit=unit,
    )
    how = [Message("The supplier has set this quantity.")]
    if outage.yearly is not None:
        days = outage.rate_from
        source = (days.start - ONE_DAY, days.end) if days else None
        how = [_estimate_text(outage.period, outage.share, outage.yearly, source, unit)]
    if not outage.is_bounded:
        how.append(
            Message(
                "The meter was not read at both ends of the fault. What it counted is put down "
                "to the days on which it worked; where that cannot be, these are estimated alike."
            )
        )
    return Step(text, tuple(map(Step, how)))


def _deduction_step(deduction: Deduction) -> Step:
    track, unit = deduction.track, billed_unit(deduction.track.curve.measures)
    text = Message(
        "Sub-meter %(sub)s lies behind meter %(meter)s. Its %(quantity)s %(unit)s are deducted.",
        sub=track.states[-1].before.reading.meter,
        meter=deduction.main.states[-1].before.reading.meter,
        quantity=track.used,
        unit=unit,
    )
    opening, closing = track.states[0], track.states[-1]
    ends = [_state_step(s, opening, unit) for s in (opening, closing) if s.after or s.is_projected]
    return Step(text, (*ends, *_remarks(track)))


def _use_step(use: MeterUse, unit: str) -> Step:
    return Step(
        Message(
            "Meter %(meter)s: from %(opening)s to %(closing)s = %(quantity)s %(unit)s",
            meter=use.meter,
            opening=_dial_text(use.opening),
            closing=_dial_text(use.closing),
            quantity=use.kwh,
            unit=unit,
        )
    )


def _dial_text(dial: Dial) -> Message:
    return Message(
        "%(value)s %(unit)s (%(day)s, %(kind)s)",
        value=dial.value,
        unit=dial.unit,
        day=dial.day,
        kind=DIAL_KINDS[dial.kind],
    )


def _state_step(state: State, opening: State, unit: str) -> Step:
    if state is opening:
        text = Message("The opening state, at the end of %(day)s:", day=state.day)
    else:
        text = Message(
            "Used by the end of %(day)s: %(quantity)s %(unit)s",
            day=state.day,
            quantity=state.kwh - opening.kwh,
            unit=unit,
        )
    if state.after and state.share is not None:
        how = Message(
            "%(quantity)s %(unit)s flowed between %(first)s and %(last)s. By %(weights)s, "
            "%(percent)s %% of them fall on the days through %(day)s.",
            quantity=_short(Fraction(state.after.kwh) - Fraction(state.before.kwh)),
            unit=unit,
            first=state.before.day,
            last=state.after.day,
            weights=Message("each tenant's estimate") if state.by_tenants else _weights(unit),
            percent=_short(state.share * 100),
            day=state.day,
        )
        return Step(text, (Step(how),))
    if state.is_projected:
        return Step(text, tuple(_projection_step(each, unit) for each in state.projections))
    reading, estimate = state.before.reading, state.before.estimate
    if estimate:
        how = Message(
            "Estimated and billed as %(quantity)s %(unit)s beyond the reading of %(day)s, by "
            "%(weights)s. A later reading evens that out in the period after it.",
            quantity=_short(estimate.added_kwh),
            unit=unit,
            day=reading.day,
            weights=_weights(unit),
        )
    elif reading.origin == "estimated":
        how = Message("Estimated for %(day)s: %(value)s", day=reading.day, value=reading.value)
    else:
        how = Message("Read on %(day)s: %(value)s", day=reading.day, value=reading.value)
    return Step(text, (Step(how),))


def _projection_step(projection: Projection, unit: str) -> Step:
    ends = projection.rate_from
    source = (ends[0].day, ends[1].day) if ends else None
    return Step(
        _estimate_text(projection.period, projection.share, projection.yearly_kwh, source, unit)
    )


def _estimate_text(
    period: Period, share: Fraction, yearly: Fraction, read_on: tuple[date, date] | None, unit: str
) -> Message:
    source = Message("the expected demand")
    if read_on:
        source = Message(
            "the rate of the readings from %(first)s to %(last)s", first=read_on[0], last=read_on[1]
        )
    return Message(
        "Estimated for %(period)s: by %(weights)s %(percent)s %% of %(yearly)s %(unit)s "
        "a year, %(source)s.",
        period=period,
        weights=_weights(unit),
        percent=_short(share * 100),
        yearly=_short(yearly),
        unit=unit,
        source=source,
    )


def _weights(unit: str) -> Message:
    return Message("the seasonal weights") if unit == "kWh" else Message("the number of days")


def _short(value: Fraction) -> Decimal:
    return trimmed(round_to(value, 4))
