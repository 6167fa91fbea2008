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
from common.tables.columns import NUMERIC_KINDS, Column, Part, SharedCell, meanings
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
    # The column whose text this one extends.
    part_of: tuple[Column, Part] | None = None
    # The cell holds `column` and these others.
    shared: SharedCell | None = None
    sharing: tuple[Column, ...] = ()

    @property
    def meaning(self) -> str | None:
        """The name under which a mapping knows what this heading is read as."""
        named = self.part_of[1] if self.part_of else self.shared or self.column
        return named.name if named else None


@dataclass(frozen=True, slots=True)
class Header:
    sheet: Sheet
    row: int
    headings: tuple[Heading, ...]
    missing: tuple[Column, ...]

    @property
    def known(self) -> list[Heading]:
        """A heading for each column that the file has; a shared cell gives several."""
        return [
            heading if column is heading.column else replace(heading, column=column)
            for heading in self.headings
            if heading.column
            for column in (heading.column, *heading.sharing)
        ]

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


class Vocabulary:
    """What the headers of a table of `columns` mean."""

    def __init__(self, columns: Sequence[Column], mapping: Mapping[str, str]) -> None:
        self._columns = {column.name: column for column in columns}
        self._parts = {part.name: (column, part) for column in columns for part in column.parts}
        self._shared = {cell.name: cell for column in columns for cell in column.shared_cells}
        known = meanings(columns)
        self._names = {header_key(alias): each.name for each in known for alias in each.aliases}
        self._names |= {header_key(each.name): each.name for each in known}
        self._mapped = {header_key(text): name for text, name in mapping.items()}

    def meaning(self, index: int, text: str, name: str, unit: str = "") -> Heading:
        """Return the heading that is read as `name`; an unknown name leaves it out."""
        if name in self._parts:
            return Heading(index, text, part_of=self._parts[name])
        if cell := self._shared.get(name):
            first, *others = (self._columns[group] for group in cell.pattern.groupindex)
            return Heading(index, text, first, shared=cell, sharing=tuple(others))
        column = self._columns.get(name)
        return Heading(index, text, column, unit, left_out=not column)

    def heading(self, index: int, cell: str, before: Heading | None = None) -> Heading:
        text = " ".join(cell[:200].split())
        name, note = _name_and_note(text)
        key, unit = header_key(text), unit_of(text)
        if key in self._mapped:
            return self.meaning(index, text, self._mapped[key], unit)
        if key in self._names:
            return self.meaning(index, text, self._names[key], unit)
        whole = before and (before.part_of[0] if before.part_of else before.column)
        for part in whole.parts if whole else ():
            if key in map(header_key, part.when_next):
                return self.meaning(index, text, part.name)
        column = self._columns.get(self._names.get(header_key(name), ""))
        # "Zählerstand (Vorjahr)" is another column than "Zählerstand".
        if column and (unit or _is_hint(note, column)):
            return Heading(index, text, column, unit)
        return Heading(index, text)

    def headings(self, cells: Sequence[str]) -> list[Heading]:
        found: list[Heading] = []
        for index, cell in enumerate(cells):
            found.append(self.heading(index, cell, found[-1] if found else None))
        return found


def header_with(
    sheet: Sheet, row: int, headings: Sequence[Heading], columns: Sequence[Column]
) -> Header:
    """Return the header of `headings`. A part that can stand alone does, if its text is missing."""
    found = {
        each.column.name for each in Header(sheet, row, tuple(headings), ()).known if each.column
    }
    final = []
    for heading in headings:
        whole, part = heading.part_of or (None, None)
        if whole and part and part.stands_alone and whole.name not in found:
            found.add(whole.name)
            final.append(Heading(heading.index, heading.text, whole))
        else:
            final.append(heading)
    missing = tuple(each for each in columns if each.required and each.name not in found)
    return Header(sheet, row, tuple(final), missing)


def _name_and_note(text: str) -> tuple[str, str]:
    match = _BRACKETED.fullmatch(text) or _LAST_WORD.fullmatch(text)
    return (match[1], match[2].strip().removeprefix("in ")) if match else (text, "")


def unit_of(header: str) -> str:
    """Return the unit that ends a header, if one does."""
    _, note = _name_and_note(header)
    return note if known_unit(note) else ""


def _is_hint(note: str, column: Column) -> bool:
    hints = {"optional", "pflicht", "pflichtfeld", "janein", "jn", "yesno", "ttmmjjjj", "yyyymmdd"}
    return header_key(note) in hints or header_key(note) == header_key(column.unit or "optional")


def find_header(sheet: Sheet, columns: Sequence[Column], mapping: Mapping[str, str]) -> Header:
    """Return the first row that names all required columns, or else the one that comes closest."""
    vocabulary = Vocabulary(columns, mapping)
    required = tuple(column for column in columns if column.required)
    best, best_score = Header(sheet, 0, (), required), (0, 0)
    filled = (row for row in sheet.rows() if any(cell.strip() for cell in row[1]))
    for number, cells in islice(filled, ROWS_SEARCHED):
        headings = vocabulary.headings(cells)
        header = header_with(sheet, number, headings, columns)
        found = {heading.column.name for heading in header.known if heading.column}
        # A lone column name may be a title.
        if len(found) > 1 and not header.missing:
            return with_units(header, next(filled, None))
        score = (len(found), sum(bool(heading.text) for heading in headings))
        if score > best_score:
            best, best_score = header, score
    return best


def with_units(header: Header, below: RawRow | None) -> Header:
    """Return `header` with the row below it, if that holds nothing but units."""
    if below is None:
        return header
    units = {index: text for index, cell in enumerate(below[1]) if (text := cell.strip(" ()[]-"))}
    headings = list(header.headings)
    for index, unit in units.items():
        if index >= len(headings) or headings[index].note not in ("", unit):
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
