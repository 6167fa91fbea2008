"""How large an input may be. Each limit lies well above a utility with 100,000 contracts."""

from pathlib import Path

from common.errors import Fault, Origin, Refusal
from common.text import Message

MEGABYTE = 1024 * 1024

FILE_BYTES = 200 * MEGABYTE
ROWS = 5_000_000
COLUMNS = 1000
ROW_CHARACTERS = 100_000
CELL_CHARACTERS = 1000
# A sheet is read as a stream. What is unpacked into memory has the limit of a file.
UNPACKED_BYTES = 1000 * MEGABYTE
ARCHIVE_MEMBERS = 2000
# Tables pack about 20 to 1. Small parts are exempt: an empty grid packs far better.
PACKING_RATIO = 200
PACKING_RATIO_FROM_BYTES = 5 * MEGABYTE
WORKBOOK_TEXTS = 1_500_000
WORKBOOK_TEXT_CHARACTERS = 50_000_000
# The lists of sheets and of cell styles are kept in memory.
WORKBOOK_LIST_BYTES = 20 * MEGABYTE
XML_DEPTH = 50


def refusal(cause: Message, file_name: str, row: int | None = None) -> Refusal:
    """Return the refusal of a file that cannot be read any further."""
    return Refusal(Fault(cause, Origin(file_name, row)))


def check_size(size: int, *, file_name: str) -> None:
    if size > FILE_BYTES:
        cause = Message(
            "The file is larger than the limit of %(limit)s MB. Split it.",
            limit=FILE_BYTES // MEGABYTE,
        )
        raise refusal(cause, file_name)


def read_file(path: Path) -> bytes:
    """Return the content of `path`, without loading a file that is past the limit."""
    check_size(path.stat().st_size, file_name=path.name)
    if path.is_file():
        return path.read_bytes()
    # A pipe does not tell its size.
    with path.open("rb") as stream:
        data = stream.read(FILE_BYTES + 1)
    check_size(len(data), file_name=path.name)
    return data


def too_many_rows(file_name: str) -> Refusal:
    cause = Message("The file has more than the limit of %(limit)s rows. Split it.", limit=ROWS)
    return refusal(cause, file_name)


def row_too_large(file_name: str, row: int | None) -> Refusal:
    cause = Message(
        "The row is past the limit of %(columns)s columns or %(characters)s characters.",
        columns=COLUMNS,
        characters=ROW_CHARACTERS,
    )
    return refusal(cause, file_name, row)
