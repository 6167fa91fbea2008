"""The days on which a component's clause is applied."""

from datetime import date

from common.periods import ONE_DAY
from tariffs.language.formula import names_in
from tariffs.language.window import first_day_of
from tariffs.market import CO2_PRICE, Market
from tariffs.sheet import Component, Index, IndexBase, PreviousIndex, Sheet


def indices_of(sheet: Sheet, component: Component) -> list[Index]:
    names = names_in(component.clause.tree) if component.clause else ()
    meanings = (sheet.names.get(name) for name in names)
    found = (m.index if isinstance(m, IndexBase | PreviousIndex) else m for m in meanings)
    return list(dict.fromkeys(each for each in found if isinstance(each, Index)))


class Schedule:
    def __init__(self, sheet: Sheet, component: Component, market: Market) -> None:
        self._component = component
        self._yearly = component.adjusted_on if component.clause else ()
        changes: set[date] = set()
        for index in indices_of(sheet, component) if component.follows_changes else ():
            changes.update(
                first_day_of(each.period) for each in market.indices.get(index.series, ())
            )
            if rates := market.rates.get(index.series):
                changes.update(rates.values.days)
            if index.series == CO2_PRICE:
                self._yearly = ((1, 1),)
        self._changes = changes
        self._latest: dict[date, date | None] = {}
        # The adjustment date that the component's first price belongs to.
        self.opening = component.start
        if not component.follows_changes and self._yearly:
            earlier = self._days(date(component.start.year - 1, 1, 1), component.start)
            self.opening = earlier[-1]

    def _days(self, first: date, last: date) -> list[date]:
        years = range(first.year, last.year + 1)
        days = {date(year, *each) for year in years for each in self._yearly} | self._changes
        return sorted(day for day in days if first <= day <= last)

    def through(self, last: date) -> list[date]:
        """Return the adjustments that follow the first price, up to and including `last`."""
        component = self._component
        first = max(component.start + ONE_DAY, component.first_adjustment or date.min)
        return self._days(first, min(last, component.end or last))

    def latest(self, day: date) -> date | None:
        """Return the last adjustment by `day`, or None while the first price holds."""
        if day not in self._latest:
            self._latest[day] = max(self.through(day), default=None)
        return self._latest[day]
