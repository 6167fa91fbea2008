"""The result of recording."""

from dataclasses import dataclass, field

from common.text import Message


@dataclass
class Outcome:
    """What an operation did with the rows that it was given."""

    recorded: int = 0
    corrected: int = 0
    skipped: int = 0
    warnings: list[Message] = field(default_factory=list)
