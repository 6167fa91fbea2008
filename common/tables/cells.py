"""A raw cell is a str. A workbook knows more about some cells, and says so by a subclass."""

from typing import TypeAlias

from common.text import Message

# The row's number as a spreadsheet shows it, and its cells.
RawRow: TypeAlias = tuple[int, list[str]]


class NumberCell(str):
    """Digits with a decimal point, and the leading zeros and unit that the cell's format shows."""

    unit = ""


class DateCell(str):
    """An ISO date, or 2024-07 where the cell's format shows no day."""

    # As 23:10:00, where the cell shows a time too.
    time = ""


class BrokenCell(str):
    """An error such as #N/A, or a formula that was never calculated."""


class BadCell(ValueError):
    """A cell is not what its column needs."""

    def __init__(self, cause: Message) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return str(self.cause)


def shortened(text: str) -> str:
    """Return a cell's text as a message may quote it."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:60])
    return shown if len(text) <= 60 else f"{shown}…"


def column_letters(index: int) -> str:
    """Return the spreadsheet's name of the column with this index: A for 0, AA for 26."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
