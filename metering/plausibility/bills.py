"""Why a clerk should doubt a period's consumption before it is billed."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, islice

from common.periods import ONE_DAY, add_months, month_end
from common.text import Message
from customers.contract import Contract
from metering.consumption import Consumption, Deduction, Track
from metering.plausibility.judging import Doubt, judge, judge_meter, judge_use, runs_within_capacity
from metering.plausibility.yardstick import Past, Yardstick, yardstick_for
from metering.points import index_from
from metering.rates import EVENLY
from metering.states import state_on
from metering.supply import Meter, Reading
from tariffs.season import Season

# For one meter. More would all have the same cause.
_MOST_NAMED = 3


def doubts_about(consumption: Consumption, contract: Contract, season: Season) -> list[Message]:
    """Judge the readings that `consumption` rests on, and then its sum."""
    eve, tracks = consumption.period.start - ONE_DAY, consumption.tracks
    measures, deductions = consumption.measures, consumption.deductions
    season = season if measures == "heat" else EVENLY
    is_alone = len(tracks) == 1 and not deductions
    warnings = []
    for track in (*tracks, *(each.track for each in deductions)):
        stick = yardstick_for(
            contract,
            eve,
            measures=measures,
            season=season,
            past=_past(track, contract, season),
            is_alone=is_alone,
            # A sub-meter's heat is another contract's, as is a part of its main meter's.
            feeds_others=bool(deductions),
        )
        found = [doubt.warning for doubt in _among_readings(track, contract, stick)]
        warnings += found or _about_sum(consumption, track, stick, whole=False)
    if not is_alone and not warnings:
        stick = yardstick_for(contract, eve, measures=measures, season=season, past=None)
        warnings += _about_sum(consumption, tracks[0], stick, whole=True)
    for deduction in deductions if not warnings else ():
        warnings += _about_sub_meter(deduction, season)
    return list(dict.fromkeys(warnings))


def _about_sub_meter(deduction: Deduction, season: Season) -> Iterator[Message]:
    """What a sub-meter fails to count is billed to the main meter's customer."""
    track = deduction.track
    opening, closing = track.states[0], track.states[-1]
    eve = max(opening.day, track.curve.points[0].day)
    for tenant in deduction.tenants:
        if eve < closing.day and eve + ONE_DAY in tenant.supply and closing.day in tenant.supply:
            past = _past(track, tenant, season)
            measures = track.curve.measures
            stick = yardstick_for(tenant, eve, measures=measures, season=season, past=past)
            doubt = judge_use(track.used, eve, closing.before.reading, stick, closing.day)
            if doubt and doubt.kind == "little":
                yield doubt.warning


def _past(track: Track, contract: Contract, season: Season) -> Past | None:
    curve, opening = track.curve, track.states[0]
    year_before = month_end(add_months(opening.day, -12))
    eve = max(year_before, contract.start - ONE_DAY, curve.points[0].day)
    if eve >= opening.day or eve > curve.points[-1].day:
        return None
    if any(gap.after.day > eve and gap.before.day < opening.day for gap in curve.breaks):
        return None
    earlier = state_on(eve, curve, curve.points, season, ())
    return Past(float(opening.exact_kwh) - float(earlier.exact_kwh), eve, opening.day)


def _about_sum(
    consumption: Consumption, track: Track, stick: Yardstick, *, whole: bool
) -> list[Message]:
    opening, closing = track.states[0], track.states[-1]
    eve = max(opening.day, track.curve.points[0].day)
    if eve >= closing.day or (
        track.curve.last_reading.removed and closing.before.day < closing.day
    ):
        return []
    used = consumption.quantity if whole else track.used
    doubt = judge_use(used, eve, closing.before.reading, stick, closing.day)
    return [Message("Consumption is implausible. %(why)s", why=doubt.text)] if doubt else []


def _among_readings(track: Track, contract: Contract, stick: Yardstick) -> Iterator[Doubt]:
    curve, opening, closing = track.curve, track.states[0], track.states[-1]
    first, last = opening.before.day, (closing.after or closing.before).day
    points = curve.points[index_from(curve.points, first) : index_from(curve.points, last) + 1]
    if curve.late or len(curve.installations) > 1:
        more = (each for each in (*curve.late, *curve.installations) if first <= each.day <= last)
        points = sorted([*points, *more], key=lambda each: each.day)
    # After a billed estimate, the real reading before it is what the next one goes with.
    known = {each.reading[:2]: each.reading for each in points if not each.made_up}.values()
    # Within a period, more or less in one month evens out; at a cut it moves money.
    at_cuts = [each.reading for s in track.states for each in (s.before, s.after) if each]
    numbers = curve.numbers
    in_order = (
        sorted(known, key=lambda each: numbers.index(each.meter)) if len(numbers) > 1 else known
    )
    for number, own in groupby(in_order, key=lambda each: each.meter):
        readings, meter, place = list(own), curve.meter(number), numbers.index(number)
        if curve.meters:
            old = curve.installations[place - 1].reading
            replaced = (old, curve.meter(old.meter)) if place else None
            since = [curve.installations[place].reading, *readings]
            if doubt := judge_meter(since, meter, stick, replaced):
                yield doubt
                continue
        yield from islice(_from_the_last(readings, meter, contract, stick, at_cuts), _MOST_NAMED)


def _from_the_last(
    readings: Sequence[Reading],
    meter: Meter,
    contract: Contract,
    stick: Yardstick,
    at_cuts: Collection[Reading],
) -> Iterator[Doubt]:
    eve, until = contract.start - ONE_DAY, contract.supply.end
    for index in range(len(readings) - 1, 0, -1):
        before, reading = readings[index - 1], readings[index]
        if before.day < eve or reading.day > until:
            continue
        is_at_a_cut = before in at_cuts or reading in at_cuts
        if not is_at_a_cut and runs_within_capacity(before, reading, meter, stick):
            continue
        doubt = judge(readings, index, meter, stick)
        # A counter that falls is the curve's to report.
        if doubt is None or doubt.kind in ("lower", "higher"):
            continue
        if doubt.kind == "standstill" and doubt.other:
            until = doubt.other.day
        if doubt.kind not in ("much", "little") or is_at_a_cut:
            yield doubt
