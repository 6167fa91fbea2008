"""xls and ods, through calamine. It gives a cell's value, but not its number format."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cache
from xml.parsers import expat

from common.tables import limits
from common.tables.archives import Archive, is_zip
from common.tables.cells import BrokenCell, DateCell, RawRow
from common.tables.formats import NumberFormat
from common.text import Message

_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
# calamine holds a whole sheet in memory, where our reader of xlsx streams it.
_MOST_BYTES = 100 * limits.MEGABYTE
_MOST_CELLS = 10_000_000


def is_other_workbook(data: bytes) -> bool:
    return data.startswith(_OLD_OFFICE_FILE) or (
        is_zip(data) and (b"opendocument." in data[:200] or b"xl/workbook.bin" in data)
    )


class OtherWorkbook:
    def __init__(self, data: bytes, *, file_name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._file_name = file_name
        archive = Archive(data, file_name=file_name) if is_zip(data) else None
        if archive:
            archive.check_unpacked_size(_MOST_BYTES)
            with self._refusing_damage():
                cells = _Extent(archive).cells
            if cells > _MOST_CELLS:
                cause = Message(
                    "The file spans more than %(limit)s cells. Save it as xlsx.", limit=_MOST_CELLS
                )
                raise limits.refusal(cause, file_name)
        with self._refusing_damage():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            each for each in self._book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet
        ]
        self.sheet_names = [each.name for each in sheets]
        self.hidden = {each.name for each in sheets if each.visible != SheetVisibleEnum.Visible}
        self._sheet = cache(self._book.get_sheet_by_name)

    def rows(self, name: str) -> Iterator[RawRow]:
        with self._refusing_damage():
            sheet = self._sheet(name)
        last_row, last_column = sheet.end or (0, 0)
        if last_row >= limits.ROWS:
            raise limits.too_many_rows(self._file_name)
        if last_column >= limits.COLUMNS:
            raise limits.row_too_large(self._file_name, None)
        with self._refusing_damage():
            grid = sheet.to_python(skip_empty_area=False)
        for number, values in enumerate(grid, 1):
            cells = [_cell(value) for value in values]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, SystemExit):
            raise
        # A panic of the library's Rust code is no Exception.
        except BaseException:
            cause = Message(
                "The file is damaged, has a password or is no spreadsheet."
                " Save it as xlsx without a password, or as CSV."
            )
            raise limits.refusal(cause, self._file_name) from None


class _Extent:
    """Counts the cells up to an ods file's last values: a few bytes can repeat one for miles."""

    def __init__(self, archive: Archive) -> None:
        self._earlier_sheets = self._rows = self._columns = self._height = self._width = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        for piece in archive.pieces("content.xml"):
            parser.Parse(piece)

    @property
    def cells(self) -> int:
        return self._earlier_sheets + self._height * self._width

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "table:table":
            self._earlier_sheets = self.cells
            self._rows = self._height = self._width = 0
        elif name == "table:table-row":
            self._rows += abs(int(attributes.get("table:number-rows-repeated", 1)))
            self._columns = 0
        elif name in ("table:table-cell", "table:covered-table-cell"):
            self._columns += abs(int(attributes.get("table:number-columns-repeated", 1)))
            if any(each.startswith("office:") for each in attributes):
                self._height, self._width = self._rows, max(self._width, self._columns)

    @staticmethod
    def _refuse_doctype(*_: object) -> None:
        raise ValueError("a spreadsheet declares no entities")


def _cell(value: object) -> str:
    match value:
        case bool():
            return "true" if value else "false"
        case int() | float():
            return NumberFormat().cell(repr(value), epoch=date.min)
        case datetime():
            dated = DateCell(value.date().isoformat())
            # These formats do not tell midnight from a plain date.
            dated.time = f"{value:%H:%M:%S}" if value.time() != time() else ""
            return dated
        case date():
            return DateCell(value.isoformat())
        case time() | timedelta():
            return BrokenCell(value)
    return str(value)
