"""How a figure came about, as a tree that a page, a PDF or a terminal can show."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from common.text import Message


@dataclass(frozen=True, slots=True)
class Step:
    """One statement, and the statements that it rests on."""

    text: Message
    because: tuple["Step", ...] = ()

    def lines(self, depth: int = 0) -> Iterator[str]:
        yield "  " * depth + str(self.text)
        for step in self.because:
            yield from step.lines(depth + 1)

    def to_json(self) -> dict[str, Any]:
        return {"text": str(self.text), "because": [step.to_json() for step in self.because]}
