"""Raw rows of any table file. The content tells its format; the file's name does not."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from common.tables.archives import Archive, is_zip, unzip
from common.tables.cells import RawRow
from common.tables.delimited import DelimitedText
from common.tables.limits import refusal
from common.tables.other_workbooks import OtherWorkbook, is_other_workbook
from common.tables.xlsx import Workbook
from common.text import Message

# Where a template explains its columns.
NOTES_SHEET = "Hinweise"


@dataclass(frozen=True, slots=True)
class Sheet:
    """A workbook's sheet, or a CSV file as one separator splits it. `rows()` starts anew."""

    rows: Callable[[], Iterator[RawRow]]
    name: str | None = None
    separator: str | None = None
    hidden: bool = False
    ends_in_mid_line: bool = False


def is_workbook(data: bytes) -> bool:
    return is_zip(data) and b"xl/workbook" in data


def sheets_of(data: bytes, *, file_name: str, encoding: str | None = None) -> list[Sheet]:
    """Return a workbook's sheets, or a CSV file once for each separator, the likeliest first."""
    book: Workbook | OtherWorkbook | None = None
    if is_other_workbook(data):
        book = OtherWorkbook(data, file_name=file_name)
    elif is_workbook(data):
        book = Workbook(Archive(data, file_name=file_name))
    if book:
        if not book.sheet_names:
            raise refusal(Message("The file is empty."), file_name)
        return [
            Sheet(partial(book.rows, name), name, hidden=name in book.hidden)
            for name in book.sheet_names
        ]
    if is_zip(data):
        files = list(unzip(data, file_name=file_name).values())
        if len(files) != 1 or (is_zip(files[0]) and not is_workbook(files[0])):
            cause = Message("This archive is no workbook and holds no single table. Unpack it.")
            raise refusal(cause, file_name)
        return sheets_of(files[0], file_name=file_name, encoding=encoding)
    text = DelimitedText(data, file_name=file_name, encoding=encoding)
    return [
        Sheet(partial(text.rows, mark), separator=mark, ends_in_mid_line=text.ends_in_mid_line)
        for mark in text.separators()
    ]
