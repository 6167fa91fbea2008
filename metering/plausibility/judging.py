"""Judges a reading among the others of its meter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from common.money import round_to, trimmed
from common.text import Message
from metering.plausibility.slips import Slip, likeliest_slip
from metering.plausibility.yardstick import Yardstick
from metering.supply import Meter, Reading
from metering.units import KWH_PER_UNIT, billed_unit, from_kwh, to_kwh

Kind = Literal["lower", "higher", "capacity", "much", "little", "standstill", "unit", "factor"]
# A blocked meter may still creep: up to this share of the usual.
_CREEPING = 0.02


@dataclass(frozen=True, slots=True)
class Doubt:
    kind: Kind
    reading: Reading
    reason: Message
    # The reading that it does not go with.
    other: Reading | None = None
    slip: Slip | None = None
    # Set where `other` is more likely the wrong one.
    blames_other: bool = False
    # In kWh or m³, since `other`.
    used: Decimal = Decimal(0)
    usual: Decimal | None = None
    kw: Decimal | None = None

    @property
    def suspect(self) -> Reading:
        return self.other if self.other and self.blames_other else self.reading

    @property
    def text(self) -> Message:
        """For a form, which shows the meter and the value itself."""
        if not self.slip:
            return self.reason
        return Message("%(reason)s %(slip)s", reason=self.reason, slip=self.slip.suspicion)

    @property
    def warning(self) -> Message:
        return Message(
            "The reading of meter %(meter)s, %(reading)s, is implausible. %(why)s",
            meter=self.reading.meter,
            reading=told(self.reading),
            why=self.text,
        )


def told(reading: Reading) -> Message:
    return Message(
        "%(value)s %(unit)s on %(day)s", value=reading.value, unit=reading.unit, day=reading.day
    )


def counted(before: Reading, after: Reading, meter: Meter) -> Decimal:
    """Return the kWh or m³ between two readings; negative where the counter falls."""
    if before.unit == after.unit == "kWh":
        used = after.value - before.value
    else:
        used = to_kwh(after.value, after.unit) - to_kwh(before.value, before.unit)
    if after.rollover_at and used < 0:
        used += to_kwh(after.rollover_at, after.unit)
    return used * meter.factor_on(after.day) if meter.factors else used


def _most_creeping(before: Reading, reading: Reading, stick: Yardstick) -> float:
    """No span allows a blocked meter more than this, and nearly all readings lie above it."""
    return (stick.yearly or 0) * _CREEPING * (1 + (reading.day - before.day).days / 365)


def runs_within_capacity(before: Reading, reading: Reading, meter: Meter, stick: Yardstick) -> bool:
    """Say quickly whether `judge` can find neither a standstill nor more than can be delivered."""
    used, most = (
        float(counted(before, reading, meter)),
        stick.most_deliverable(before.day, reading.day),
    )
    return _most_creeping(before, reading, stick) < used <= (used if most is None else most)


def judge(readings: Sequence[Reading], index: int, meter: Meter, stick: Yardstick) -> Doubt | None:
    """Return why the reading at `index` is hard to believe. `readings` are one meter's, by day."""
    reading = readings[index]
    before = readings[index - 1] if index else None
    after = readings[index + 1] if index + 1 < len(readings) else None
    if before and meter.failed_between(before.day, reading.day):
        return None
    if before and (used := counted(before, reading, meter)) < 0:
        reason = Message("This is below the reading before, %(reading)s.", reading=told(before))
        return _with_culprit(Doubt("lower", reading, reason, before), readings, index, meter, stick)
    falls_after = after and counted(reading, after, meter) < 0
    if after and falls_after and not meter.failed_between(reading.day, after.day):
        reason = Message("This is above the later reading, %(reading)s.", reading=told(after))
        doubt = Doubt("higher", reading, reason, after)
        return _with_culprit(doubt, readings, index + 1, meter, stick)
    if not before:
        return None
    may_stand_still = float(used) <= _most_creeping(before, reading, stick)
    if may_stand_still and (standstill := _standstill(readings, index, used, meter, stick)):
        return standstill
    if odd := judge_use(used, before.day, reading, stick):
        slip = _slip_in(reading, before, after, meter, stick)
        # If a thousand times the value fits, the one before it is most likely as small.
        if not slip or (before.value and slip.probable == reading.value * 1000):
            slip = _other_unit(used, before, reading, stick) or slip
        return replace(odd, other=before, slip=slip)
    return None


def judge_use(
    used: Decimal, eve: date, reading: Reading, stick: Yardstick, day: date | None = None
) -> Doubt | None:
    """Judge the use from the end of `eve` to `day`, which by default is that of `reading`."""
    day, amount = day or reading.day, float(used)
    most, band = stick.most_deliverable(eve, day), stick.band(eve, day)
    if not used and not stick.yearly:
        # Connected, but not heated yet: nothing says that this house should draw any.
        return None
    is_deliverable = most is None or amount <= most
    if is_deliverable and (band is None or band.least <= amount <= band.most):
        return None
    shown = trimmed(round_to(used, 0 if stick.measures == "heat" else 3))
    if stick.kw and not is_deliverable and stick.measures != "heat":
        reason = Message(
            "That would be %(used)s m³ since %(day)s, more than %(kw)s kW can heat. Are these"
            " litres?",
            used=shown,
            day=eve,
            kw=trimmed(stick.kw),
        )
        return Doubt("capacity", reading, reason, used=shown)
    if stick.kw and not is_deliverable:
        reason = Message(
            "That would be %(kwh)s kWh since %(day)s, more than %(kw)s kW can deliver.",
            kwh=shown,
            day=eve,
            kw=trimmed(stick.kw),
        )
        return Doubt("capacity", reading, reason, used=shown, kw=trimmed(stick.kw))
    assert band
    # More digits would claim a precision that a guess does not have.
    usual = trimmed(Decimal(f"{band.usual:.2g}"))
    reason = Message(
        "That would be %(used)s %(unit)s since %(day)s, where about %(usual)s %(unit)s are usual.",
        used=shown,
        unit=billed_unit(stick.measures),
        day=eve,
        usual=usual,
    )
    kind: Kind = "much" if amount > band.most else "little"
    return Doubt(kind, reading, reason, used=shown, usual=usual)


def _standstill(
    readings: Sequence[Reading], index: int, used: Decimal, meter: Meter, stick: Yardstick
) -> Doubt | None:
    reading, first = readings[index], index
    while first and not meter.failed_between(readings[first - 1].day, readings[first].day):
        earlier = readings[first - 1]
        band = stick.band(earlier.day, readings[first].day) if stick.yearly else None
        step = counted(earlier, readings[first], meter)
        if not 0 <= step <= (band.usual * _CREEPING if band else 0):
            break
        first -= 1
    since = readings[first]
    if not first and not stick.yearly:
        return None
    if first == index or not stick.is_too_long_without_use(since.day, reading.day):
        return None
    if used and _other_unit(used, readings[index - 1], reading, stick):
        return None
    band = stick.band(since.day, reading.day)
    usual = trimmed(Decimal(f"{band.usual:.2g}")) if band else None
    reason = Message("The meter has stood still since %(day)s.", day=since.day)
    slip = Slip(Message("If it is faulty, declare that, and these days are estimated."))
    return Doubt("standstill", reading, reason, since, slip, usual=usual)


def _with_culprit(
    doubt: Doubt, readings: Sequence[Reading], low_at: int, meter: Meter, stick: Yardstick
) -> Doubt:
    """The counter falls to the reading at `low_at`: tell a spike before it from a dip."""
    high, low = readings[low_at - 1], readings[low_at]
    before = readings[low_at - 2] if low_at > 1 else None
    after = readings[low_at + 1] if low_at + 1 < len(readings) else None
    is_spike = False
    if before and counted(before, low, meter) >= 0:
        leap = judge_use(counted(before, high, meter), before.day, high, stick)
        stays_below = after is not None and counted(high, after, meter) < 0
        is_spike = stays_below or bool(leap and leap.kind != "little")
    if is_spike:
        slip = _slip_in(high, before, low, meter, stick)
        slip = slip or _lone(Message("a lone spike"), high, before, low, stick)
    else:
        slip = _slip_in(low, high, after, meter, stick)
        if after and counted(high, after, meter) >= 0:
            slip = slip or _lone(Message("a lone dip"), low, high, after, stick)
    blames_other = (high if is_spike else low) is not doubt.reading
    if blames_other:
        text = Message("That one is more likely wrong.")
        more = Message("%(reason)s %(slip)s", reason=text, slip=slip.suspicion) if slip else text
        slip = Slip(more, slip.probable if slip else None)
    return replace(doubt, slip=slip, blames_other=blames_other)


def _lone(
    what: Message, reading: Reading, before: Reading | None, after: Reading, stick: Yardstick
) -> Slip | None:
    if before is None:
        return None
    elapsed = stick.season.elapsed
    whole = elapsed(after.day) - elapsed(before.day)
    share = (elapsed(reading.day) - elapsed(before.day)) / whole if whole else Fraction(0)
    low, high = (Fraction(to_kwh(each.value, each.unit)) for each in (before, after))
    value = from_kwh(low + (high - low) * share, reading.unit)
    text = Message(
        "It looks like %(what)s; the readings around it suggest about %(value)s %(unit)s.",
        what=what,
        value=value,
        unit=reading.unit,
    )
    return Slip(text, value)


def _ratio_to_usual(used: float, eve: date, day: date, stick: Yardstick) -> float | None:
    band, most = stick.band(eve, day), stick.most_deliverable(eve, day)
    if not band or not band.usual or used <= 0 or not band.least <= used <= band.most:
        return None
    return None if most and used > most else max(used / band.usual, band.usual / used)


def _slip_in(
    reading: Reading, before: Reading | None, after: Reading | None, meter: Meter, stick: Yardstick
) -> Slip | None:
    def misfit(value: Decimal) -> float | None:
        meant = reading._replace(value=value)
        if not before or (after and counted(meant, after, meter) < 0):
            return None
        return _ratio_to_usual(float(counted(before, meant, meter)), before.day, meant.day, stick)

    return likeliest_slip(reading, misfit)


def _other_unit(used: Decimal, before: Reading, reading: Reading, stick: Yardstick) -> Slip | None:
    """Both readings may be right as digits, and the meter count in another unit."""
    if reading.unit not in KWH_PER_UNIT:
        return None
    fitting = [
        (ratio, unit)
        for unit, kwh in KWH_PER_UNIT.items()
        if unit != reading.unit
        and (meant := float(used) * float(kwh / KWH_PER_UNIT[reading.unit]))
        and (ratio := _ratio_to_usual(meant, before.day, reading.day, stick))
    ]
    if not fitting:
        return None
    return Slip(Message("Perhaps the meter counts in %(unit)s.", unit=min(fitting)[1]))


def judge_meter(
    readings: Sequence[Reading],
    meter: Meter,
    stick: Yardstick,
    replaced: tuple[Reading, Meter] | None,
) -> Doubt | None:
    """Question a unit that nobody has named, and a factor that the predecessor had."""
    first, last = readings[0], readings[-1]
    if replaced and not meter.factors and (factor := replaced[1].factor_on(first.day)) != 1:
        reason = Message(
            "The meter before it had the factor %(factor)s. Record this one's, also if it is 1.",
            factor=factor,
        )
        return Doubt("factor", last, reason)
    if not meter.unit_assumed or last.unit != "kWh":
        return None
    most = stick.most_deliverable(first.day, last.day)
    if most and float(counted(first, last, meter)) * float(KWH_PER_UNIT["GJ"]) > most:
        # In any larger unit, it would have counted more than can be delivered.
        return None
    if replaced and replaced[0].unit != "kWh":
        clue = Message("the meter before it counts in %(unit)s", unit=replaced[0].unit)
    elif any(each.value % 1 for each in readings):
        clue = Message("its values have decimals")
    else:
        return None
    reason = Message(
        "No unit was named, so kWh stands in, but %(clue)s. Record the meter's unit.", clue=clue
    )
    return Doubt("unit", last, reason)
