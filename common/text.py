"""Messages that are put into a language only when someone reads them.

Arithmetic must not import Django, and a held bill's reason is stored once but read in German
and in English. So code builds a `Message`, and `str()` translates it at the last moment.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, TypeAlias

from common.money import plain
from common.periods import Period

Argument: TypeAlias = "str | int | Decimal | date | Period | Message | Sequence[Argument]"

_GERMAN_SEPARATORS = str.maketrans(",.", ".,")


@dataclass
class _Translator:
    translate: Callable[[str], str] = str
    language: Callable[[], str | None] = lambda: "en"


_translator = _Translator()


def use_translations(translate: Callable[[str], str], language: Callable[[], str | None]) -> None:
    """Render messages through `translate` from now on."""
    _translator.translate = translate
    _translator.language = language


def german_number(value: Decimal) -> str:
    return format(value, ",f").translate(_GERMAN_SEPARATORS)


def german_date(day: date) -> str:
    return f"{day.day:02}.{day.month:02}.{day.year}"


def display(value: Argument) -> str:
    """Return `value` as the reader's language writes it; a list is joined by commas."""
    german = (_translator.language() or "").startswith("de")
    match value:
        case Decimal():
            return german_number(value) if german else plain(value)
        case date():
            return german_date(value) if german else value.isoformat()
        case Period():
            return f"{display(value.start)} – {display(value.end)}"
        case list() | tuple():
            return ", ".join(map(display, value))
    return str(value)


class Message:
    """An English template with `%(name)s` places, and what goes into them.

    A literal percent sign is always written `%%`.
    """

    __slots__ = ("arguments", "template")

    def __init__(self, template: str, /, **arguments: Argument) -> None:
        self.template = template
        self.arguments = arguments

    def __str__(self) -> str:
        shown = {name: display(value) for name, value in self.arguments.items()}
        return _translator.translate(self.template) % shown

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Message) or self.template != other.template:
            return False
        return self.to_json() == other.to_json()

    def __hash__(self) -> int:
        # Messages of one template mostly differ in a name, and comparing them is dear.
        names = frozenset(each for each in self.arguments.values() if isinstance(each, str))
        return hash((self.template, names))

    def to_json(self) -> dict[str, Any]:
        arguments = {name: _encode(value) for name, value in self.arguments.items()}
        return {"template": self.template, "arguments": arguments}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Message":
        arguments = {name: _decode(value) for name, value in data["arguments"].items()}
        return cls(data["template"], **arguments)


def verbatim(text: Argument) -> Message:
    """Return a message that shows `text` untranslated, such as a label from a tariff file."""
    return Message("%(text)s", text=text)


def _encode(value: Argument) -> Any:
    match value:
        case Message():
            return value.to_json()
        case Decimal():
            return {"decimal": plain(value)}
        case date():
            return {"date": value.isoformat()}
        case Period():
            return {"period": [value.start.isoformat(), value.end.isoformat()]}
        case list() | tuple():
            return [_encode(item) for item in value]
    return value


def _decode(data: Any) -> Argument:
    match data:
        case {"template": _}:
            return Message.from_json(data)
        case {"decimal": digits}:
            return Decimal(digits)
        case {"date": day}:
            return date.fromisoformat(day)
        case {"period": days}:
            return Period(*map(date.fromisoformat, days))
        case list():
            return [_decode(item) for item in data]
        case str() | int():
            return data
    raise ValueError(f"not a stored message argument: {data!r}")
