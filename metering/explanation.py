"""A period's consumption in the words and figures of a bill."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from common.derivation import Step
from common.money import round_to, trimmed
from common.text import Message
from metering.consumption import Consumption, Track
from metering.curve import Point
from metering.states import Projection, State
from metering.units import from_kwh, to_kwh


@dataclass(frozen=True, slots=True)
class Dial:
    """What a meter showed at the end of `day`. `kind` is read, interpolated or estimated."""

    day: date
    value: Decimal
    unit: str
    kind: str


@dataclass(frozen=True, slots=True)
class MeterUse:
    meter: str
    opening: Dial
    closing: Dial
    kwh: Decimal


def meter_uses(consumption: Consumption) -> list[MeterUse]:
    """Return each meter's first and last state in the period; their kWh add up to the whole."""
    return [use for track in consumption.tracks for use in _uses(track)]


def _uses(track: Track) -> list[MeterUse]:
    opening, closing = track.states[0], track.states[-1]
    points, installations = track.curve.points, track.curve.installations
    uses = []
    for index, first in enumerate(installations):
        meter = first.reading.meter
        own = [first, *(point for point in points if point.reading.meter == meter)]
        replaced = index + 1 < len(installations)
        if (replaced and own[-1].day <= opening.day) or (index and first.day >= closing.day):
            continue
        start = opening if first.day <= opening.day else State(first.day, first.kwh, first)
        ends_early = replaced and installations[index + 1].day < closing.day
        end = State(own[-1].day, own[-1].kwh, own[-1]) if ends_early else closing
        uses.append(MeterUse(meter, _dial(start, own), _dial(end, own), end.kwh - start.kwh))
    return uses


def _dial(state: State, own: list[Point]) -> Dial:
    real = [point for point in own if not point.estimate]
    basis = next((point for point in reversed(real) if point.day <= state.day), real[0])
    reading = basis.reading
    if state.kind == "read":
        return Dial(reading.day, reading.value, reading.unit, "read")
    beyond = Fraction(state.exact_kwh) - Fraction(basis.kwh)
    shown = from_kwh(Fraction(to_kwh(reading.value, reading.unit)) + beyond, reading.unit)
    return Dial(state.day, shown, reading.unit, state.kind)


def derivation(consumption: Consumption) -> Step:
    """Return how the period's kWh, and the state at each cut, came about."""
    because = [_use_step(use) for use in meter_uses(consumption)]
    for track in consumption.tracks:
        opening = track.states[0]
        because += [
            _state_step(state, opening)
            for state in track.states
            if state.kind != "read" or opening.day < state.day < consumption.period.end
        ]
        because += [
            Step(
                Message(
                    "The counter of meter %(meter)s wrapped at %(value)s before %(day)s.",
                    meter=point.reading.meter,
                    value=point.reading.rollover_at,
                    day=point.day,
                )
            )
            for earlier, point in pairwise(track.curve.points)
            if point.reading.rollover_at
            and point.reading.value < earlier.reading.value
            and point.day > opening.day
            and earlier.day < consumption.period.end
        ]
    return Step(Message("Consumption: %(kwh)s kWh", kwh=consumption.kwh), tuple(because))


def _use_step(use: MeterUse) -> Step:
    return Step(
        Message(
            "Meter %(meter)s: from %(opening)s to %(closing)s = %(kwh)s kWh",
            meter=use.meter,
            opening=_dial_text(use.opening),
            closing=_dial_text(use.closing),
            kwh=use.kwh,
        )
    )


def _dial_text(dial: Dial) -> Message:
    kinds = {
        "read": Message("read"),
        "interpolated": Message("worked out"),
        "estimated": Message("estimated"),
    }
    return Message(
        "%(value)s %(unit)s (%(day)s, %(kind)s)",
        value=dial.value,
        unit=dial.unit,
        day=dial.day,
        kind=kinds[dial.kind],
    )


def _state_step(state: State, opening: State) -> Step:
    if state is opening:
        text = Message("The opening state, at the end of %(day)s:", day=state.day)
    else:
        used = state.kwh - opening.kwh
        text = Message("Used by the end of %(day)s: %(kwh)s kWh", day=state.day, kwh=used)
    if state.after and state.share is not None:
        how = Message(
            "%(kwh)s kWh flowed between %(first)s and %(last)s. By the seasonal weights, "
            "%(percent)s %% of them fall on the days through %(day)s.",
            kwh=_short(Fraction(state.after.kwh) - Fraction(state.before.kwh)),
            first=state.before.day,
            last=state.after.day,
            percent=_short(state.share * 100),
            day=state.day,
        )
        return Step(text, (Step(how),))
    if state.is_projected:
        return Step(text, tuple(map(_projection_step, state.projections)))
    reading, estimate = state.before.reading, state.before.estimate
    if estimate:
        how = Message(
            "Estimated and billed as %(kwh)s kWh beyond the reading of %(day)s, by the seasonal "
            "weights. A later reading evens that out in the period after it.",
            kwh=_short(estimate.added_kwh),
            day=reading.day,
        )
    else:
        how = Message("Read on %(day)s: %(value)s", day=reading.day, value=reading.value)
    return Step(text, (Step(how),))


def _projection_step(projection: Projection) -> Step:
    if projection.rate_from:
        first, last = projection.rate_from
        source = Message(
            "the rate of the readings from %(first)s to %(last)s", first=first.day, last=last.day
        )
    else:
        source = Message("the expected demand")
    return Step(
        Message(
            "Estimated for %(period)s: by the seasonal weights %(percent)s %% of %(yearly)s kWh "
            "a year, %(source)s.",
            period=projection.period,
            percent=_short(projection.share * 100),
            yearly=_short(projection.yearly_kwh),
            source=source,
        )
    )


def _short(value: Fraction) -> Decimal:
    return trimmed(round_to(value, 4))
