"""What an import asks of a table, and what it gets back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from common.errors import Origin

# The cell becomes a str, Decimal, int, date or bool. A `code` is a str whose digits and leading
# zeros matter, such as a contract or meter number.
Kind = Literal["text", "code", "postcode", "number", "euros", "integer", "date", "yes-no"]
NUMERIC_KINDS = ("number", "euros", "integer")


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
    # Headers of a text's further parts, which are put before and after it: a first name, a
    # house number.
    parts_before: tuple[str, ...] = ()
    parts_after: tuple[str, ...] = ()
    # The column that holds a postcode's country.
    country_column: str | None = None


@dataclass(frozen=True, slots=True)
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
