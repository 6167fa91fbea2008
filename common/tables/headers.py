"""Finding the header row, and telling which column each header means."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import islice

from common.errors import Fault, Origin, Refusal
from common.tables.cells import RawRow, shortened
from common.tables.columns import NUMERIC_KINDS, Column
from common.tables.numbers import known_unit
from common.tables.sheets import Sheet
from common.text import Message

ROWS_SEARCHED = 100

_SAME = (("ae", "a"), ("oe", "o"), ("ue", "u"), ("nummer", "nr"), ("number", "nr"))
# "Leistung (kW)", "Leistung in kW", "value_mwh"
_BRACKETED = re.compile(r"(.+?) ?[(\[]([^()\[\]]*)[)\]][ *:]*")
_LAST_WORD = re.compile(r"(.+?)(?: in |[ _,/]+)([^ _]+?)[ *:]*")


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Return what is left of a header without case, umlauts, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", header[:200].casefold())
    key = "".join(letter for letter in letters if letter.isalnum() or letter in "%€")
    for spelling, short in _SAME:
        key = key.replace(spelling, short)
    return key


@dataclass(frozen=True, slots=True)
class Heading:
    """One cell of the header row. `note` is what follows the column's name, such as a unit."""

    index: int
    text: str
    column: Column | None = None
    note: str = ""
    left_out: bool = False
    # The column whose text this one extends, and its place: below 0 before it, else after it.
    part_of: tuple[Column, int] | None = None


@dataclass(frozen=True, slots=True)
class Header:
    sheet: Sheet
    row: int
    headings: tuple[Heading, ...]
    missing: tuple[Column, ...]

    @property
    def known(self) -> list[Heading]:
        return [heading for heading in self.headings if heading.column]

    @property
    def unknown(self) -> list[Heading]:
        return [
            heading
            for heading in self.headings
            if heading.text and not (heading.column or heading.left_out or heading.part_of)
        ]


class ColumnsUnclear(Refusal):
    """A mapping of headers to columns would help. `header` holds what was found."""

    def __init__(self, *faults: Fault, header: Header) -> None:
        super().__init__(*faults)
        self.header = header


class _Vocabulary:
    def __init__(self, columns: Sequence[Column], mapping: Mapping[str, str]) -> None:
        by_name = {column.name: column for column in columns}
        self._columns = {header_key(alias): item for item in columns for alias in item.aliases}
        self._columns |= {header_key(name): column for name, column in by_name.items()}
        self._mapped = {header_key(text): by_name.get(name) for text, name in mapping.items()}
        self._parts = {
            header_key(text): (column, place)
            for column in columns
            for place, text in (
                *enumerate(column.parts_before, -len(column.parts_before)),
                *enumerate(column.parts_after, 1),
            )
        }

    def heading(self, index: int, cell: str) -> Heading:
        text = " ".join(cell[:200].split())
        name, note = _name_and_note(text)
        key, unit = header_key(text), note if known_unit(note) else ""
        if key in self._mapped:
            column = self._mapped[key]
            return Heading(index, text, column, unit, left_out=not column)
        if column := self._columns.get(key):
            return Heading(index, text, column, unit)
        if key in self._parts:
            return Heading(index, text, part_of=self._parts[key])
        column = self._columns.get(header_key(name))
        # "Zählerstand (Vorjahr)" is another column than "Zählerstand".
        if column and (unit or _is_hint(note, column)):
            return Heading(index, text, column, unit)
        return Heading(index, text)


def _name_and_note(text: str) -> tuple[str, str]:
    match = _BRACKETED.fullmatch(text) or _LAST_WORD.fullmatch(text)
    return (match[1], match[2].strip().removeprefix("in ")) if match else (text, "")


def _is_hint(note: str, column: Column) -> bool:
    hints = {"optional", "pflicht", "pflichtfeld", "janein", "jn", "yesno", "ttmmjjjj", "yyyymmdd"}
    return header_key(note) in hints or header_key(note) == header_key(column.unit or "optional")


def find_header(sheet: Sheet, columns: Sequence[Column], mapping: Mapping[str, str]) -> Header:
    """Return the first row that names all required columns, or else the one that comes closest."""
    vocabulary = _Vocabulary(columns, mapping)
    required = tuple(column for column in columns if column.required)
    best, best_score = Header(sheet, 0, (), required), (0, 0)
    filled = (row for row in sheet.rows() if any(cell.strip() for cell in row[1]))
    for number, cells in islice(filled, ROWS_SEARCHED):
        headings = tuple(vocabulary.heading(index, cell) for index, cell in enumerate(cells))
        found = {heading.column.name for heading in headings if heading.column}
        missing = tuple(column for column in required if column.name not in found)
        header = Header(sheet, number, headings, missing)
        # A lone column name may be a title.
        if len(found) > 1 and not missing:
            return _with_units(header, next(filled, None))
        score = (len(found), sum(bool(heading.text) for heading in headings))
        if score > best_score:
            best, best_score = header, score
    return best


def _with_units(header: Header, below: RawRow | None) -> Header:
    """Return `header` with the row below it, if that holds nothing but units."""
    if below is None:
        return header
    units = {index: text for index, cell in enumerate(below[1]) if (text := cell.strip(" ()[]-"))}
    headings = list(header.headings)
    for index, unit in units.items():
        if index >= len(headings) or headings[index].note:
            return header
        column = headings[index].column
        if not (known_unit(unit) or (column and unit == column.unit)):
            return header
        if column and column.kind not in NUMERIC_KINDS:
            return header
        headings[index] = replace(headings[index], note=unit)
    return replace(header, row=below[0], headings=tuple(headings))


def check_header(header: Header, columns: Sequence[Column], *, file_name: str) -> None:
    """Refuse a header that lacks a column, has one twice, or seems to misspell one."""
    origin = Origin(file_name, header.row)
    causes = []
    if header.missing:
        causes.append(
            Message(
                "Required columns are missing: %(missing)s. The headers found are: %(found)s."
                " Rename a header, or map it (--map HEADER=COLUMN).",
                missing=[_with_german_name(column) for column in header.missing],
                found=[shortened(heading.text) for heading in header.headings[:40] if heading.text],
            )
        )
    first: dict[str, Heading] = {}
    for heading in header.known:
        assert heading.column
        if (earlier := first.setdefault(heading.column.name, heading)) is not heading:
            causes.append(
                Message(
                    "“%(first)s” and “%(second)s” both mean the column %(column)s."
                    " Remove one, or leave it out (--map HEADER=).",
                    first=earlier.text,
                    second=heading.text,
                    column=heading.column.name,
                )
            )
    absent = [column for column in columns if column.name not in first]
    for heading in header.unknown:
        if column := likely_column(heading.text, absent):
            causes.append(
                Message(
                    "The header “%(header)s” is unknown, but looks like %(column)s. Rename it, map"
                    ' it (--map "%(header)s=%(name)s") or leave it out (--map "%(header)s=").',
                    header=shortened(heading.text),
                    column=_with_german_name(column),
                    name=column.name,
                )
            )
    if causes:
        raise ColumnsUnclear(*(Fault(cause, origin) for cause in causes), header=header)


def likely_column(text: str, columns: Sequence[Column]) -> Column | None:
    """Return the column that an unknown header seems to misspell."""
    keys = {header_key(text), header_key(_name_and_note(text)[0])}
    best, best_ratio = None, 0.8
    for column in columns:
        for name in map(header_key, (column.name, *column.aliases)):
            for key in keys:
                swapped = sorted(key) == sorted(name) and key[:1] == name[:1]
                ratio = 0.9 if swapped else SequenceMatcher(None, key, name).ratio()
                if ratio > best_ratio:
                    best, best_ratio = column, ratio
    return best


def _with_german_name(column: Column) -> str:
    return f"{column.name} ({column.aliases[0]})" if column.aliases else column.name
