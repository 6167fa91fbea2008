"""What the audit reports."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from common.text import Message

# A fault contradicts the sheet itself or the law. A warning can hold a bill. "ok" is a
# figure that was recomputed and agrees.
Severity: TypeAlias = Literal["fault", "warning", "note", "ok"]
SEVERITIES: tuple[Severity, ...] = ("fault", "warning", "note", "ok")


@dataclass(frozen=True, slots=True)
class Finding:
    severity: Severity
    rule: str
    # The component, charge or index that it is about; empty for the sheet as a whole.
    subject: str
    text: Message

    def __str__(self) -> str:
        return str(self.text)
