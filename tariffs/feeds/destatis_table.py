"""The table layout of GENESIS: titles, headings above and to the left of the values, a footer.

Time may run down the rows or across the columns, and a heading is written only where it changes.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile

from common.tables.cells import RawRow
from common.tables.sheets import Sheet
from tariffs.feeds.figures import FLAGS, NO_VALUE, Figure, Trait, base_year_in, is_change, number_in
from tariffs.feeds.grid import cut_off, rows_of
from tariffs.index_periods import MONTHS, parse_period

_TITLE = re.compile(r"(genesis-)?(tabelle|table):? ?\d{5}|©.*(destatis|statisti)", re.IGNORECASE)
_YEAR = re.compile(r"(19|20)\d\d")
_QUARTER = re.compile(
    r"([1-4])(?:\.|st|nd|rd|th) ?(?:quartal|quarter|vierteljahr)|(?:q|quarter |quartal )([1-4])"
)
_WHOLE_YEAR = re.compile(r"jahr|year|jahresdurchschnitt|jd|annual average")
_HALF_YEAR = re.compile(r".*(halbjahr|half[- ]year).*")
_CODE = re.compile(r"[A-Z]{2,}[-\d][-.\w]*")


def is_table(sheet: Sheet) -> bool:
    """Say whether a title or a footer shows that GENESIS wrote `sheet`."""
    return any(_TITLE.match("".join(cells)) or _is_rule(cells) for _, cells in rows_of(sheet))


def _is_rule(cells: list[str]) -> bool:
    return "".join(cells).startswith("___")


def table_figures(sheet: Sheet, *, file_name: str) -> Iterator[Figure]:
    everything = _without_empty_columns(list(rows_of(sheet)))
    rows = list(
        takewhile(lambda row: not _is_rule(row[1]) and not row[1][0].startswith("©"), everything)
    )
    starts = {number: start for number, cells in rows if (start := _first_value(cells))}
    if not starts:
        return
    [(stub, _)] = Counter(starts.values()).most_common(1)
    top = [cells for number, cells in rows if number < min(starts)]
    body = [row for row in rows if row[0] >= min(starts)]
    width = max(len(cells) for _, cells in body)
    if len(rows) == len(everything) and sheet.ends_in_mid_line and len(body[-1][1]) < width:
        raise cut_off(file_name, body[-1][0])
    headings = [index for index, cells in enumerate(top) if any(cells[stub:])]
    if not headings:
        return
    titles = [cell for cells in top[: headings[0]] for cell in cells]
    columns = _column_headings([top[index] for index in headings], stub, width)
    sections = [(0, cells) for cells in top[headings[-1] + 1 :]]
    flag_columns = {
        index
        for index in range(stub + 1, width)
        if {cell for _, cells in body for cell in cells[index : index + 1]} <= {"", *FLAGS}
    }
    for number, labels, cells in _labelled(sections + body, stub, width):
        for index in range(stub, width):
            if index not in flag_columns:
                flag = cells[index + 1] if index + 1 in flag_columns else ""
                yield from _figure(number, [*labels, *columns[index]], titles, cells[index], flag)


def _without_empty_columns(rows: list[RawRow]) -> list[RawRow]:
    used = {index for _, cells in rows for index, cell in enumerate(cells) if cell}
    return [
        (number, [cell for index, cell in enumerate(cells) if index in used])
        for number, cells in rows
    ]


def _first_value(cells: list[str]) -> int | None:
    """Return the index of a row's first value; None if it is a row of headings."""
    first = None
    for index in range(len(cells) - 1, 0, -1):
        cell = cells[index]
        if (cell and cell in NO_VALUE) or (number_in(cell) and not _YEAR.fullmatch(cell)):
            first = index
        elif cell and cell not in FLAGS:
            break
    return first


def _carried(previous: list[str], cells: list[str]) -> list[str]:
    """Fill empty headings from `previous`, up to the first one that differs."""
    labels = list(cells)
    for index, (earlier, cell) in enumerate(zip(previous, cells, strict=False)):
        if cell and cell != earlier:
            break
        labels[index] = earlier
    return labels


def _column_headings(rows: list[list[str]], stub: int, width: int) -> dict[int, list[str]]:
    columns: dict[int, list[str]] = {}
    for index in range(stub, width):
        cells = ["".join(row[index : index + 1]) for row in rows]
        columns[index] = _carried(columns.get(index - 1, []), cells)
    return columns


def _labelled(
    rows: list[RawRow], stub: int, width: int
) -> Iterator[tuple[int, list[str], list[str]]]:
    """Yield each row of values with the headings of its section and its own."""
    section: list[str] = []
    fresh: list[str] = []
    labels: list[str] = []
    for number, short in rows:
        cells = short + [""] * (width - len(short))
        own = _carried(labels, cells[:stub])
        if not any(cells[stub:]):
            if any(_part_of_year(cell) is not None for cell in cells):
                labels = own
            else:
                fresh += filter(None, cells)
            continue
        if fresh:
            # Headings that are not repeated belong to an outer section.
            section, fresh = section[: max(len(section) - len(fresh), 0)] + fresh, []
        labels = own
        yield number, section + labels, cells


def _part_of_year(label: str) -> str | None:
    """Return what `label` adds to a year, such as "-07"; None if it is no part of a year."""
    text = label.lower()
    if month := MONTHS.get(text.rstrip(".")):
        return f"-{month:02}"
    if quarter := _QUARTER.fullmatch(text):
        return f"-Q{quarter[1] or quarter[2]}"
    if _HALF_YEAR.fullmatch(text):
        return "-half"
    return "" if _WHOLE_YEAR.fullmatch(text) else None


def _figure(
    row: int, labels: list[str], titles: list[str], text: str, flag: str
) -> Iterator[Figure]:
    time, part, others = None, "", []
    for label in filter(None, labels):
        if (suffix := _part_of_year(label)) is not None:
            part = suffix or part
        elif period := parse_period(label):
            time = period
        else:
            others.append(label)
    if time is None:
        return
    change = is_change(*others)
    base_year = None if change else base_year_in(*others, *titles)
    traits: list[Trait] = []
    for label in others:
        if traits and _CODE.fullmatch(traits[-1].code) and not traits[-1].label:
            traits[-1] = Trait(traits[-1].code, label)
        elif not re.fullmatch(r"\(?\d{4} ?= ?100\)?", label):
            traits.append(Trait(label))
    yield Figure(row, tuple(traits), parse_period(time + part), text, flag, base_year, change)
