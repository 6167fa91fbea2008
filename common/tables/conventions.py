"""Deciding from the whole file what 12.345 or 01/04/2024 means.

Only a file with such a cell is read a second time for this.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from common.tables import dates
from common.tables.cells import BadCell, NumberCell
from common.tables.columns import NUMERIC_KINDS
from common.tables.headers import Header
from common.tables.numbers import Mark, spelling_of
from common.tables.options import ReadOptions


@dataclass
class _Evidence:
    marks: dict[int, set[Mark]] = field(default_factory=lambda: defaultdict(set))
    orders: set[dates.Order] = field(default_factory=set)
    dotted_dates: bool = False


class Conventions:
    def __init__(self, header: Header, options: ReadOptions) -> None:
        # The columns in which only the file's style has made a mark separate thousands.
        self.thousands_by_style: set[int] = set()
        self._header = header
        self._options = options
        self._marks: dict[tuple[int, Mark, bool], Mark | None] = {}

    def date_order(self) -> dates.Order | None:
        if self._options.date_order:
            return self._options.date_order
        orders = self._evidence.orders
        return next(iter(orders)) if len(orders) == 1 else None

    def decimal_mark(self, index: int, seen: Mark, *, coarse: bool) -> Mark | None:
        """Return the decimal mark for a cell of column `index` with three digits after `seen`.

        A `coarse` quantity, such as euros or kWh, is hardly ever written with three places.
        """
        if self._options.decimal:
            return self._options.decimal
        key = (index, seen, coarse)
        if key not in self._marks:
            self._marks[key] = self._decide(index, seen, coarse)
        return self._marks[key]

    def _decide(self, index: int, seen: Mark, coarse: bool) -> Mark | None:
        evidence = self._evidence
        if own := evidence.marks.get(index):
            return next(iter(own)) if len(own) == 1 else None
        if others := set().union(*evidence.marks.values()):
            mark: Mark = next(iter(others))
            return None if len(others) > 1 or (coarse and mark == seen) else mark
        separator = self._header.sheet.separator
        style: Mark | None = "." if separator == "," else None
        if evidence.dotted_dates or separator == ";":
            style = ","
        if coarse:
            if style in (None, seen):
                return None
            self.thousands_by_style.add(index)
            return style
        return style if style == seen else None

    @cached_property
    def _evidence(self) -> _Evidence:
        evidence = _Evidence()
        kinds = {item.index: item.column.kind for item in self._header.known if item.column}
        numeric = [index for index, kind in kinds.items() if kind in NUMERIC_KINDS]
        dated = [index for index, kind in kinds.items() if kind == "date"]
        days: set[str] = set()
        for number, cells in self._header.sheet.rows():
            if number <= self._header.row:
                continue
            for index in numeric:
                cell = cells[index] if index < len(cells) else ""
                if ("," in cell or "." in cell) and not isinstance(cell, NumberCell):
                    try:
                        if mark := spelling_of(cell).proves:
                            evidence.marks[index].add(mark)
                    except BadCell:
                        continue
            for index in dated:
                if index < len(cells) and (cell := cells[index].strip()) not in days:
                    if len(days) < 10_000:
                        days.add(cell)
                    evidence.dotted_dates |= dates.is_dotted(cell)
                    if order := dates.order_proved_by(cell):
                        evidence.orders.add(order)
        return evidence
