"""The hash chain that shows a changed, removed or reordered event."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from hashlib import sha256
from typing import Any

BEFORE_FIRST = "0" * 64


# Thousands of events in a row share their time.
@lru_cache(maxsize=4)
def _moment(value: datetime) -> str:
    return value.astimezone(UTC).isoformat()


def link(previous: str, columns: Sequence[Any]) -> str:
    """Return the hash of an event's `columns` (all but the hash) following `previous`."""
    parts = [previous]
    for value in columns:
        if value is None:
            parts.append("-")
            continue
        text = _moment(value) if isinstance(value, datetime) else str(value)
        # The length keeps text from moving unnoticed into a neighbouring column.
        parts.append(f"{len(text)}:{text}")
    return sha256("|".join(parts).encode()).hexdigest()
