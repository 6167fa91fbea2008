"""The rows that lead from one meter's readings to its state on each day on which a line ends."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from itertools import pairwise
from math import floor

from common.periods import ONE_DAY, Period
from letters.phrases import ORIGINS
from letters.workbook.cells import LITRES, WHOLE, Cell, Formula, Sheet, to_places
from letters.workbook.seasons import Seasons
from metering.consumption import Track
from metering.points import Point
from metering.states import Projection, State
from metering.units import KWH_PER_UNIT, billed_unit, to_kwh


class MeterRows:
    """One meter and those that have replaced it: the readings that count, and the states."""

    def __init__(self, sheet: Sheet, seasons: Seasons, track: Track) -> None:
        self._sheet, self._seasons, self._track = sheet, seasons, track
        self._cells: dict[tuple[date, bool], str] = {}
        self._readings = self._readings_that_count()
        # Whole kWh from before the first of them cancel out, and are an earlier tenant's business.
        self._left_out = floor(self._readings[0].kwh)

    def write(self, title: str) -> list[str]:
        """Return the cell of each state, in whole kWh or in m³ to the litre."""
        sheet, unit = self._sheet, billed_unit(self._track.curve.measures)
        sheet.title(title)
        sheet.head(
            *("Zähler", "Datum", "Stand", "Einheit", f"Stand in {unit}", "Überlauf, Schätzung"),
            *(f"{unit} fortlaufend", "Faktor", "Herkunft"),
        )
        self._write_readings(unit)
        sheet.title("Stände an den Stichtagen")
        sheet.head("Ende des Tages", f"{unit} fortlaufend", "Gerundet", "Art")
        places, look = (0, WHOLE) if unit == "kWh" else (3, LITRES)
        cells = []
        for state in self._track.states:
            exact = Formula(
                self._formula(state), Fraction(state.exact_kwh) - self._left_out, LITRES
            )
            whole = Formula(to_places("B{row}", places), state.kwh - self._left_out, look)
            kind = state.before.reading.origin if state.kind == "read" else state.kind
            cells.append(f"C{sheet.add(state.day, exact, whole, ORIGINS[kind])}")
        return cells

    def _points_used(self) -> Iterator[Point]:
        for state in self._track.states:
            yield from filter(None, (state.before, state.after))
            for projection in state.projections:
                yield from projection.rate_from or ()

    def _readings_that_count(self) -> list[Point]:
        curve = self._track.curve
        real = [point for point in (*curve.points, *curve.late) if not point.estimate]
        listed = {point.reading for point in real}
        real += [point for point in curve.installations if point.reading not in listed]
        real.sort(key=lambda point: point.day)
        used = list(self._points_used())
        days = {point.day for point in used if not point.estimate}
        days |= {
            each.day for each in real for p in used if p.estimate and each.reading == p.reading
        }
        within = [point for point in real if min(days) <= point.day <= max(days)]
        for earlier, later in pairwise(within):
            if self._terms(earlier) != self._terms(later):
                days |= {earlier.day, later.day}
        return [point for point in within if point.day in days]

    def _terms(self, point: Point) -> tuple[object, ...]:
        """Return what holds up to `point`. Readings between two with equal terms say nothing."""
        curve, meter = self._track.curve, point.reading.meter
        return meter, curve.factor(meter, point.day), curve.outage_on(point.day), point.made_up

    def _is_estimated(self, earlier: Point, point: Point) -> bool:
        if earlier.made_up or point.made_up:
            return True
        days = Period(min(earlier.day + ONE_DAY, point.day), point.day)
        return any(days.overlap(each.period) for each in self._track.curve.outages)

    def _write_reading(self, earlier: Point | None, point: Point) -> int:
        sheet, reading, total = self._sheet, point.reading, Fraction(point.kwh) - self._left_out
        state = to_kwh(reading.value, reading.unit)
        factor = self._track.curve.factor(reading.meter, point.day)
        added: Cell = None
        running: Cell = total
        if earlier and earlier.reading.meter != reading.meter:
            running = Formula(f"G{sheet.row}", total, LITRES)
        elif earlier and self._is_estimated(earlier, point):
            # The counter says nothing about faulty days; the bill tells how they were estimated.
            added = Fraction(point.kwh) - Fraction(earlier.kwh)
            running = Formula(f"G{sheet.row}+F{{row}}", total, LITRES)
        elif earlier:
            shown = (state - to_kwh(earlier.reading.value, earlier.reading.unit)) * factor
            added = Fraction(point.kwh) - Fraction(earlier.kwh) - Fraction(shown) or None
            counted = f"(E{{row}}-E{sheet.row})*H{{row}}"
            running = Formula(f"G{sheet.row}+{counted}+F{{row}}", total, LITRES)
        dial: list[Cell] = [None, "Störung", None]
        if not point.made_up:
            per_unit = KWH_PER_UNIT.get(reading.unit, 1)
            dial = [reading.value, reading.unit, Formula(f"C{{row}}*{per_unit}", state, LITRES)]
        day = point.day if point.made_up else reading.day
        origin = ORIGINS["estimated" if point.made_up else reading.origin]
        return sheet.add(reading.meter, day, *dial, added, running, factor, origin)

    def _write_readings(self, unit: str) -> None:
        sheet, by_reading = self._sheet, {}
        for earlier, point in pairwise([None, *self._readings]):
            assert point
            cell = self._cells[point.day, False] = f"G{self._write_reading(earlier, point)}"
            if not point.made_up:
                by_reading[point.reading] = cell
        for point in self._points_used():
            if point.estimate and (point.day, True) not in self._cells:
                total = Fraction(point.kwh) - self._left_out
                running = Formula(f"{by_reading[point.reading]}+C{{row}}", total, LITRES)
                added = point.estimate.added_kwh
                row = sheet.add(
                    point.reading.meter,
                    point.day,
                    added,
                    f"{unit}, früher geschätzt und berechnet",
                    None,
                    None,
                    running,
                )
                self._cells[point.day, True] = f"G{row}"

    def _cell(self, point: Point) -> str:
        return self._cells[point.day, bool(point.estimate)]

    def _formula(self, state: State) -> str:
        before = self._cell(state.before)
        if state.after and state.share is not None:
            share = self._share(state.before.day, state.day, state.after.day, state.share)
            return f"{before}+({self._cell(state.after)}-{before})*{share}"
        return "+".join([before, *map(self._estimated, state.projections)])

    def _weight(self, eve: date, day: date) -> Fraction:
        return self._seasons.season.elapsed(day) - self._seasons.season.elapsed(eve)

    def _share(self, first: date, day: date, last: date, share: Fraction) -> str:
        whole = self._weight(first, last)
        if not whole or self._weight(first, day) / whole != share:
            # By plain days, by each tenant's estimate, or by the weights of the tariff before.
            return f"({share})"
        return f"{self._seasons.between(first, day)}/{self._seasons.between(first, last)}"

    def _estimated(self, projection: Projection) -> str:
        eve, end = projection.period.start - ONE_DAY, projection.period.end
        if self._weight(eve, end) != projection.share:
            return repr(float(projection.share * projection.yearly_kwh))
        yearly = f"({projection.yearly_kwh})"
        if projection.rate_from:
            first, last = projection.rate_from
            years = self._seasons.between(first.day, last.day)
            yearly = f"({self._cell(last)}-{self._cell(first)})/{years}"
        return f"{self._seasons.between(eve, end)}*{yearly}"
