"""Finding the list of houses in a file, and proposing what each of its columns is."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from common.errors import Refusal
from common.tables.cells import DateCell, NumberCell, RawRow, column_letters
from common.tables.columns import meanings
from common.tables.headers import (
    Header,
    Heading,
    Vocabulary,
    header_key,
    header_with,
    unit_of,
    with_units,
)
from common.tables.limits import refusal
from common.tables.options import ReadOptions
from common.tables.reader import sheets_to_search
from common.tables.sheets import Sheet
from common.tables.values import cleaned
from common.text import Message
from customers.name_columns import POSTCODE_AND_CITY, WHOLE_ADDRESS
from workflows.importing.houses.columns import (
    CLOSING,
    COLUMNS,
    CONSUMPTION,
    OPENING,
    day_of,
    heat_column,
    meaning_by_words,
    unit_in,
)

_ROWS_SEARCHED, _ROWS_SAMPLED = 30, 40
_VOCABULARY = Vocabulary(COLUMNS, {})
_STREET = re.compile(r"[^\W\d][^\d@]{2,}[ .]\d{1,3} ?[a-zA-Z]?([-/]\d+\w?)?")
_HOUSE_NUMBER = re.compile(r"\d{1,3} ?[a-zA-Z]?([-/]\d+\w?)?")
_SALUTATION = re.compile(r"Herrn?|Frau|Firma|Familie|Eheleute|Herrn? und Frau")
_BARE_READING = re.compile(r"(zahler)?stand(in)?(kwh|mwh|gj)?")
_BARE_DAY = re.compile(r"(ablese)?datum|abgelesenam")
_PERSON = re.compile(r"[^\W\d][^\d@]*[ ,][^\d@]+")
# What a column is whose header does not say, if nearly all its values look like this.
_LOOKS = {
    "iban": re.compile(r"[A-Z]{2}\d\d( ?[A-Z0-9]){11,30}"),
    "email": re.compile(r"[^@ ]+@[^@ ]+\.\w+"),
    WHOLE_ADDRESS.name: WHOLE_ADDRESS.pattern,
    POSTCODE_AND_CITY.name: POSTCODE_AND_CITY.pattern,
    "street": _STREET,
    "name": _PERSON,
}


@dataclass(frozen=True, slots=True)
class Proposal:
    """One column of the file. `meaning` is None if it is unknown, and empty if it is left out."""

    index: int
    header: str
    meaning: str | None
    examples: tuple[str, ...]

    @property
    def letters(self) -> str:
        return column_letters(self.index)


@dataclass(frozen=True, slots=True)
class Layout:
    sheet: Sheet
    row: int
    proposals: tuple[Proposal, ...]
    # The other sheets that hold such a list, as a workbook has one for each year.
    other_sheets: tuple[str, ...] = ()

    @property
    def meanings(self) -> list[str]:
        return [each.meaning for each in self.proposals if each.meaning]

    def header(self, unit: str | None = None) -> Header:
        """`unit` is that of the readings, where the file names none."""
        headings = [_heading(each) for each in self.proposals]
        below = next((row for row in self.sheet.rows() if row[0] > self.row), None)
        header = with_units(header_with(self.sheet, self.row, headings, COLUMNS), below)
        readings = [each for each in header.headings if _is_reading(each.meaning or "")]
        if not unit or "unit" in self.meanings or any(each.note for each in readings):
            return header
        noted = (replace(each, note=unit) if each in readings else each for each in header.headings)
        return replace(header, headings=tuple(noted))


def _is_reading(meaning: str) -> bool:
    return meaning in (OPENING, CLOSING) or day_of(meaning) is not None


def _heading(proposal: Proposal) -> Heading:
    index, text, meaning = proposal.index, proposal.header, proposal.meaning
    if meaning is None:
        return Heading(index, text)
    text = text or proposal.letters
    if day_of(meaning):
        return Heading(index, text, heat_column(meaning), unit_in(text))
    is_heat = meaning in (OPENING, CLOSING, CONSUMPTION)
    return _VOCABULARY.meaning(index, text, meaning, unit_in(text) if is_heat else unit_of(text))


def layout_of(data: bytes, *, file_name: str, options: ReadOptions) -> Layout:
    """Return the likeliest reading of a file, with what `options.mapping` says instead."""
    found, refusals = [], []
    for sheet in sheets_to_search(data, file_name=file_name, options=options):
        try:
            found += _best_in(sheet)
        except Refusal as error:
            # Under the wrong separator, even quotation marks make no sense.
            if sheet.separator is None:
                raise
            refusals.append(error)
    if not found:
        cause = Message("The file holds no list with a row of headings and a row for each house.")
        raise refusals[0] if refusals else refusal(cause, file_name)
    lists = [each for each in found if each.sheet.name and not each.header().missing]
    best = max(
        lists or found, key=lambda each: (_has_heat(each), _latest(each), len(each.meanings))
    )
    others = tuple(each.sheet.name or "" for each in lists if each is not best)
    return replace(best, proposals=_mapped(best.proposals, options.mapping), other_sheets=others)


def _has_heat(layout: Layout) -> bool:
    return any(map(_is_reading, layout.meanings))


def _latest(layout: Layout) -> str:
    """Of a workbook's years, the last is the one to bill."""
    days = [each for each in layout.meanings if day_of(each)]
    return max(days or re.findall(r"20\d\d", layout.sheet.name or ""), default="")


def _best_in(sheet: Sheet) -> list[Layout]:
    filled = (row for row in sheet.rows() if "".join(row[1]).strip())
    rows = list(islice(filled, _ROWS_SEARCHED + _ROWS_SAMPLED))
    candidates = list(_candidates(rows[:_ROWS_SEARCHED]))
    if not candidates:
        return []
    number, headers = max(candidates, key=lambda each: len(set(_by_headers(each[1])) - {None}))
    named = _by_headers(headers)
    if not any(named):
        return []
    body = [cells for row, cells in rows if row > number and _filled(cells) > 1]
    width = max(map(len, [headers, *body])) if sheet.separator is None else len(headers)
    padding = width - len(headers)
    values = [
        [text for cells in body if index < len(cells) and (text := cleaned(cells[index]))]
        for index in range(width)
    ]
    proposed = _by_values([*named, *[None] * padding], values)
    proposals = (
        Proposal(index, header, proposed[index], tuple(values[index][:3]))
        for index, header in enumerate([*headers, *[""] * padding])
    )
    return [Layout(sheet, number, tuple(proposals))]


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _candidates(rows: Sequence[RawRow]) -> Iterator[tuple[int, list[str]]]:
    """Yield each row as a header, and then as the lower half of one that has two rows."""
    above: list[str] = []
    for number, raw in rows:
        cells = [" ".join(cell[:200].split()) for cell in raw]
        if _filled(cells) > 1:
            yield number, cells
            has_figures = any(isinstance(cell, NumberCell) and len(cell) != 4 for cell in raw)
            if _filled(above) > 1 and not has_figures:
                yield number, _under(above, cells)
        above = cells


def _under(above: list[str], below: list[str]) -> list[str]:
    """A merged cell above stands over each filled cell below it, up to the next."""
    width = max(len(above), len(below))
    headers, group = [], ""
    for upper, lower in zip(*((row + [""] * width)[:width] for row in (above, below)), strict=True):
        group = upper or (group if lower else "")
        whole = f"{group} {lower}".strip()
        speaks_alone = lower and _VOCABULARY.heading(0, lower).meaning
        headers.append(lower if speaks_alone else whole)
    return headers


def _by_headers(headers: Sequence[str]) -> list[str | None]:
    usual = [each.meaning for each in _VOCABULARY.headings(headers)]
    found = [
        meaning or (None if (guess := meaning_by_words(header)) in usual else guess)
        for header, meaning in zip(headers, usual, strict=True)
    ]
    _name_pairs(found, headers)
    # Of columns for several years, the one for the year of the last reading counts.
    year = max((each for each in found if each and day_of(each)), default="-")[:4]
    preferred = sorted(range(len(headers)), key=lambda index: year not in headers[index])
    chosen = {found[index]: index for index in reversed(preferred)}
    return [name if chosen[name] == index else None for index, name in enumerate(found)]


def _name_pairs(found: list[str | None], headers: Sequence[str]) -> None:
    """Of two columns “Stand” or “Datum”, the first opens the year and the second closes it."""
    states, days = (
        [index for index, header in enumerate(headers) if pattern.fullmatch(header_key(header))]
        for pattern in (_BARE_READING, _BARE_DAY)
    )
    if len(states) == 2 or len(states) == len(days) == 1:
        pairs = [*zip(states[::-1], (CLOSING, OPENING), strict=False)]
        if len(days) == len(states):
            pairs += zip(days[::-1], ("closing_date", "opening_date"), strict=False)
        for index, name in pairs:
            found[index] = name


def _mostly(values: Sequence[str], fits: Callable[[str], object]) -> bool:
    return bool(values) and sum(bool(fits(value[:200])) for value in values) >= 0.75 * len(values)


def _by_values(named: list[str | None], values: Sequence[Sequence[str]]) -> list[str | None]:
    """Return `named` where the values bear it out, and else what they look like."""
    found = [_borne_out(name, cells) for name, cells in zip(named, values, strict=True)]
    found = [None if name in found[:index] else name for index, name in enumerate(found)]
    if "street" in found:
        _find_house_number(found, values)
    for index, cells in enumerate(values):
        counts_rows = cells and [*cells] == [str(row + 1) for row in range(len(cells))]
        if found[index] is None and (counts_rows or _mostly(cells, _SALUTATION.fullmatch)):
            found[index] = ""
        taken = {*found, *(["name"] if "company" in found else [])}
        if taken & {"street", WHOLE_ADDRESS.name}:
            taken |= {"street", WHOLE_ADDRESS.name}
        if taken & {"postcode", WHOLE_ADDRESS.name}:
            taken |= {"postcode", POSTCODE_AND_CITY.name}
        if found[index] is None:
            before = found[index - 1] if index else None
            found[index] = next((n for n in _looks(cells, before) if n not in taken), None)
    return found


def _find_house_number(found: list[str | None], values: Sequence[Sequence[str]]) -> None:
    """A number next to the street is the house's, but only if the street has none."""
    street = found.index("street")
    if _mostly(values[street], _STREET.fullmatch):
        found[:] = [None if name == "house_number" else name for name in found]
    elif "house_number" not in found and street + 1 < len(found):
        is_free = found[street + 1] is None
        if is_free and _mostly(values[street + 1], _HOUSE_NUMBER.fullmatch):
            found[street + 1] = "house_number"


def _looks(cells: Sequence[str], before: str | None) -> Iterator[str]:
    yield from (name for name, look in _LOOKS.items() if _mostly(cells, look.fullmatch))
    are_alike = len(set(cells)) <= max(1, len(cells) // 3)
    if are_alike and len(cells) > 2 and _mostly(cells, re.compile(r"\d{5}").fullmatch):
        yield "postcode"
    if before == "postcode" and _mostly(cells, re.compile(r"\D+").fullmatch):
        yield "city"


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"\d+([.,]\d+)?", cell))


def _borne_out(name: str | None, cells: Sequence[str]) -> str | None:
    """A “Kunde” may be a name or a number, and an “Anschrift” a street or a whole address."""
    if not cells:
        return name
    has_digits = _mostly(cells, re.compile(r"\d").search)
    match name:
        case "customer" if not has_digits:
            return "name"
        case "name" if _mostly(cells, str.isdecimal):
            return "customer"
        case "street" if _mostly(cells, WHOLE_ADDRESS.pattern.fullmatch):
            return WHOLE_ADDRESS.name
        case "city" | "postcode" if _mostly(cells, POSTCODE_AND_CITY.pattern.fullmatch):
            return POSTCODE_AND_CITY.name
        case "supply_point" if _mostly(cells, _STREET.fullmatch):
            return None
        case "mandate" if _mostly(cells, re.compile("ja|nein|x", re.I).fullmatch):
            return "debit"
        case "paid" if not has_digits or isinstance(cells[0], DateCell):
            return None
        case "expected_kwh":
            return CONSUMPTION
        case "end" if _mostly(cells, _is_figure):
            return CLOSING
        case "opening_reading" | "closing_reading" if not has_digits:
            return None
    return name


def _mapped(proposals: Sequence[Proposal], mapping: Mapping[str, str]) -> tuple[Proposal, ...]:
    """A mapping names a column by its header, or by its letters with a colon, as in `C:`."""
    names = {
        header_key(spelling): column.name
        for column in meanings(COLUMNS)
        for spelling in (*column.aliases, column.name)
    }
    chosen: dict[int, str] = {}
    for header, target in mapping.items():
        meant = [each for each in proposals if header == f"{each.letters}:"] or [
            each for each in proposals if header_key(each.header) == header_key(header)
        ]
        if not meant:
            raise Refusal(Message("The file has no heading “%(header)s”.", header=header))
        name = names.get(header_key(target)) or meaning_by_words(target)
        if target and not name:
            raise Refusal(
                Message(
                    "There is no column %(name)s. The columns are: %(known)s",
                    name=target,
                    known=[column.name for column in meanings(COLUMNS)],
                )
            )
        chosen |= {each.index: name or "" for each in meant}
    # What was proposed gives way to what is said.
    displaced = set(chosen.values()) - {""}
    return tuple(
        replace(
            each,
            meaning=chosen.get(each.index, None if each.meaning in displaced else each.meaning),
        )
        for each in proposals
    )
