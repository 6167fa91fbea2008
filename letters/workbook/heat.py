"""The sheets that lead from readings to the heat used by each day on which a line ends."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from itertools import pairwise
from math import floor

from billing.settlement import Settlement
from common.periods import ONE_DAY
from documents import german
from letters.phrases import ORIGINS
from letters.workbook.cells import WHOLE, Book, Cell, Formula, Sheet, to_places
from metering.consumption import Track
from metering.curve import Point
from metering.states import Projection, State
from metering.units import KWH_PER_UNIT, to_kwh
from tariffs.season import Season

_KINDS = ORIGINS | {"interpolated": "nach Jahreszeit aufgeteilt"}
_KWH = "#,##0.000"


def write_heat(book: Book, settlement: Settlement) -> dict[date, str]:
    """Return for each cut the cell with the kWh used from the period's start through it."""
    sheet = book.sheet("Verbrauch", [20, 19, 15, 12, 17, 19, 19])
    seasons = _Seasons(
        book.sheet("Jahreszeit", [20, 14, 16]), settlement.season, settlement.period.start.year
    )
    consumption = settlement.consumption
    rounded = [_Meter(sheet, seasons, track).write() for track in consumption.tracks]
    sheet.title("Verbrauch im Lieferzeitraum")
    sheet.head("Bis Ende des Tages", "kWh seit Beginn")
    cells, opening = {}, min(consumption.cumulative)
    for index, day in enumerate(sorted(consumption.cumulative)):
        formula = "+".join(f"{states[index]}-{states[0]}" for states in rounded)
        if index:
            formula = f"MAX({formula},B{sheet.row})"
        used = consumption.cumulative[day] - consumption.cumulative[opening]
        cells[day] = sheet.cell("B", sheet.add(day, Formula(formula, used, WHOLE)))
    return cells


class _Seasons:
    """The seasonal weights, and for each day asked for the years' worth of heat before it."""

    def __init__(self, sheet: Sheet, season: Season, first_year: int) -> None:
        self._sheet, self.season, self._first_year = sheet, season, first_year
        self._cells: dict[date, str] = {}
        sheet.title("Gewichte der Monate (§ 24 Abs. 3 AVBFernwärmeV)")
        sheet.head("Monat", "Promille", "Summe davor")
        self._first = first = sheet.row + 1
        for index, (name, weight) in enumerate(zip(german.MONTHS, season.per_mille, strict=True)):
            before = sum(season.per_mille[:index], Fraction(0))
            sheet.add(name, weight, Formula(f"SUM(B${first}:B{{row}})-B{{row}}", before, "0.00"))
        row = sheet.add("Warmwasser", season.hot_water_share, "Anteil, gleichmäßig verteilt")
        self._hot_water = f"$B${row}"
        sheet.title(f"Jahresanteile seit Anfang {first_year}")
        sheet.head("Bis Ende des Tages", "Anteil")

    def between(self, eve: date, day: date) -> str:
        return f"({self._elapsed(day)}-{self._elapsed(eve)})"

    def _elapsed(self, day: date) -> str:
        if day not in self._cells:
            a, first, last = "A{row}", self._first, self._first + 11
            weights, before = f"$B${first}:$B${last}", f"$C${first}:$C${last}"
            this_month = f"INDEX({weights},MONTH({a}))*DAY({a})/DAY(EOMONTH({a},0))"
            heating = f"(INDEX({before},MONTH({a}))+{this_month})/SUM({weights})"
            new_year = f"DATE(YEAR({a})-1,12,31)"
            evenly = f"({a}-{new_year})/(DATE(YEAR({a}),12,31)-{new_year})"
            formula = (
                f"YEAR({a})-{self._first_year}"
                f"+(1-{self._hot_water})*{heating}+{self._hot_water}*{evenly}"
            )
            value = self.season.elapsed(day) - self._first_year
            row = self._sheet.add(day, Formula(formula, value, "0.000000"))
            self._cells[day] = self._sheet.cell("B", row)
        return self._cells[day]


class _Meter:
    """One meter and those that have replaced it: the readings that count, and the states."""

    def __init__(self, sheet: Sheet, seasons: _Seasons, track: Track) -> None:
        self._sheet, self._seasons, self._track = sheet, seasons, track
        self._cells: dict[tuple[date, bool], str] = {}
        self._readings = self._readings_that_count()
        # Whole kWh from before the first of them cancel out, and are an earlier tenant's business.
        self._left_out = floor(self._readings[0].kwh)

    def write(self) -> list[str]:
        """Return the cell of each state in whole kWh."""
        sheet = self._sheet
        sheet.title("Zählerstände")
        sheet.head(
            "Zähler",
            "Datum",
            "Stand",
            "Einheit",
            "Stand in kWh",
            "Überlauf in kWh",
            "kWh fortlaufend",
        )
        self._write_readings()
        sheet.title("Stände an den Stichtagen")
        sheet.head("Ende des Tages", "kWh fortlaufend", "Gerundet", "Art")
        cells = []
        for state in self._track.states:
            exact = Formula(self._formula(state), Fraction(state.exact_kwh) - self._left_out, _KWH)
            whole = Formula(to_places("B{row}", 0), state.kwh - self._left_out, WHOLE)
            cells.append(f"C{sheet.add(state.day, exact, whole, _KINDS[state.kind])}")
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
            if earlier.reading.meter != later.reading.meter:
                days |= {earlier.day, later.day}
        return [point for point in within if point.day in days]

    def _write_readings(self) -> None:
        sheet, by_reading = self._sheet, {}
        for earlier, point in pairwise([None, *self._readings]):
            assert point
            reading, total = point.reading, Fraction(point.kwh) - self._left_out
            state = to_kwh(reading.value, reading.unit)
            wrapped: Cell = None
            running: Cell = total
            if earlier and earlier.reading.meter == reading.meter:
                shown = state - to_kwh(earlier.reading.value, earlier.reading.unit)
                wrapped = Fraction(point.kwh) - Fraction(earlier.kwh) - Fraction(shown) or None
                running = Formula(f"G{sheet.row}+E{{row}}-E{sheet.row}+F{{row}}", total, _KWH)
            elif earlier:
                running = Formula(f"G{sheet.row}", total, _KWH)
            in_kwh = Formula(f"C{{row}}*{KWH_PER_UNIT[reading.unit]}", state, _KWH)
            row = sheet.add(
                reading.meter, reading.day, reading.value, reading.unit, in_kwh, wrapped, running
            )
            self._cells[point.day, False] = by_reading[reading] = f"G{row}"
        for point in self._points_used():
            if point.estimate and (point.day, True) not in self._cells:
                total = Fraction(point.kwh) - self._left_out
                running = Formula(f"{by_reading[point.reading]}+C{{row}}", total, _KWH)
                added = point.estimate.added_kwh
                row = sheet.add(
                    point.reading.meter,
                    point.day,
                    added,
                    "kWh, früher geschätzt und berechnet",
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
            # By plain days, or by the weights of the tariff before.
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
