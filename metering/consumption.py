"""The heat of one period, cut wherever a price or a rate changes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.errors import MissingFact
from common.periods import ONE_DAY, Period
from common.text import Message
from metering.curve import Curve, Point, curves_of
from metering.states import State, as_estimate, state_on
from metering.supply import Estimate, Supply
from tariffs.season import Season


@dataclass(frozen=True, slots=True)
class Track:
    """One curve's states: on the period's eve, at each cut, and on its last day."""

    curve: Curve
    states: tuple[State, ...]


@dataclass(frozen=True, slots=True)
class Consumption:
    period: Period
    # Whole kWh by the end of each day that has a state. Only differences count.
    cumulative: Mapping[date, Decimal]
    tracks: tuple[Track, ...]
    warnings: tuple[Message, ...]
    # The last day's states, where they are estimated.
    estimates: tuple[Estimate, ...]

    @property
    def kwh(self) -> Decimal:
        return self.within(self.period)

    def within(self, part: Period) -> Decimal:
        return self.cumulative[part.end] - self.cumulative[part.start - ONE_DAY]


class Gauge:
    """Measures any period at one supply point."""

    def __init__(self, supply: Supply) -> None:
        self.supply = supply
        self.curves = curves_of(supply)

    @property
    def last_read_on(self) -> date | None:
        return max((curve.last_reading.day for curve in self.curves), default=None)

    def measure(
        self,
        period: Period,
        *,
        season: Season,
        cuts: Collection[date] = (),
        opening_season: Season | None = None,
    ) -> Consumption:
        """Return the heat of `period`, with a state at the end of each day in `cuts`.

        `opening_season` is the one that closed the period before, if it differs.
        """
        eve = period.start - ONE_DAY
        days = sorted({eve, *cuts, period.end})
        if self.supply.thinned:
            self._load_around(days)
        tracks = []
        for curve in self._curves_counting_in(period):
            points = _points_with_late_ones_at(days, curve)
            _refuse_breaks(curve, points, period)
            tenants = self.supply.tenants
            states = [state_on(eve, curve, points, opening_season or season, tenants)]
            states += [state_on(day, curve, points, season, tenants) for day in days[1:]]
            tracks.append(Track(curve, tuple(states)))
        _refuse_unread_neighbour(tracks)
        cumulative, highest = {}, Decimal(0)
        for index, day in enumerate(days):
            # Only a change of the season table can make a later state lower.
            highest = max(highest, sum((each.states[index].kwh for each in tracks), Decimal(0)))
            cumulative[day] = highest
        estimates = [as_estimate(track.states[-1], track.curve) for track in tracks]
        return Consumption(
            period=period,
            cumulative=cumulative,
            tracks=tuple(tracks),
            warnings=tuple(self._warnings(tracks, period)),
            estimates=tuple(estimate for estimate in estimates if estimate),
        )

    def _load_around(self, days: Sequence[date]) -> None:
        supply = self.supply
        wanted = {*days}
        wanted.update(each.start - ONE_DAY for each in supply.tenants)
        wanted.update(each.first_billed_day - ONE_DAY for each in supply.tenants)
        for each in supply.estimates:
            wanted.update((each.read_on, each.day - ONE_DAY, each.day, each.day + ONE_DAY))
        if (complete := supply.complete_around(wanted)) is not supply:
            self.supply, self.curves = complete, curves_of(complete)

    def _curves_counting_in(self, period: Period) -> list[Curve]:
        if not self.curves:
            reason = Message(
                "No meter has been read. Record the opening reading of %(day)s.",
                day=period.start - ONE_DAY,
            )
            raise MissingFact(reason, "reading")
        first = self.curves[0].points[0]
        if first.day >= period.start:
            reason = Message(
                "The opening reading of %(day)s is missing: meter %(meter)s was first read on "
                "%(first)s.",
                day=period.start - ONE_DAY,
                meter=first.reading.meter,
                first=first.day,
            )
            raise MissingFact(reason, "reading")
        begun = [curve for curve in self.curves if curve.points[0].day < period.end]
        counting = [
            curve
            for curve in begun
            if not (curve.last_reading.removed and curve.last_reading.day < period.start)
        ]
        return counting or begun[-1:]

    def _warnings(self, tracks: Sequence[Track], period: Period) -> Iterator[Message]:
        if len(tracks) > 1:
            meters = [track.states[-1].before.reading.meter for track in tracks]
            yield Message("Meters %(meters)s count side by side and are added up.", meters=meters)
        moves_in = any(tenant.first_billed_day == period.start for tenant in self.supply.tenants)
        for track in tracks:
            yield from _doubts(track, period, moves_in=moves_in)


def _points_with_late_ones_at(days: Sequence[date], curve: Curve) -> Sequence[Point]:
    """A real reading at a cut always wins, even under a billed estimate."""
    at_cuts = [point for point in curve.late if point.day in days]
    return sorted([*curve.points, *at_cuts], key=lambda p: p.day) if at_cuts else curve.points


def _refuse_breaks(curve: Curve, points: Sequence[Point], period: Period) -> None:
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
    if closing.kind == "estimated":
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
    for gap in track.curve.breaks:
        if gap.before == closing.before.reading and gap.after.meter == gap.before.meter:
            yield gap.reason()
    last = track.curve.last_reading
    if last.removed and last.day < period.end:
        yield Message(
            "Meter %(meter)s was removed on %(day)s; no heat is counted on it after that.",
            meter=last.meter,
            day=last.day,
        )
