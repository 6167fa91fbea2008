"""The rows of a publisher's file."""

from collections.abc import Callable, Iterator
from itertools import islice
from unicodedata import normalize

from common.errors import Fault, Origin, Refusal
from common.tables.cells import RawRow
from common.tables.sheets import Sheet, sheets_of
from common.text import Message

_TITLE_ROWS = 30


def rows_of(sheet: Sheet) -> Iterator[RawRow]:
    """Yield the rows that are not empty, with their cells trimmed."""
    for number, cells in sheet.rows():
        trimmed = [" ".join(normalize("NFC", cell).split()) for cell in cells]
        if any(trimmed):
            yield number, trimmed


def find_header(
    data: bytes, *, file_name: str, fits: Callable[[list[str]], bool]
) -> tuple[Sheet, RawRow] | None:
    """Return the first row near the top whose cells, in lower case, `fits` accepts."""
    for sheet in sheets_of(data, file_name=file_name):
        try:
            for number, cells in islice(rows_of(sheet), _TITLE_ROWS):
                if fits([cell.lower() for cell in cells]):
                    return sheet, (number, cells)
        except Refusal:
            # Under the wrong separator, even quotation marks make no sense.
            if not sheet.separator:
                raise
    return None


def rows_below(sheet: Sheet, header: RawRow, *, file_name: str) -> Iterator[RawRow]:
    """Yield the rows below `header`, each as wide as it. Refuse a file that is cut off."""
    width = len(header[1])
    # A program that drops empty cells at the ends of rows leaves more than one short row.
    short_rows, number = [], 0
    for number, cells in rows_of(sheet):
        if number <= header[0] or cells == header[1]:
            continue
        if any(cells[width:]) and sheet.separator:
            cause = Message("The row has more cells than the header.")
            raise Refusal(Fault(cause, Origin(file_name, number)))
        if len(cells) < width and cells[0][:1].isdecimal():
            short_rows.append(number)
        yield number, cells + [""] * (width - len(cells))
    if sheet.ends_in_mid_line and short_rows == [number]:
        raise cut_off(file_name, number)


def cut_off(file_name: str, row: int) -> Refusal:
    cause = Message("The file breaks off in this row. Download it again.")
    return Refusal(Fault(cause, Origin(file_name, row)))
