"""The rows of a CSV file, as a stream."""

import csv
import re
from collections.abc import Iterator

from common.errors import Refusal
from common.tables import limits
from common.tables.cells import RawRow
from common.tables.decoding import codec_of, open_text
from common.text import Message

SEPARATORS = ";,\t|"


class DelimitedText:
    def __init__(self, data: bytes, *, file_name: str, encoding: str | None = None) -> None:
        self._data = data
        self._file_name = file_name
        self._codec = codec_of(data, file_name=file_name, encoding=encoding)
        if max(data.count(b"\n"), data.count(b"\r")) > limits.ROWS:
            raise limits.too_many_rows(file_name)
        self._start = open_text(data, self._codec).read(20_000)
        self.ends_in_mid_line = not data.rstrip(b"\0\x1a").endswith((b"\n", b"\r"))

    def separators(self) -> list[str]:
        """Return the separators that the file may have, the likeliest first."""
        if declared := re.match(r'"?sep=([;,\t|])', self._start):
            return [declared[1]]
        unquoted = re.sub(r'"[^"]*"|(?<=\d),(?=\d{1,2}\b(?![.-]))', "", self._start)
        found = [separator for separator in SEPARATORS if separator in self._start]
        return sorted(found, key=unquoted.count, reverse=True) or [";"]

    def rows(self, separator: str) -> Iterator[RawRow]:
        stream = open_text(self._data, self._codec)
        number = characters = lines_in_row = 0

        def lines() -> Iterator[str]:
            nonlocal characters, lines_in_row
            while line := stream.readline(limits.ROW_CHARACTERS + 1):
                characters += len(line)
                lines_in_row += 1
                if characters > limits.ROW_CHARACTERS:
                    if lines_in_row > 1:
                        raise self._open_quote(number + 1)
                    raise limits.row_too_large(self._file_name, number + 1)
                yield line
            if lines_in_row:
                raise self._open_quote(number + 1)

        for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            number += 1
            if len(cells) > limits.COLUMNS:
                if any(cells[limits.COLUMNS :]):
                    raise limits.row_too_large(self._file_name, number)
                del cells[limits.COLUMNS :]
            # Two stray quotation marks would make one cell of all the rows between them.
            if lines_in_row > 1 and any(
                "\n" in cell.replace("\r", "\n") and cell.count(separator) >= max(len(cells) - 1, 2)
                for cell in cells
                if any(cells[1:])
            ):
                raise self._open_quote(number)
            characters = lines_in_row = 0
            yield number, cells

    def _open_quote(self, row: int) -> Refusal:
        cause = Message("A quotation mark opens a cell in this row and is not closed.")
        return limits.refusal(cause, self._file_name, row)
