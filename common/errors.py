"""The two ways of saying no: bad input is refused, and a missing fact holds a result."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from common.text import Message


class Origin(NamedTuple):
    """The place in a file that a fact came from; rows count as a spreadsheet shows them."""

    file: str
    row: int | None = None

    def __str__(self) -> str:
        return self.file if self.row is None else f"{self.file}:{self.row}"


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with an input. `column` also names the field of a form or request."""

    cause: Message
    origin: Origin | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = []
        if self.origin:
            place.append(self.origin.file)
            if self.origin.row is not None:
                place.append(str(Message("row %(row)s", row=self.origin.row)))
        if self.column:
            place.append(str(Message("column %(column)s", column=self.column)))
        return f"{', '.join(place)}: {self.cause}" if place else str(self.cause)


class Refusal(Exception):
    """The input cannot be taken, and nothing of it was stored."""

    def __init__(self, *faults: Fault | Message) -> None:
        super().__init__(*faults)
        self.faults = tuple(item if isinstance(item, Fault) else Fault(item) for item in faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class Faults:
    """Collects what is wrong with an input, so that all of it is reported at once."""

    # A file that is wrong in each of a million rows must not fill the memory or the screen.
    MOST_LISTED = 1000

    def __init__(self) -> None:
        self._listed: list[Fault] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, cause: Message, origin: Origin | None = None, column: str | None = None) -> None:
        self.extend([Fault(cause, origin, column)])

    def extend(self, faults: Iterable[Fault]) -> None:
        for fault in faults:
            self._count += 1
            if self._count <= self.MOST_LISTED:
                self._listed.append(fault)

    def absorb(self, other: "Faults") -> None:
        self.extend(other._listed)
        self._count += other._count - len(other._listed)

    def refuse_if_any(self) -> None:
        if not self._count:
            return
        faults = sorted(self._listed, key=lambda fault: (fault.origin and fault.origin.row) or 0)
        if unlisted := self._count - len(faults):
            faults.append(Fault(Message("… and %(count)s more faults", count=unlisted)))
        raise Refusal(*faults)


class MissingFact(Exception):
    """A result cannot be worked out until someone records or mends a fact.

    `kind` tells the staff pages which form mends it: reading, index, rate, tariff,
    contract-value or supplier.
    """

    def __init__(self, reason: Message, kind: str) -> None:
        super().__init__(reason, kind)
        self.reason = reason
        self.kind = kind

    def __str__(self) -> str:
        return str(self.reason)
