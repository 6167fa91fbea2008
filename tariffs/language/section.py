"""One table of a tariff file, read key by key. Faults are collected, never raised."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, TypeVar

from common.errors import Faults, Origin
from common.text import Message
from tariffs.language.formula import Formula, FormulaError
from tariffs.language.formula_parser import is_of_usual_size, parse_formula, read_number
from tariffs.language.hints import hint_for

Word = TypeVar("Word", bound=str)

LONGEST_TEXT = 500
MOST_ENTRIES = 200
_HEADER = re.compile(r"\s*\[(\[)?([^\[\]=]+)\]\]?\s*(?:#.*)?$")
_KEY = re.compile(r"\s*\"?([\w-]+)\"?\s*=")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
_IDENTIFIER = re.compile(r"[a-z0-9]+(?:[-_][a-z0-9]+)*")


class Source:
    """The file being read: where its keys stand, and what is wrong with it."""

    def __init__(self, file_name: str, text: str) -> None:
        self.file_name = file_name
        self.faults = Faults()
        self.sections: list[Section] = []
        # tomllib keeps no positions, so the lines of headers and keys are found here.
        self._lines: dict[str, int] = {}
        table = ""
        repeats: dict[str, int] = {}
        for number, line in enumerate(text.split("\n"), start=1):
            if header := _HEADER.match(line):
                table = re.sub(r"[\s\"]", "", header[2])
                if header[1]:
                    repeats[table] = repeats.get(table, 0) + 1
                    table += f"[{repeats[table]}]"
                self._lines.setdefault(table, number)
            elif key := _KEY.match(line):
                self._lines.setdefault(f"{table}.{key[1]}".lstrip("."), number)

    def fault(self, path: str, cause: Message) -> None:
        nearest = path
        while nearest and nearest not in self._lines:
            nearest = nearest[: max(nearest.rfind("."), nearest.rfind("["), 0)]
        if path:
            cause = Message("%(key)s: %(cause)s", key=path, cause=cause)
        self.faults.add(cause, Origin(self.file_name, self._lines.get(nearest)))

    def report_unknown_keys(self) -> None:
        for section in self.sections:
            for key in section.data:
                if key not in section.asked:
                    cause = Message("this key has no meaning here")
                    if hint := hint_for(key, section.asked - section.data.keys()):
                        cause = Message("%(cause)s; %(hint)s", cause=cause, hint=hint)
                    section.fault(key, cause)


def with_suggestion(cause: Message, given: str, known: Iterable[str]) -> Message:
    by_lower_case = {name.lower(): name for name in known}
    for close in get_close_matches(given.lower(), sorted(by_lower_case), n=1):
        return Message("%(cause)s; is “%(name)s” meant?", cause=cause, name=by_lower_case[close])
    return cause


def is_identifier(text: str) -> bool:
    return len(text) <= 50 and bool(_IDENTIFIER.fullmatch(text))


def identifier_expected() -> Message:
    return Message("at most 50 small letters, digits and hyphens, such as north-2")


def read_day(value: object) -> date | None:
    if isinstance(value, str):
        if german := re.fullmatch(r"([0-9]{1,2})\.([0-9]{1,2})\.([0-9]{4})", value.strip()):
            value = f"{german[3]}-{german[2]:0>2}-{german[1]:0>2}"
        try:
            value = date.fromisoformat(value.strip())
        except ValueError:
            return None
    if isinstance(value, date) and not isinstance(value, datetime) and 1950 <= value.year <= 2150:
        return value
    return None


class Section:
    """Each getter returns None for a key that is absent or wrong."""

    def __init__(self, source: Source, path: str, data: dict[str, Any]) -> None:
        self.source = source
        self.path = path
        self.data = data
        self.asked: set[str] = set()
        source.sections.append(self)

    def __contains__(self, key: str) -> bool:
        self.asked.add(key)
        return key in self.data

    def _path_of(self, key: str) -> str:
        return f"{self.path}.{key[:60]}".strip(".")

    def fault(self, key: str, cause: Message) -> None:
        self.asked.add(key)
        self.source.fault(self._path_of(key), cause)

    def expected(self, key: str, what: Message) -> None:
        found = str(self.data[key])[:60]
        self.fault(key, Message("expected %(what)s, not “%(found)s”", what=what, found=found))

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self:
                self.fault(key, Message("this key is missing"))

    def at_most_one_of(self, *keys: str) -> None:
        given = [key for key in keys if key in self]
        if len(given) > 1:
            self.fault(given[1], Message("give only one of %(keys)s", keys=given))

    def raw(self, key: str) -> Any:
        return self.data[key] if key in self else None

    def text(self, key: str) -> str | None:
        value = self.raw(key)
        text = " ".join(value.replace("\u00ad", "").split()) if isinstance(value, str) else ""
        if 0 < len(text) <= LONGEST_TEXT and not _CONTROL.search(text):
            return text
        if value is not None:
            self.expected(key, Message("a text of 1 to %(count)s characters", count=LONGEST_TEXT))
        return None

    def identifier(self, key: str) -> str | None:
        text = self.text(key)
        if text is None or is_identifier(text):
            return text
        self.expected(key, identifier_expected())
        return None

    def choice(self, key: str, words: Sequence[Word]) -> Word | None:
        if (text := self.text(key)) is None:
            return None
        for word in words:
            if word == text.lower():
                return word
        self.expected(key, Message("one of %(words)s", words=words))
        return None

    def flag(self, key: str) -> bool | None:
        value = self.raw(key)
        if value is None or isinstance(value, bool):
            return value
        self.expected(key, Message("true or false"))
        return None

    def number(self, key: str, *, signed: bool = False) -> Decimal | None:
        if (value := self.raw(key)) is None:
            return None
        number = read_number(value) if isinstance(value, str) else None
        if type(value) in (int, Decimal):
            number = Decimal(value)
        if number is None or not is_of_usual_size(number):
            self.expected(key, Message("a number such as 12.34"))
        elif number < 0 and not signed:
            self.expected(key, Message("a number that is not negative"))
        else:
            return Decimal(format(number, "f"))
        return None

    def positive(self, key: str) -> Decimal | None:
        if (number := self.number(key)) == 0:
            self.expected(key, Message("a number above zero"))
        return number or None

    def whole(self, key: str, least: int, most: int) -> int | None:
        value = self.raw(key)
        if isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}", value):
            value = int(value)
        if value is None or (type(value) is int and least <= value <= most):
            return value
        self.expected(key, Message("a whole number from %(a)s to %(b)s", a=least, b=most))
        return None

    def day(self, key: str) -> date | None:
        day = read_day(self.raw(key))
        if day is None and key in self:
            self.expected(key, Message("a date such as 2024-04-01"))
        return day

    def formula(self, key: str) -> Formula | None:
        if (value := self.raw(key)) is None:
            return None
        if type(value) not in (str, int, Decimal):
            self.expected(key, Message("a formula in quotation marks"))
            return None
        if not isinstance(value, str):
            number = self.number(key, signed=True)
            return None if number is None else parse_formula(format(number, "f"))
        try:
            return parse_formula(value)
        except FormulaError as error:
            self.fault(key, error.cause)
            return None

    def table(self, key: str) -> "Section":
        """Return the table under `key`; an empty one if there is none."""
        value = self.raw(key)
        if value is not None and not (isinstance(value, dict) and len(value) <= MOST_ENTRIES):
            self.expected(key, Message("a table of at most %(count)s keys", count=MOST_ENTRIES))
            value = None
        return Section(self.source, self._path_of(key), value or {})

    def items(self, key: str) -> Iterator[tuple["Section", str]]:
        """Yield each item of the list under `key` as a section and its key; one value is a list."""
        value = self.raw(key)
        if not isinstance(value, list):
            if value is not None:
                yield self, key
        elif not 0 < len(value) <= MOST_ENTRIES:
            self.expected(key, Message("a list of 1 to %(count)s entries", count=MOST_ENTRIES))
        else:
            numbered = {f"{key}[{number}]": item for number, item in enumerate(value, start=1)}
            section = Section(self.source, self.path, numbered)
            section.asked.update(numbered)
            yield from ((section, each) for each in numbered)

    def tables(self, key: str) -> list["Section"]:
        return [section.table(each) for section, each in self.items(key)]
