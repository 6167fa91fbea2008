"""What an import asks of a table, and what it gets back."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from common.errors import Origin

# The cell becomes a str, Decimal, int, date or bool. A `code` is a str whose digits and leading
# zeros matter, such as a contract or meter number.
Kind = Literal["text", "code", "postcode", "number", "euros", "integer", "date", "yes-no"]
NUMERIC_KINDS = ("number", "euros", "integer")


@dataclass(frozen=True, slots=True)
class Part:
    """A piece of a text that a file keeps in a column of its own: a first name, a house number."""

    name: str
    aliases: tuple[str, ...]
    # Below 0 it is put before the text, else after it.
    place: int
    # What follows it.
    separator: str = " "
    # Whether it is enough where the text itself is missing, as a company is for a name.
    stands_alone: bool = False
    # Headers that mean it only directly after the text or another of its parts.
    when_next: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class SharedCell:
    """Several columns in one cell. The groups of `pattern` are named like them."""

    name: str
    aliases: tuple[str, ...]
    pattern: re.Pattern[str]
    example: str


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    kind: Kind
    required: bool = True
    # Other headers that mean this column. The first is the one that the German template uses.
    aliases: tuple[str, ...] = ()
    # The unit that a cell or the header may name, such as "kW".
    unit: str | None = None
    # The column that holds this one's unit. A unit in the cell or the header fills that column.
    unit_column: str | None = None
    example: str = ""
    parts: tuple[Part, ...] = ()
    shared_cells: tuple[SharedCell, ...] = ()
    # The column that holds a postcode's country.
    country_column: str | None = None


def meanings(columns: Sequence[Column]) -> list[Column]:
    """Return all that a header can mean: each column, its parts, and the cells that it shares."""
    found = []
    for column in columns:
        pieces: tuple[Part | SharedCell, ...] = (*column.parts, *column.shared_cells)
        found.append(column)
        found += [Column(each.name, "text", False, each.aliases) for each in pieces]
    return found


@dataclass(slots=True)
class Row:
    """One row's values by column name. A form or a request builds one too, without an origin.

    An empty cell is None; a column that the file lacks has no key.
    """

    values: Mapping[str, Any]
    origin: Origin | None = None

    def __getitem__(self, column: str) -> Any:
        return self.values.get(column)

    def has(self, column: str) -> bool:
        return column in self.values
