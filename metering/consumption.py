"""The heat or water of one period, cut wherever a price or a rate changes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from common.errors import MissingFact
from common.periods import ONE_DAY, Period
from common.text import Message
from customers.contract import Contract
from metering.curve import curves_of
from metering.deductions import deducted_days
from metering.points import Curve, Outage, Point
from metering.rates import EVENLY
from metering.states import State, as_estimate, state_on
from metering.supply import Estimate, Supply
from metering.units import MEASURES, billed_unit
from tariffs.season import Season


@dataclass(frozen=True, slots=True)
class Track:
    """One curve's states: on the period's eve, at each cut, and on its last day."""

    curve: Curve
    states: tuple[State, ...]

    @property
    def used(self) -> Decimal:
        return self.states[-1].kwh - self.states[0].kwh

    @property
    def outages(self) -> list[Outage]:
        eve, end = self.states[0].day, self.states[-1].day
        return [e for e in self.curve.outages if eve < e.period.end and e.period.start <= end]

    @property
    def estimated_readings(self) -> list[Point]:
        """The values that someone has estimated, of those on which the last state rests."""
        ends = filter(None, (self.states[-1].before, self.states[-1].after))
        return [each for each in ends if each.reading.origin == "estimated"]


@dataclass(frozen=True, slots=True)
class Deduction:
    """A sub-meter's states at the same cuts, each held within the days on which it is deducted."""

    track: Track
    main: Track
    # Who is supplied through the sub-meter, where that is another supply point.
    tenants: Sequence[Contract] = ()


@dataclass(frozen=True, slots=True)
class Consumption:
    period: Period
    # Whole kWh, or m³, by the end of each day that has a state. Only differences count.
    cumulative: Mapping[date, Decimal]
    tracks: tuple[Track, ...]
    warnings: tuple[Message, ...]
    # The last day's states, where they are estimated.
    estimates: tuple[Estimate, ...]
    measures: str = "heat"
    deductions: tuple[Deduction, ...] = ()

    @property
    def unit(self) -> str:
        return billed_unit(self.measures)

    @property
    def quantity(self) -> Decimal:
        return self.within(self.period)

    @property
    def kwh(self) -> Decimal:
        return self.within(self.period)

    @property
    def is_estimated(self) -> bool:
        tracks = (*self.tracks, *(each.track for each in self.deductions))
        return bool(self.estimates) or any(t.outages or t.estimated_readings for t in tracks)

    def within(self, part: Period) -> Decimal:
        return self.cumulative[part.end] - self.cumulative[part.start - ONE_DAY]


class Gauge:
    """Measures any period at one supply point."""

    def __init__(self, supply: Supply) -> None:
        self._take(supply)

    def _take(self, supply: Supply) -> None:
        self.supply = supply
        self.all_curves = curves_of(supply)
        # Those of heat.
        self.curves = [curve for curve in self.all_curves if curve.measures == "heat"]

    def has(self, measures: str, period: Period | None = None) -> bool:
        """Say whether a meter of this kind was there by the end of `period`, and not yet gone."""
        return any(
            period is None or (curve.points[0].day <= period.end and not _is_gone(curve, period))
            for curve in self.all_curves
            if curve.measures == measures
        )

    @property
    def last_read_on(self) -> date | None:
        """A move-in's reading may stand for the day before its own."""
        days = (
            last.day
            if last.is_real and last.reading == curve.last_reading
            else curve.last_reading.day
            for curve in self.curves
            for last in curve.points[-1:]
        )
        return max(days, default=None)

    def measure(
        self,
        period: Period,
        *,
        season: Season,
        cuts: Collection[date] = (),
        opening_season: Season | None = None,
        measures: str = "heat",
    ) -> Consumption:
        """Return the heat or water of `period`, with a state at the end of each day in `cuts`.

        `opening_season` is the one that closed the period before, if it differs.
        """
        if measures != "heat":
            season, opening_season = EVENLY, None
        days = sorted({period.start - ONE_DAY, *cuts, period.end})
        curves = _counting_in(period, self._curves_for(days, season, measures), measures)
        tracks = [self._track(curve, days, season, opening_season) for curve in curves]
        deductions = list(self._deductions(tracks, days, season, opening_season))
        _refuse_unread_neighbour(_side_by_side(tracks, deductions))
        cumulative, highest = {}, Decimal(0)
        for index, day in enumerate(days):
            # Only a change of the season table can make a later state lower.
            highest = max(highest, sum((each.states[index].kwh for each in tracks), Decimal(0)))
            cumulative[day] = highest
        estimates = [
            as_estimate(track.states[-1], track.curve)
            for track in (*tracks, *(each.track for each in deductions))
        ]
        return Consumption(
            period=period,
            cumulative=_less(deductions, cumulative) if deductions else cumulative,
            tracks=tuple(tracks),
            warnings=tuple(dict.fromkeys(self._warnings(tracks, deductions, period))),
            estimates=tuple(dict.fromkeys(filter(None, estimates))),
            measures=measures,
            deductions=tuple(deductions),
        )

    def _curves_for(self, days: Sequence[date], season: Season, measures: str) -> list[Curve]:
        if self.supply.thinned:
            self._load_around(days)
        curves = self.all_curves
        if any(curve.outages for curve in self.curves):
            curves = curves_of(self.supply, season)
        return [curve for curve in curves if curve.measures == measures]

    def _track(
        self, curve: Curve, days: Sequence[date], season: Season, opening_season: Season | None
    ) -> Track:
        points, tenants = _points_with_late_ones_at(days, curve), self.supply.tenants
        if curve.breaks or curve.gaps:
            _refuse_breaks(curve, points, Period(days[0] + ONE_DAY, days[-1]))
        states = [state_on(days[0], curve, points, opening_season or season, tenants)]
        states += [state_on(day, curve, points, season, tenants) for day in days[1:]]
        return Track(curve, tuple(states))

    @cached_property
    def _sub_gauges(self) -> list["Gauge"]:
        # What this supply's invoices have estimated for a sub-meter binds only these invoices.
        own = self.supply
        return [
            Gauge(replace(each, estimates=own.estimates, estimated_for=own.tenants))
            for each in own.sub_supplies
        ]

    def _deductions(
        self,
        tracks: Sequence[Track],
        days: Sequence[date],
        season: Season,
        opening_season: Season | None,
    ) -> Iterator[Deduction]:
        if not (self.supply.sub_supplies or any(e.mains for e in self.supply.meters.values())):
            return
        period, measures = Period(days[0] + ONE_DAY, days[-1]), tracks[0].curve.measures
        for gauge in (self, *self._sub_gauges):
            changes = [
                since - ONE_DAY
                for meter in gauge.supply.meters.values()
                for since, _ in meter.mains
                if since in period
            ]
            for curve in gauge._curves_for([*days, *changes], season, measures):
                for main in tracks if not _is_gone(curve, period) else ():
                    for span in filter(None, map(period.overlap, deducted_days(curve, main.curve))):
                        held = [min(max(day, span.start - ONE_DAY), span.end) for day in days]
                        track = gauge._track(curve, held, season, opening_season)
                        yield Deduction(track, main, () if gauge is self else gauge.supply.tenants)

    def _load_around(self, days: Sequence[date]) -> None:
        supply = self.supply
        wanted = {*days}
        wanted.update(each.start - ONE_DAY for each in supply.tenants)
        wanted.update(each.first_billed_day - ONE_DAY for each in supply.tenants)
        for each in supply.estimates:
            wanted.update((each.read_on, each.day - ONE_DAY, each.day, each.day + ONE_DAY))
        if (complete := supply.complete_around(wanted)) is not supply:
            self._take(complete)

    def _warnings(
        self, tracks: Sequence[Track], deductions: Sequence[Deduction], period: Period
    ) -> Iterator[Message]:
        beside = _side_by_side(tracks, deductions)
        # A house with several flats has a water meter in each.
        if len(beside) > 1 and tracks[0].curve.measures == "heat":
            meters = [track.states[-1].before.reading.meter for track in beside]
            yield Message("Meters %(meters)s count side by side and are added up.", meters=meters)
        moves_in = any(tenant.first_billed_day == period.start for tenant in self.supply.tenants)
        for track in tracks:
            yield from _doubts(track, period, moves_in=moves_in)
        for deduction in deductions:
            yield from _doubts(deduction.track, period, moves_in=False)
        for track in (*tracks, *(each.track for each in deductions)):
            first = track.curve.points[0]
            if period.start <= first.day and (
                track.curve.measures != "heat" or track not in tracks
            ):
                yield Message(
                    "Meter %(meter)s was first read on %(day)s; nothing is counted before that.",
                    meter=first.reading.meter,
                    day=first.day,
                )


def _is_gone(curve: Curve, period: Period) -> bool:
    return curve.last_reading.removed and curve.last_reading.day < period.start


def _counting_in(period: Period, curves: Sequence[Curve], measures: str) -> list[Curve]:
    eve = period.start - ONE_DAY
    if not curves:
        reason = Message("No meter has been read. Record the opening reading of %(day)s.", day=eve)
        if measures != "heat":
            reason = Message("%(what)s: %(reason)s", what=MEASURES[measures], reason=reason)
        raise MissingFact(reason, "reading")
    first = curves[0].points[0]
    # Water may be metered from a later day on; a single reading, though, measures nothing.
    begins_later = measures != "heat" and first.day < min(period.end, curves[0].last_reading.day)
    if first.day >= period.start and not begins_later:
        reason = Message(
            "The opening reading of %(day)s is missing: meter %(meter)s was first read on "
            "%(first)s.",
            day=eve,
            meter=first.reading.meter,
            first=first.day,
        )
        raise MissingFact(reason, "reading")
    begun = [curve for curve in curves if curve.points[0].day < period.end]
    return [curve for curve in begun if not _is_gone(curve, period)] or begun[-1:]


def _side_by_side(tracks: Sequence[Track], deductions: Sequence[Deduction]) -> Sequence[Track]:
    """Return `tracks` without those that are sub-meters of another."""
    if not deductions:
        return tracks
    subs = {number for each in deductions for number in each.track.curve.numbers}
    return [track for track in tracks if subs.isdisjoint(track.curve.numbers)]


def _less(deductions: Sequence[Deduction], gross: Mapping[date, Decimal]) -> dict[date, Decimal]:
    for main in (each.main for each in deductions):
        subs = [each.track for each in deductions if each.main is main]
        if (taken := sum((each.used for each in subs), Decimal(0))) > main.used:
            reason = Message(
                "The sub-meters %(subs)s count %(taken)s %(unit)s, more than the %(whole)s "
                "%(unit)s of their main meter %(meter)s. Check the readings of both.",
                subs=[each.states[-1].before.reading.meter for each in subs],
                taken=taken,
                whole=main.used,
                unit=billed_unit(main.curve.measures),
                meter=main.states[-1].before.reading.meter,
            )
            raise MissingFact(reason, "reading")
    rests = [
        whole - sum(each.track.states[index].kwh - each.track.states[0].kwh for each in deductions)
        for index, whole in enumerate(gross.values())
    ]
    # Meters that are read on different days can make the rest seem to fall between two cuts.
    rising = (min(max(rests[: index + 1]), rests[-1]) for index in range(len(rests)))
    return dict(zip(gross, rising, strict=True))


def _points_with_late_ones_at(days: Sequence[date], curve: Curve) -> Sequence[Point]:
    """A real reading at a cut always wins, even under a billed estimate."""
    at_cuts = [point for point in curve.late if point.day in days]
    return sorted([*curve.points, *at_cuts], key=lambda p: p.day) if at_cuts else curve.points


def _refuse_breaks(curve: Curve, points: Sequence[Point], period: Period) -> None:
    for unknown in curve.gaps:
        if unknown.period.overlap(period):
            raise MissingFact(unknown.reason, "reading")
    for gap in curve.breaks:
        # The points' days, as a reading at a move-in may stand for the day before.
        days = {p.reading: p.day for p in reversed(points) if p.reading in (gap.before, gap.after)}
        first, last = days.get(gap.before, gap.before.day), days.get(gap.after, gap.after.day)
        if first < period.end and last >= period.start:
            raise MissingFact(gap.reason(), "reading")


def _refuse_unread_neighbour(tracks: Sequence[Track]) -> None:
    """Of meters side by side, one that is no longer read has more likely been taken out."""
    if len(tracks) < 2:
        return
    for track in tracks:
        if track.states[-1].is_projected:
            reason = Message(
                "Meter %(meter)s counts beside another and was last read on %(day)s. Record its "
                "reading, or mark its last one as removed.",
                meter=track.curve.last_reading.meter,
                day=track.curve.last_reading.day,
            )
            raise MissingFact(reason, "reading")


def _doubts(track: Track, period: Period, *, moves_in: bool) -> Iterator[Message]:
    opening, closing = track.states[0], track.states[-1]
    for outage in track.outages:
        yield Message(
            "Consumption is estimated: meter %(meter)s was faulty in %(period)s.",
            meter=outage.meter,
            period=outage.period,
        )
    for point in track.estimated_readings:
        yield Message(
            "The value of meter %(meter)s on %(day)s is estimated, not read.",
            meter=point.reading.meter,
            day=point.reading.day,
        )
    if closing.kind == "estimated" and not closing.outage:
        yield Message(
            "Consumption is estimated: meter %(meter)s was last read on %(day)s.",
            meter=closing.before.reading.meter,
            day=closing.before.reading.day,
        )
    if moves_in and (opening.after or opening.is_projected):
        yield Message(
            "There is no opening reading of %(day)s; it is worked out from other readings.",
            day=opening.day,
        )
    for stray in track.curve.strays:
        if opening.before.day < stray.day <= (closing.after or closing).day:
            yield Message(
                "The reading of meter %(meter)s on %(day)s, %(value)s, is below the one before "
                "it and is left out. Correct or retract it.",
                meter=stray.meter,
                day=stray.day,
                value=stray.value,
            )
    for spike in track.curve.spikes:
        if opening.before.day < spike.day <= (closing.after or closing).day:
            yield Message(
                "The reading of meter %(meter)s on %(day)s, %(value)s, is a lone spike and is "
                "left out. Correct or retract it.",
                meter=spike.meter,
                day=spike.day,
                value=spike.value,
            )
    for gap in track.curve.breaks:
        if gap.before == closing.before.reading and gap.after.meter == gap.before.meter:
            yield gap.reason()
    last = track.curve.last_reading
    if last.removed and last.day < closing.day:
        yield Message(
            "Meter %(meter)s was removed on %(day)s; no heat is counted on it after that.",
            meter=last.meter,
            day=last.day,
        )
