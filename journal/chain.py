"""The hash chain that shows a changed, removed or reordered event."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from hashlib import sha256
from typing import Any

BEFORE_FIRST = "0" * 64


# Thousands of events in a row share their time.
@lru_cache(maxsize=16)
def moment(stored: str) -> str:
    """Return a time as the hash takes it, given the text that either database has for it."""
    try:
        value = datetime.fromisoformat(stored)
    except (TypeError, ValueError):
        return stored
    return (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)).isoformat()


@lru_cache(maxsize=4096)
def _joined(*values: object) -> str:
    # The length keeps text from moving unnoticed into a neighbouring column.
    return "|".join("-" if each is None else f"{len(str(each))}:{each}" for each in values)


def link(previous: str, columns: Sequence[Any]) -> str:
    """Return the hash of an event's `columns`, with its time as text, following `previous`.

    It is that of `previous` and the `_joined` columns. Those that events share are joined once.
    """
    position, stream, version, kind, schema, day, time, actor, source, key, old, payload = columns
    text = (
        f"{previous}|{len(str(position))}:{position}|{len(stream)}:{stream}|{_joined(version)}"
        f"|{_joined(kind, schema, day, moment(time), actor)}|{len(source)}:{source}"
        f"|{_joined(key, old)}|{len(payload)}:{payload}"
    )
    return sha256(text.encode()).hexdigest()
