"""Personal data that an app keeps outside `customers.personal` and the archive.

Such an app creates a `Holding` in its own `personal_data.py`, and so joins export and erasure.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

HOLDINGS: dict[str, "Holding"] = {}


@dataclass(frozen=True, slots=True)
class Subject:
    customer: str
    contracts: Sequence[str]


@dataclass(frozen=True, slots=True)
class Holding:
    name: str
    # Returns lists and dicts of text, numbers, dates and Messages.
    data: Callable[[Subject], Any]
    # Runs before the customer's records are erased, and must be safe to repeat.
    erase: Callable[[Subject], None]
    # Yields the name and the content of each file, such as a photo.
    files: Callable[[Subject], Iterable[tuple[str, bytes]]] = lambda subject: ()

    def __post_init__(self) -> None:
        HOLDINGS[self.name] = self
