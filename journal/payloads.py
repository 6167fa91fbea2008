"""What an event says: typed, frozen and versioned."""

import json
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Generic, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict

from common.text import Message


def _refuse_float(value: object) -> object:
    if isinstance(value, float):
        raise ValueError("a float is not exact: give a Decimal or its digits as text")
    return value


Exact = Annotated[Decimal, BeforeValidator(_refuse_float)]

PAYLOAD_TYPES: dict[str, type["Payload"]] = {}


class Payload(BaseModel):
    """One kind of fact. Setting `event_type` registers the subclass under that name."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    event_type: ClassVar[str]
    schema_version: ClassVar[int] = 1
    # False for what has left the house, such as an invoice: only a further act undoes that.
    retractable: ClassVar[bool] = True

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        name = vars(cls).get("event_type")
        if name and PAYLOAD_TYPES.setdefault(name, cls) is not cls:
            raise TypeError(f"two payloads are called {name}")

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        """Return `data` as the next schema version writes it."""
        raise NotImplementedError(f"{cls.event_type} has no upgrade from version {from_version}")

    def stream(self) -> str:
        """Return what the fact is about, as `kind:key`."""
        raise NotImplementedError

    def effective_on(self) -> date | None:
        """Return the day on which the fact takes effect, if it has one."""
        return None

    def describe(self) -> Message:
        """Return the fact in one line for a clerk, without personal data."""
        raise NotImplementedError


P_co = TypeVar("P_co", bound=Payload, covariant=True)


@dataclass(frozen=True, slots=True)
class Recorded(Generic[P_co]):
    """A payload as it stands in the journal."""

    position: int
    payload: P_co
    recorded_at: datetime
    actor: str
    source: str
    supersedes: int | None


def written(payload: Payload) -> str:
    # As `model_dump_json`, whose handling of its options takes as long as the work.
    return payload.__pydantic_serializer__.to_json(payload).decode()


def read_payload(event_type: str, schema_version: int, text: str) -> Payload:
    """Return the stored `text` as today's version of its payload."""
    payload_type = PAYLOAD_TYPES.get(event_type)
    if payload_type is None or schema_version > payload_type.schema_version:
        raise ValueError(f"{event_type} version {schema_version} needs a newer heatbilling")
    if schema_version < payload_type.schema_version:
        data = json.loads(text)
        for version in range(schema_version, payload_type.schema_version):
            data = payload_type.upgrade(data, from_version=version)
        text = json.dumps(data)
    payload: Payload = payload_type.__pydantic_validator__.validate_json(text)
    return payload
