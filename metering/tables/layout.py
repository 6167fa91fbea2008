"""Finds the values in a table's header: a row may hold several, each with its day and unit."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import takewhile

from common.periods import month_end
from common.tables.cells import BadCell
from common.tables.dates import MONTHS, Order, parse_date
from common.tables.headers import Header, Heading, header_key
from metering.wording import named_unit

_DAY = re.compile(r"\d{4}-\d\d-\d\d|\d\d?\. ?\d\d?\. ?(\d{4}|\d\d)\b|\d\d?/\d\d?/\d{4}")
_MONTH = re.compile(r"(?<![\w./-])(\d\d?|[^\W\d]{3,9})\.?[ ./-](20\d\d)\b")
_UNIT = re.compile(r"(?<![/\w])(?:kWh|MWh|GJ|m³|m3)(?![/\w])", re.I)
_TIME = re.compile(r"\d\d?:\d\d(:\d\d)?( Uhr)?")
_DUE_DAY = re.compile(rf"(?:Stichtag|\bzum|\bper):? ({_DAY.pattern})", re.I)
# These are matched against a header's key, which has no umlauts, and "u" for "ue".
_STATE = "(?:zahlerstand|stand|ablesewert|ablesung|wert|reading|meterreading|valu)"
_DATE = "(?:ablesedatum|datum|ablesetag|date)"
_OLD = "(?:alt(?:er|es)?|vorjahr(?:es)?|anfangs?|letzte[rs]|vorherige[rs]?|old|previous|start)"
_NEW = "(?:neu[rs]?|aktull(?:er|es)?|ende?|new|current)"
_BESIDE_A_DAY = re.compile(f"(?:{_STATE}|stichtag|warme|{_OLD}|{_NEW}|am|zum|vom|per|in)*")
_ROLES = {
    "old": re.compile(f"{_STATE}(?:{_OLD}|von|beginn)|{_OLD}{_STATE}"),
    "new": re.compile(f"{_STATE}(?:{_NEW}|bis)|{_NEW}{_STATE}"),
    "old day": re.compile(f"{_DATE}{_OLD}|{_OLD}{_DATE}"),
    "new day": re.compile(f"{_DATE}{_NEW}|{_NEW}{_DATE}|(?:datum|zeitraum)?bis|ende|until"),
    "first day": re.compile("(?:datum|zeitraum)?(?:von|beginn)|from"),
    "due": re.compile("stichtags?(?:wert|stand|energie)"),
    "due day": re.compile("stichtag(?:s?datum)?"),
    "time": re.compile("uhrzeit|zeit|time"),
    "energy": re.compile(
        r"(?:(?:warme)?energie|warmemenge|(?:heat)?energy|\d|gesamt|aktull|zahlerstand)+"
    ),
}


@dataclass(frozen=True, slots=True)
class Slot:
    """One column of values. Its day stands in a column, or holds for all rows."""

    value: Heading
    day: Heading | date
    unit: Heading | None = None
    time: Heading | None = None
    # The unit that its header or the table's title names.
    named_unit: str = ""
    # The day is a period's first, so the value is that of its beginning.
    opens: bool = False


def slots_of(header: Header, order: Order | None) -> list[Slot]:
    """Return the columns of values; none if the header is not understood."""
    headings = [each for each in header.headings if each.text and not each.left_out]
    title = " ".join(
        cell
        for _, cells in takewhile(lambda row: row[0] < header.row, header.sheet.rows())
        for cell in cells
    )
    named = {each for text in _UNIT.findall(title) if (each := named_unit(text))}
    title_unit = named.pop() if len(named) == 1 else ""
    units = [each for each in headings if _means(each, "unit")]
    times = _with_role(headings, "time")
    slots: list[Slot] = []
    for value, day, opens in _values(headings, title, order):
        own = [each for each in units if each.index == value.index + 1]
        unit = next(iter(own or (units if len(units) == 1 else ())), None)
        if units and not unit:
            return []
        in_header = _UNIT.search(value.text)
        stated = (
            value.note or (in_header and named_unit(in_header[0])) or ("" if unit else title_unit)
        )
        after_day = [e for e in times if isinstance(day, Heading) and e.index == day.index + 1]
        time = next(iter(after_day or (times if len(times) == 1 and not slots else ())), None)
        slots.append(Slot(value, day, unit, time, stated, opens))
    return slots


def _means(heading: Heading, column: str) -> bool:
    return bool(heading.column and heading.column.name == column)


def _bare(heading: Heading) -> str:
    return header_key(re.sub(rf"(?: in )?{_UNIT.pattern}", "", heading.text, flags=re.I))


def _with_role(headings: Sequence[Heading], role: str) -> list[Heading]:
    return [each for each in headings if _ROLES[role].fullmatch(_bare(each))]


def _values(
    headings: Sequence[Heading], title: str, order: Order | None
) -> Iterator[tuple[Heading, Heading | date, bool]]:
    """Yield each column of values with its day, and whether that day opens a period."""

    def only(found: Sequence[Heading]) -> Heading | None:
        return found[0] if len(found) == 1 else None

    def role(name: str) -> Heading | None:
        return only(_with_role(headings, name))

    dated = {
        each: day
        for each in headings
        if (day := _day_in(each.text, order) or _end_of_month_in(each.text, title))
    }
    yield from ((each, day, False) for each, day in dated.items())
    taken: set[Heading | None] = {*dated, role("old"), role("old day"), role("first day")}
    if (old := role("old")) and (since := role("old day") or role("first day")):
        yield old, since, not role("old day")
    if (due := role("due")) and (due_day := role("due day")):
        yield due, due_day, False
        taken |= {due, due_day}
    values = [each for each in headings if _means(each, "value") and each not in taken]
    days = [each for each in headings if _means(each, "date") and each not in taken]
    if len(values) == len(days) > 1 and all(
        abs(own.index - day.index) == 1 for own, day in zip(values, days, strict=True)
    ):
        yield from ((own, day, False) for own, day in zip(values, days, strict=True))
        return
    value = only(values) if values else role("new") or role("energy")
    in_title = {day for match in _DUE_DAY.finditer(title) if (day := _day_in(match[1], order))}
    read_on = (
        only(days) if days else role("new day") or (in_title.pop() if len(in_title) == 1 else None)
    )
    if value and read_on:
        yield value, read_on, False


def _day_in(text: str, order: Order | None) -> date | None:
    """Return the day of a header such as “Stand 31.12.2024 (kWh)”, but not of a consumption's."""
    if match := _DAY.search(text):
        rest = _TIME.sub("", _UNIT.sub("", text.replace(match[0], "")))
        if _BESIDE_A_DAY.fullmatch(header_key(rest)):
            with suppress(BadCell):
                return parse_date(match[0], order=order)
    return None


def _end_of_month_in(text: str, title: str) -> date | None:
    """Read “Stand 12/2024”. A bare month may head a consumption, unless the title says not."""
    if not (match := _MONTH.search(text)):
        return None
    month = int(match[1]) if match[1].isdecimal() else MONTHS.get(match[1].lower(), 0)
    rest = header_key(_UNIT.sub("", text.replace(match[0], "")))
    is_state = (
        re.fullmatch(f"{_STATE}(?:ende)?(?:in)?", rest)
        if rest
        else re.search("zahlerstand|meterreading", header_key(title))
    )
    return month_end(date(int(match[2]), month, 1)) if is_state and 1 <= month <= 12 else None
