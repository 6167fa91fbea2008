"""The sheet that spreads a year's use over its days."""

from datetime import date
from fractions import Fraction

from documents import german
from letters.workbook.cells import Formula, Sheet
from tariffs.season import Season


class Seasons:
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
