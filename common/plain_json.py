"""How values appear in the JSON that scripts read."""

from datetime import date
from decimal import Decimal
from typing import Any

from common.derivation import Step
from common.money import plain
from common.periods import Period
from common.text import Message


def json_default(value: object) -> Any:
    """The `default` for `json.dumps`."""
    match value:
        case Decimal():
            return plain(value)
        case date():
            return value.isoformat()
        case Period():
            return {"start": value.start, "end": value.end}
        case Message():
            return str(value)
        case Step():
            return value.to_json()
    raise TypeError(f"{type(value).__name__} has no JSON form")
