"""From the rows of a list of houses to what each row says."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from common.errors import Fault, Faults, Origin, Refusal
from common.periods import ONE_DAY, add_months
from common.tables.body import rows_under
from common.tables.cells import RawRow, shortened
from common.tables.columns import Row
from common.tables.headers import Header
from common.tables.numbers import known_unit
from common.tables.options import ReadOptions
from common.text import Message
from metering.tables.numbers import with_whole_meter_numbers
from metering.units import KWH_PER_UNIT
from workflows.importing.houses.columns import (
    CLOSING,
    CONSUMPTION,
    CONTRACT_COLUMNS,
    OPENING,
    day_of,
)
from workflows.importing.houses.layout import Layout

_PAYS_ALONE = re.compile(
    r"berweis|dauerauftrag|selbst|\bbar\b|kein\w* (lastschr|mandat|einzug)", re.I
)
_IS_DEBITED = re.compile(r"lastschrift|einzug|sepa|abbuch|^ls$", re.I)
_KWH = {unit: KWH_PER_UNIT[unit] for unit in ("kWh", "MWh", "GJ")}


@dataclass(slots=True)
class House:
    """One row. `terms` holds the columns of `import contracts` that it has."""

    row: Row
    terms: dict[str, Any]
    # Set once the house is found among the contracts.
    is_known: bool = False

    @property
    def is_debited(self) -> bool:
        """Say whether a mandate that all have signed is also this house's."""
        row = self.row
        if _PAYS_ALONE.search(f"{row['payment'] or ''} {row['remark'] or ''}"):
            return False
        if row.has("debit"):
            return bool(row["debit"])
        if row.has("payment"):
            return bool(_IS_DEBITED.search(row["payment"] or ""))
        return bool(row["mandate"]) or not row.has("mandate")


@dataclass(frozen=True, slots=True)
class State:
    day: date
    value: Decimal
    unit: str | None


def read_houses(
    layout: Layout, *, unit: str | None, file_name: str, options: ReadOptions
) -> tuple[list[House], list[Message]]:
    """Return the houses, and the warnings about their file."""
    try:
        return _read(layout.header(unit), file_name, options)
    except Refusal:
        # 119.507 is ambiguous without a unit, unless the consumption bears out that it is kWh.
        if not unit and CONSUMPTION in layout.meanings:
            with suppress(Refusal):
                houses, warnings = _read(layout.header("kWh"), file_name, options)
                if unit_proved_by(houses) == "kWh":
                    return houses, warnings
        raise


def _read(
    header: Header, file_name: str, options: ReadOptions
) -> tuple[list[House], list[Message]]:
    faults = Faults()
    warnings: list[Message] = []
    _check(header, Origin(file_name, header.row))
    notes: dict[int, str] = {}
    sheet = replace(header.sheet, rows=lambda: _without_notes(header, notes))
    rows = rows_under(
        replace(header, sheet=sheet),
        file_name=file_name,
        faults=faults,
        warnings=warnings,
        options=options,
    )
    houses = [
        House(row, {each.name: row[each.name] for each in CONTRACT_COLUMNS if row.has(each.name)})
        for row in with_whole_meter_numbers(rows)
    ]
    faults.refuse_if_any()
    if not houses:
        raise Refusal(Message("%(file)s has a header, but no rows.", file=file_name))
    warnings += [
        Message(
            "Row %(row)s holds only “%(text)s”, and was not read.", row=row, text=shortened(text)
        )
        for row, text in notes.items()
    ]
    for house in houses:
        # "Überweisung" where the others have their IBAN.
        if _PAYS_ALONE.search(house.terms.get("iban") or ""):
            house.terms["iban"] = None
    return houses, warnings


def _without_notes(header: Header, notes: dict[int, str]) -> Iterator[RawRow]:
    """A lone text is a footnote or the name of a street's section, and no house."""
    for number, cells in header.sheet.rows():
        filled = [cell for cell in cells if cell.strip()]
        if number > header.row and len(filled) == 1 and re.search(r"[^\W\d]", filled[0]):
            notes[number] = filled[0]
        else:
            yield number, cells


def _check(header: Header, origin: Origin) -> None:
    causes = []
    if header.missing:
        causes.append(
            Message(
                "A list of houses needs a column for the name and one for the street."
                " Say which they are (--map HEADER=COLUMN)."
            )
        )
    first: dict[str, str] = {}
    for heading in header.known:
        assert heading.column
        if heading.column.name in first:
            causes.append(
                Message(
                    "“%(first)s” and “%(second)s” are read as the same thing."
                    " Leave one out (--map HEADER=).",
                    first=first[heading.column.name],
                    second=heading.text,
                )
            )
        first[heading.column.name] = heading.text
    if causes:
        raise Refusal(*(Fault(cause, origin) for cause in causes))


def first_dated_reading(row: Row) -> date | None:
    days = [day_of(name) for name, value in row.values.items() if value is not None]
    return min(filter(None, [*days, row["opening_date"]]), default=None)


def states_of(house: House, *, eve: date | None, unit: str | None) -> list[State]:
    """Return a house's readings in order. `eve` is the day before the first that we bill."""
    row = house.row
    days = {name: day for name in row.values if (day := day_of(name))}
    if opening := row["opening_date"] or eve:
        days[OPENING] = opening
    if closing := row["closing_date"] or (eve and add_months(eve + ONE_DAY, 12) - ONE_DAY):
        days[CLOSING] = closing
    for name in (OPENING, CLOSING):
        if row[name] is not None and name not in days:
            cause = Message(
                "The readings have no dates. Say up to which day the houses are billed already"
                " (--billed-until DATE)."
            )
            raise Refusal(cause)
    stated = next(filter(None, (row[f"{name} unit"] for name in days)), row["unit"] or unit)
    states = [
        State(day, row[name], row[f"{name} unit"] or stated)
        for name, day in days.items()
        if row[name] is not None
    ]
    return sorted(states, key=lambda state: state.day)


def within_supply(states: list[State], start: date, end: date | None) -> list[State]:
    """In the row of someone who came or left in mid-year, the year's columns hold those states."""
    eve, last = start - ONE_DAY, end or date.max
    inside = [each for each in states if eve <= each.day <= last]
    days = {each.day for each in inside}
    if not days & {eve, start}:
        inside[:0] = [replace(each, day=eve) for each in states if each.day < eve][-1:]
    if last not in days:
        inside += [replace(each, day=last) for each in states if each.day > last][:1]
    return inside


def consumption_kwh(house: House, unit: str | None) -> Decimal | None:
    row = house.row
    per_unit = _KWH.get(row[f"{CONSUMPTION} unit"] or unit or "")
    if row[CONSUMPTION] is None or per_unit is None:
        return None
    return Decimal(round(Decimal(row[CONSUMPTION]) * per_unit.numerator / per_unit.denominator))


def agrees(house: House, states: list[State], unit: str | None) -> bool | None:
    """Say whether the row's consumption is what its readings give; None if it lacks either."""
    unit = known_unit(unit or "kWh")
    stated, per_unit = consumption_kwh(house, unit), _KWH.get(unit or "")
    if stated is None or per_unit is None or len(states) < 2:
        return None
    factor = house.row["factor"] or 1
    rises = ((states[-1].value - earlier.value) * factor for earlier in states[:-1])
    return any(
        abs(rise * per_unit.numerator / per_unit.denominator - stated) <= 1 for rise in rises
    )


def unit_proved_by(houses: list[House]) -> str | None:
    """Return the readings' unit, if a column of consumption with a unit of its own shows it."""
    sample = [each for each in houses[:200] if each.row[f"{CONSUMPTION} unit"]]
    states = [states_of(each, eve=date(2000, 1, 1), unit=None) for each in sample]
    for unit in _KWH:
        verdicts = [agrees(house, own, unit) for house, own in zip(sample, states, strict=True)]
        if verdicts.count(True) > verdicts.count(False):
            return unit
    return None
