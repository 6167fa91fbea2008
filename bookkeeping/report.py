"""The shape that all reports share, for the terminal, a page and a spreadsheet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from common.money import ZERO
from common.tables.writer import Table, Value
from common.text import Message

Row = Mapping[str, Value]


@dataclass(frozen=True, slots=True)
class Report:
    title: Message
    # The key of each column with its heading.
    columns: Mapping[str, Message]
    rows: Sequence[Row]
    totals: Mapping[str, Decimal]
    warnings: Sequence[Message] = ()

    def rows_with_totals(self) -> list[Row]:
        return [*self.rows, {next(iter(self.columns)): Message("Total"), **self.totals}]

    def table(self) -> Table:
        rows = ([row.get(key) for key in self.columns] for row in self.rows_with_totals())
        return Table(str(self.title), list(self.columns.values()), rows)


def sums(rows: Sequence[Row], *keys: str) -> dict[str, Decimal]:
    return {
        key: sum((value for row in rows if isinstance(value := row.get(key), Decimal)), ZERO)
        for key in keys
    }
