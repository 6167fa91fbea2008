"""The sheets that lead from readings to the heat and water used by the end of each line."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import TypeAlias

from billing.settlement import Settlement
from common.periods import ONE_DAY
from letters.phrases import WATERS
from letters.workbook.cells import LITRES, WHOLE, Book, Cell, Formula, Sheet
from letters.workbook.meters import MeterRows
from letters.workbook.seasons import Seasons
from metering.consumption import Consumption, Track
from metering.rates import EVENLY

# By what is measured and by day: the cell with the use that has filled the blocks by its end.
UsedBy: TypeAlias = dict[tuple[str, date], str]

_WIDTHS = [20, 19, 19, 19, 17, 19, 19, 9, 20]


def write_consumption(book: Book, settlement: Settlement) -> UsedBy:
    year, eve = settlement.period.start.year, settlement.period.start - ONE_DAY
    sheet = book.sheet("Verbrauch", _WIDTHS)
    seasons = Seasons(book.sheet("Jahreszeit", [20, 14, 16]), settlement.season, year)
    cells = _write(sheet, seasons, settlement.consumption, settlement.used_by("heat", eve))
    if settlement.water:
        by_days = Seasons(book.sheet("Tage", [20, 14, 16]), EVENLY, year)
        for measures, water in settlement.water.items():
            sheet = book.sheet(WATERS[measures], _WIDTHS)
            cells |= _write(sheet, by_days, water, settlement.used_by(measures, eve))
    return cells


def _since_opening(meters: Sequence[Sequence[str]], index: int) -> str:
    return "+".join(f"{states[index]}-{states[0]}" for states in meters)


def _used(tracks: Sequence[Track], index: int) -> Decimal:
    return sum((each.states[index].kwh - each.states[0].kwh for each in tracks), Decimal(0))


def _write(sheet: Sheet, seasons: Seasons, consumption: Consumption, earlier: Decimal) -> UsedBy:
    """`earlier` is what the year's interim bills have filled the blocks with."""
    sub_tracks = [each.track for each in consumption.deductions]
    mains = [MeterRows(sheet, seasons, each).write("Zählerstände") for each in consumption.tracks]
    subs = [MeterRows(sheet, seasons, each).write("Unterzähler") for each in sub_tracks]
    days, unit = sorted(consumption.cumulative), consumption.unit
    look = WHOLE if unit == "kWh" else LITRES
    sheet.title("Verbrauch im Lieferzeitraum")
    start = f"+B{sheet.add('Früher im Jahr', earlier)}" if earlier else ""
    titles = [f"{unit} seit Beginn", *(["Ohne Unterzähler", "Berechnet"] if subs else [])]
    sheet.head("Bis Ende des Tages", *titles)
    first, last = sheet.row + 1, sheet.row + len(days)
    cells, gross = {}, earlier
    for index, day in enumerate(days):
        formula = _since_opening(mains, index) + start
        gross = max(gross, earlier + _used(consumption.tracks, index))
        row: list[Cell] = [
            Formula(f"MAX({formula},B{sheet.row})" if index else formula, gross, look)
        ]
        if subs:
            rest = f"B{{row}}-({_since_opening(subs, index)})"
            billed = earlier + consumption.cumulative[day] - consumption.cumulative[days[0]]
            row.append(Formula(rest, gross - _used(sub_tracks, index), look))
            # Meters that are read on different days can make the rest seem to fall.
            row.append(Formula(f"MIN(MAX(C{first}:C{{row}}),C{last})", billed, look))
        cells[consumption.measures, day] = sheet.cell("D" if subs else "B", sheet.add(day, *row))
    return cells
