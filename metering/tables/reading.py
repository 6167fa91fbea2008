"""Reads a table of readings into one row for each meter and day."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from itertools import chain
from zoneinfo import ZoneInfo

from common.errors import Faults
from common.periods import ONE_DAY, month_end
from common.progress import batches
from common.tables.body import rows_under
from common.tables.cells import DateCell, RawRow
from common.tables.columns import Column, Row
from common.tables.headers import Header, Heading, check_header, header_key
from common.tables.options import ReadOptions
from common.tables.reader import header_of, read_table
from common.tables.values import cleaned
from common.text import Message
from customers import queries as customers
from metering.models import Installation
from metering.tables.layout import Slot, slots_of
from metering.tables.numbers import with_whole_meter_numbers

_TIME = re.compile(r"(?<!\d)(\d\d?):(\d\d)(?::(\d\d))?(?:[.,]\d+)? ?([AP]M)?", re.I)
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:[\d:.]+(Z|[-+]\d\d:?\d\d)")
_NO_ANSWER = re.compile(
    "|na|ka|nv|null|nan|timeout|fehler|err(or)?|offline|keine?(antwort|wert|daten|empfang|signal)"
    "|nicht(erreicht|erreichbar|abgelesen|ausgelesen|empfangen)|no(answer|response|data|valu)"
)
# A workbook's time of day.
_PART_OF_A_DAY = re.compile(r"0(\.[0-9]+)?|[0-9](\.[0-9]+)?E-[1-9]")
_END_OF_DAY = 24 * 3600
_MOST_NAMED = 50


def read_readings(
    data: bytes,
    *,
    file_name: str,
    columns: Sequence[Column],
    faults: Faults,
    warnings: list[Message],
    options: ReadOptions,
) -> Iterator[Row]:
    """Like `read_table`, for the columns of the readings import."""
    header = header_of(data, file_name=file_name, columns=columns, options=options)
    if header.missing:
        loose = [replace(each, required=each.name == "meter") for each in columns]
        header = header_of(data, file_name=file_name, columns=loose, options=options)
    slots = [] if header.missing else slots_of(header, options.date_order)
    if not slots:
        # That refuses the file, and says which column it lacks or has twice.
        return read_table(
            data,
            file_name=file_name,
            columns=columns,
            faults=faults,
            warnings=warnings,
            options=options,
        )
    if len(slots) > 1:
        cached = list(header.sheet.rows())
        header = replace(header, sheet=replace(header.sheet, rows=lambda: iter(cached)))
    table = _Table(header, slots, columns, file_name)
    rows = with_whole_meter_numbers(_last_of_each_day(table.timed_rows(faults, warnings, options)))
    return _without_unknown(rows, warnings) if options.skip_unknown else rows


class _Table:
    def __init__(
        self, header: Header, slots: Sequence[Slot], columns: Sequence[Column], file_name: str
    ) -> None:
        self._header, self._slots, self._file_name = header, slots, file_name
        self._columns = {column.name: column for column in columns}
        self._meter = next(e.index for e in header.known if e.column and e.column.name == "meter")
        self._silent: dict[str, None] = {}
        check_header(self._header_for(slots[0]), self._asked(slots[0]), file_name=file_name)

    def _asked(self, slot: Slot) -> list[Column]:
        return [
            e for e in self._columns.values() if e.name != "date" or isinstance(slot.day, Heading)
        ]

    def _header_for(self, slot: Slot) -> Header:
        """Return the header as if the table had no values but those of `slot`."""
        used = {
            each.index
            for other in self._slots
            for each in (other.value, other.day, other.unit, other.time)
            if isinstance(each, Heading)
        }
        own = {"value": slot.value, "date": slot.day, "unit": slot.unit}
        meant = {each.index: name for name, each in own.items() if isinstance(each, Heading)}
        headings = []
        for each in self._header.headings:
            if name := meant.get(each.index):
                note = slot.named_unit if name == "value" else ""
                headings.append(Heading(each.index, each.text, self._columns[name], note))
            elif each.index in used or (each.column and each.column.name == "unit"):
                headings.append(Heading(each.index, each.text, left_out=True))
            elif each.column and each.column.name in own:
                headings.append(Heading(each.index, each.text))
            else:
                headings.append(each)
        return replace(self._header, headings=tuple(headings))

    def timed_rows(
        self, faults: Faults, warnings: list[Message], options: ReadOptions
    ) -> Iterator[tuple[Row, int | None]]:
        """Yield each value's row, with its time of day in seconds if it has one."""
        notes: list[Message] = []
        yield from chain.from_iterable(
            self._rows_of(e, faults, notes, options) for e in self._slots
        )
        warnings += dict.fromkeys(notes)
        if self._silent:
            warnings.append(
                Message(
                    "%(file)s: no value for some days of these meters (%(count)s): %(meters)s",
                    file=self._file_name,
                    count=len(self._silent),
                    meters=_some(list(self._silent)),
                )
            )

    def _lacks_value(self, cells: Sequence[str], slot: Slot) -> bool:
        if slot.value.index < len(cells):
            return _is_no_answer(cells[slot.value.index])
        # A workbook stores no empty cells at a row's end, but a short last line may be cut off.
        return not self._header.sheet.ends_in_mid_line

    def _rows_of(
        self, slot: Slot, faults: Faults, notes: list[Message], options: ReadOptions
    ) -> Iterator[tuple[Row, int | None]]:
        header, times = self._header_for(slot), dict[int, int]()
        clock = slot.time or (slot.day if isinstance(slot.day, Heading) else None)
        # In a table with several days, a meter that came later or went earlier has empty cells.
        others = [each.value.index for each in self._slots[self._slots.index(slot) + 1 :]]

        def answered() -> Iterator[RawRow]:
            for number, cells in self._header.sheet.rows():
                if number > header.row and self._lacks_value(cells, slot):
                    if meter := cleaned(_cell(cells, self._meter)):
                        if not any(_cell(cells, index) for index in others):
                            self._silent[meter] = None
                        continue
                    if len(self._slots) > 1:
                        continue
                if clock and (time := _time_in(_cell(cells, clock.index), slot)) is not None:
                    times[number] = time
                yield number, cells

        for row in rows_under(
            replace(header, sheet=replace(header.sheet, rows=answered)),
            file_name=self._file_name,
            faults=faults,
            warnings=notes,
            options=options,
        ):
            assert row.origin and row.origin.row
            if isinstance(slot.day, date):
                yield (
                    Row({**row.values, "date": slot.day}, row.origin),
                    _time_in(slot.value.text, slot),
                )
            elif slot.opens and row["date"].day == 1:
                yield Row({**row.values, "date": row["date"] - ONE_DAY}, row.origin), None
            else:
                yield row, times.pop(row.origin.row, None)


def _cell(cells: Sequence[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _some(meters: Sequence[str]) -> list[str]:
    return [*meters[:_MOST_NAMED], *["…"] * (len(meters) > _MOST_NAMED)]


def _is_no_answer(cell: str) -> bool:
    if cell[:1].isdigit() or cell.startswith(("#", "=")):
        return False
    return bool(_NO_ANSWER.fullmatch(header_key(cell)))


def _time_in(cell: str, slot: Slot) -> int | None:
    """Return the seconds since midnight."""
    if isinstance(cell, DateCell):
        cell = cell.time
    elif slot.time and _PART_OF_A_DAY.fullmatch(cell):
        return round(float(cell) * _END_OF_DAY)
    if ":" not in cell:
        return None
    if _ZONED.fullmatch(cell := cleaned(cell)):
        try:
            cell = f"{datetime.fromisoformat(cell).astimezone(ZoneInfo('Europe/Berlin')):%H:%M:%S}"
        except (ValueError, OverflowError):
            return None
    if not (match := _TIME.search(cell)):
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hours = hours % 12 + 12 * (match[4].upper() == "PM")
    return hours * 3600 + minutes * 60 + seconds


def _last_of_each_day(rows: Iterable[tuple[Row, int | None]]) -> Iterator[Row]:
    """Midnight ends the day before, unless a program has merely put it behind month ends."""
    at_midnight: list[Row] = []
    last: dict[tuple[str, date], tuple[int, Row]] = {}

    def keep(row: Row, time: int) -> Iterator[Row]:
        key = row["meter"], row["date"]
        known_time, known = last.get(key, (-1, None))
        if known and known_time == time and known["value"] != row["value"]:
            # The import names the contradiction.
            yield row
        elif known:
            early, late = (known, row) if known_time <= time else (row, known)
            kept = {
                name: early[name] for name in ("contract", "measures", "rollover_at") if early[name]
            }
            values = {
                **late.values,
                **{name: each for name, each in kept.items() if not late[name]},
            }
            last[key] = max(time, known_time), Row(values, late.origin)
        else:
            last[key] = time, row

    for row, time in rows:
        if time is None:
            yield row
        elif time == 0:
            at_midnight.append(row)
        else:
            yield from keep(row, time)
    if not last and all(row["date"] == month_end(row["date"]) for row in at_midnight):
        yield from at_midnight
        return
    for row in at_midnight:
        yield from keep(Row({**row.values, "date": row["date"] - ONE_DAY}, row.origin), _END_OF_DAY)
    yield from (row for _, row in last.values())


def _without_unknown(rows: Iterable[Row], warnings: list[Message]) -> Iterator[Row]:
    """Leave out, and name, the meters that are not known and that no row gives a known contract."""
    waiting: list[Row] = []
    placed: set[str] = set()
    for batch in batches(rows, 2000):
        installed = Installation.objects.known().filter(meter__in=[row["meter"] for row in batch])
        placed.update(installed.values_list("meter", flat=True))
        strangers = [row for row in batch if row["meter"] not in placed and row["contract"]]
        contracts = customers.contracts({row["contract"] for row in strangers})
        placed.update(row["meter"] for row in strangers if row["contract"] in contracts)
        waiting += [row for row in batch if row["meter"] not in placed]
        yield from (row for row in batch if row["meter"] in placed)
    yield from (row for row in waiting if row["meter"] in placed)
    if unknown := list(
        dict.fromkeys(row["meter"] for row in waiting if row["meter"] not in placed)
    ):
        warnings.append(
            Message(
                "These meters are not known and were left out (%(count)s): %(meters)s",
                count=len(unknown),
                meters=_some(unknown),
            )
        )
