"""What the user may say about a file that does not speak for itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from common.tables.dates import Order
from common.tables.numbers import Mark


@dataclass(frozen=True, slots=True)
class ReadOptions:
    decimal: Mark | None = None
    date_order: Order | None = None
    encoding: str | None = None
    sheet: str | None = None
    # For readings: name the meters that are not known, and book the rest.
    skip_unknown: bool = False
    # A header of the file, and the column that it means; "" leaves it out.
    mapping: Mapping[str, str] = field(default_factory=dict)
