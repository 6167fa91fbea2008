"""The two flat layouts of GENESIS: a row for each value (new), or a column for each (old)."""

import re
from collections.abc import Iterator

from common.errors import Fault, Origin, Refusal
from common.tables.cells import RawRow
from common.tables.sheets import Sheet
from common.text import Message
from tariffs.feeds.figures import Figure, Trait, base_year_in, is_change
from tariffs.feeds.grid import rows_below
from tariffs.index_periods import parse_period

_ATTRIBUTE = re.compile(r"\d+_(auspraegung|ausprägung|variable_attribute|attribute)_code")
_PART_OF_YEAR = re.compile(r"MONAT(?P<month>\d\d)|QUART(?P<quarter>[1-4])|HALBJ\w*")


def is_flat_header(cells: list[str]) -> bool:
    return bool({"statistics_code", "statistik_code"} & set(cells))


def flat_figures(sheet: Sheet, header: RawRow, *, file_name: str) -> Iterator[Figure]:
    names = [cell.lower() for cell in header[1]]
    place = {name: index for index, name in enumerate(names)}
    time = place.get("time", place.get("zeit"))
    old_columns = _old_value_columns(header[1])
    if time is None or not (old_columns or {"value", "value_unit"} <= set(names)):
        cause = Message("This Destatis export lacks its columns for time, value or unit.")
        raise Refusal(Fault(cause, Origin(file_name, header[0])))
    attributes = [
        (index, place.get(name.replace("_code", "_label"), index))
        for index, name in enumerate(names)
        if _ATTRIBUTE.fullmatch(name)
    ]
    for number, cells in rows_below(sheet, header, file_name=file_name):
        if not cells[time] and not any(cells[1:]):
            continue
        period = parse_period(cells[time])
        if not period:
            cause = Message("“%(text)s” is no year or date.", text=cells[time][:60])
            raise Refusal(Fault(cause, Origin(file_name, number), header[1][time]))
        traits = []
        for code, label in attributes:
            if part := _PART_OF_YEAR.fullmatch(cells[code]):
                suffix = part["month"] or f"Q{part['quarter']}"
                period = parse_period(f"{cells[time]}-{suffix}")
            elif cells[code] or cells[label]:
                traits.append(Trait(cells[code] or cells[label], cells[label]))
        if old_columns:
            values = [
                (trait, unit, cells[index], cells[flag] if flag else "")
                for index, flag, trait, unit in old_columns
            ]
        else:
            row = dict(zip(names, cells, strict=True))
            trait = Trait(row.get("value_variable_code", ""), row.get("value_variable_label", ""))
            values = [(trait, row["value_unit"], row["value"], row.get("value_q", ""))]
        for trait, unit, text, flag_text in values:
            base_year = base_year_in(unit)
            change = not base_year and is_change(unit, trait.label)
            if not base_year and not change:
                # Some tables give the unit as "the respective one", and name it in a variable.
                labels = [each.label for each in traits]
                base_year, change = base_year_in(*labels), is_change(*labels)
            yield Figure(number, (*traits, trait), period, text, flag_text, base_year, change)


def _old_value_columns(headings: list[str]) -> list[tuple[int, int | None, Trait, str]]:
    """Return each CODE__Label__Unit column's index, that of its flags, its trait and its unit."""
    columns = []
    for index, heading in enumerate(headings):
        if "__" not in heading or heading.endswith("__q"):
            continue
        code, *label, unit = re.split("__+", heading)
        flags = [f"{heading.rpartition('__')[0]}__q", f"{heading}__q"]
        flag = next((headings.index(name) for name in flags if name in headings), None)
        # A change has only two parts: the label of what changes, and a code such as CH0004.
        unit = "%" if re.fullmatch(r"CH\d+", unit.upper()) else unit
        columns.append((index, flag, Trait(code, " ".join(label).replace("_", " ")), unit))
    return columns
