"""A period's measured figures: from a table, else from what the meter has sent.

A figure holds for its own days alone. Nothing here looks at another year's.
"""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from common.derivation import Step
from common.errors import MissingFact
from common.money import round_to, trimmed
from common.periods import ONE_DAY, Period
from common.text import Message
from customers.contract import Contract
from metering.consumption import Gauge
from metering.supply import Sample
from tariffs.season import Season


class Kind(NamedTuple):
    label: Message
    unit: str
    highest: int


FIGURES = {
    "heat": Kind(Message("Heat"), "kWh", 10**10),
    "peak_load": Kind(Message("Peak load"), "kW", 10**6),
    "full_load_hours": Kind(Message("Full-load hours"), "h", 8784),
    "return_temperature": Kind(Message("Mean return temperature"), "°C", 150),
    "cooling": Kind(Message("Mean cooling"), "K", 150),
}
# What a cubic metre of water gives off when it cools by one kelvin.
_KWH_PER_M3_AND_KELVIN = Decimal("1.163")
# Telegrams speak for a period if none of its months is without one.
_LONGEST_SILENCE = timedelta(days=35)


class Figure(NamedTuple):
    value: Decimal
    step: Step


def figure(
    name: str, contract: Contract, period: Period, *, gauge: Gauge, season: Season
) -> Figure:
    """Return one of FIGURES for `period`, or raise MissingFact."""
    kind = FIGURES[name]
    found = _stated(name, contract, period, gauge, season)
    found = found or _worked_out(name, contract, period, gauge, season)
    if found is None:
        reason = Message(
            "%(what)s of %(period)s is not known, and another period's does not count. Record it.",
            what=kind.label,
            period=period,
        )
        raise MissingFact(reason, "figure")
    value, how = found
    text = Message(
        "%(what)s in %(period)s: %(value)s %(unit)s",
        what=kind.label,
        period=period,
        value=value,
        unit=kind.unit,
    )
    return Figure(value, Step(text, (Step(how),)))


def _stated(
    name: str, contract: Contract, period: Period, gauge: Gauge, season: Season
) -> tuple[Decimal, Message] | None:
    source = gauge.supply.figures
    entries = source.stated(contract.number, name) if source else ()
    for days, value in entries:
        if days.overlap(period) == period:
            return value, Message("Recorded for %(period)s.", period=days)
    parts = [
        (own, value)
        for days, value in entries
        if (own := days.overlap(contract.supply)) and own.overlap(period) == own
    ]
    if sum(days.days for days, _ in parts) < period.days:
        return None
    values, count = [value for _, value in parts], len(parts)
    if name == "peak_load":
        return max(values), Message("The highest of %(count)s recorded values.", count=count)
    if name in ("heat", "full_load_hours"):
        return sum(values, Decimal(0)), Message(
            "The sum of %(count)s recorded values.", count=count
        )
    heat = [gauge.measure(days, season=season).kwh for days, _ in parts]
    if not any(heat):
        return None
    mean = sum(value * kwh for value, kwh in zip(values, heat, strict=True)) / Decimal(sum(heat))
    how = Message("The mean of %(count)s recorded values, weighted by heat.", count=count)
    return round_to(mean, 1), how


def _worked_out(
    name: str, contract: Contract, period: Period, gauge: Gauge, season: Season
) -> tuple[Decimal, Message] | None:
    if name == "heat":
        return gauge.measure(period, season=season).kwh, Message("As the meters have counted it.")
    if name == "full_load_hours":
        if not (kw := contract.terms_on(period.end).capacity_kw):
            return None
        kwh = figure("heat", contract, period, gauge=gauge, season=season).value
        how = Message("%(kwh)s kWh, divided by the agreed %(kw)s kW.", kwh=kwh, kw=trimmed(kw))
        return round_to(Fraction(kwh) / Fraction(kw), 0), how
    runs = _telegrams(name, period, gauge)
    if not runs:
        return None
    steps = [pair for run in runs for pair in pairwise(run)]
    if name == "peak_load":
        # A register that has not moved may hold the peak of an earlier year.
        peaks = [
            new.peak_load
            for old, new in steps
            if new.peak_load
            and new.peak_load != old.peak_load
            and old.day >= period.start - ONE_DAY
        ]
        return (max(peaks), Message("The highest load that the meter has sent.")) if peaks else None
    flows = [
        (new, new.kwh - old.kwh, new.volume - old.volume)
        for old, new in steps
        if new.volume is not None and old.volume is not None
        if new.volume >= old.volume and new.kwh >= old.kwh
    ]
    if not (volume := sum((each for _, _, each in flows), Decimal(0))):
        return None
    if name == "cooling":
        kwh = sum((each for _, each, _ in flows), Decimal(0))
        how = Message(
            "The meter has sent %(kwh)s kWh and %(volume)s m³; each m³ gives %(constant)s kWh "
            "for each kelvin.",
            kwh=round_to(kwh, 0),
            volume=trimmed(volume),
            constant=_KWH_PER_M3_AND_KELVIN,
        )
        return round_to(kwh / (volume * _KWH_PER_M3_AND_KELVIN), 1), how
    mean = sum((sample.return_temperature or 0) * each for sample, _, each in flows) / volume
    how = Message("The mean of %(count)s telegrams, weighted by volume.", count=len(flows))
    return round_to(mean, 1), how


def _telegrams(name: str, period: Period, gauge: Gauge) -> list[Sequence[Sample]]:
    """Return each heat meter's telegrams with what `name` needs, if they cover `period`."""
    source = gauge.supply.figures
    serving = [
        (curve, number, days)
        for curve in gauge.curves
        for number in curve.numbers
        if (service := curve.service_of(number)) and (days := service.overlap(period))
    ]
    # The peaks of meters side by side do not fall together.
    if not source or (name == "peak_load" and sum(each[2].days for each in serving) > period.days):
        return []
    needed = {"peak_load": ("peak_load",), "cooling": ("volume",)}.get(name, ("volume", name))
    runs: list[Sequence[Sample]] = []
    for curve, number, days in serving:
        eve, meter = days.start - ONE_DAY, curve.meter(number)
        run = [
            each
            for each in source.samples(number, Period(eve, days.end))
            if all(getattr(each, field) is not None for field in needed)
        ]
        heard = [eve, *(each.day for each in run), days.end]
        if any(later - earlier > _LONGEST_SILENCE for earlier, later in pairwise(heard)):
            return []
        if meter.failed_between(eve, days.end):
            return []
        runs.append(
            [
                each._replace(
                    peak_load=each.peak_load and each.peak_load * meter.factor_on(each.day)
                )
                for each in run
            ]
        )
    return runs
