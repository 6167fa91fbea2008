"""The supplier's settings. A change is an event, so the past keeps the settings that it had.

Each app declares its own in its `preferences.py`.
"""

from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter, ValidationError

from common import clock
from common.errors import Fault, Refusal
from common.text import Message
from journal.events import PreferenceSet
from journal.models import PreferenceValue
from journal.store import Entry, append
from journal.transactions import writing

T = TypeVar("T")

PREFERENCES: dict[str, "Preference[Any]"] = {}


class Preference(Generic[T]):
    """One setting. `kind` is a type that pydantic reads from text, with its limits."""

    def __init__(self, name: str, kind: Any, *, default: T, label: Message) -> None:
        self.name = name
        self.kind = kind
        self.default = default
        self.label = label
        PREFERENCES[name] = self

    def parse(self, text: str) -> T:
        try:
            adapter: TypeAdapter[T] = TypeAdapter(self.kind)
            return adapter.validate_strings(text)
        except ValidationError as error:
            cause = Message(
                "“%(value)s” does not fit the setting %(name)s: %(cause)s",
                value=text,
                name=self.name,
                cause=error.errors()[0]["msg"],
            )
            raise Refusal(Fault(cause, column=self.name)) from None

    def get(self, known_at: int | None = None) -> T:
        return Preferences(known_at)[self]


class Preferences:
    """All settings as they were known at one position, read in one query."""

    def __init__(self, known_at: int | None = None) -> None:
        self._texts = dict(PreferenceValue.objects.known(known_at).values_list("name", "value"))
        self._values: dict[str, Any] = {}

    def __getitem__(self, preference: Preference[T]) -> T:
        name = preference.name
        if name not in self._texts:
            return preference.default
        if name not in self._values:
            self._values[name] = preference.parse(self._texts[name])
        value: T = self._values[name]
        return value


def set_preferences(texts: Mapping[str, str]) -> None:
    """Record each setting of `texts` that differs from the one in force."""
    if unknown := sorted(set(texts) - set(PREFERENCES)):
        raise Refusal(
            Message(
                "There is no setting %(name)s. The settings are: %(known)s",
                name=unknown,
                known=sorted(PREFERENCES),
            )
        )
    with writing():
        current = Preferences()
        positions = dict(PreferenceValue.objects.known().values_list("name", "position"))
        append(
            Entry(
                PreferenceSet(name=name, value=text, day=clock.today()),
                supersedes=positions.get(name),
            )
            for name, text in texts.items()
            if PREFERENCES[name].parse(text) != current[PREFERENCES[name]]
        )
