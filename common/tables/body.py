"""The rows below a header: records, and the totals and stray cells between them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from common.errors import Fault, Faults, Origin, Refusal
from common.tables.cells import BadCell, BrokenCell, DateCell, column_letters, shortened
from common.tables.columns import Part, Row
from common.tables.conventions import Conventions
from common.tables.headers import Header, Heading, header_key
from common.tables.options import ReadOptions
from common.tables.values import ColumnReader, cleaned
from common.text import Message

_TOTALS = ("summe", "summen", "gesamt", "gesamtsumme", "gesamtergebnis", "total", "sum")
# Such a label, or none, makes a total only of a row that also adds up.
_LIKE_A_TOTAL = re.compile(r"summe|gesamt|total|zusammen|[∑Σ]|^\d+( \w+)?$", re.I)
_OF_NAME_OR_ADDRESS = re.compile(
    r"name|firma|titel|inhaber|partner|zusatz|strasse|hausnr|postfach|anschrift|adress|plz|ort$"
)
_ITSELF = Part("", (), 0, stands_alone=True)


def rows_under(
    header: Header,
    *,
    file_name: str,
    faults: Faults,
    warnings: list[Message] | None,
    options: ReadOptions,
) -> Iterator[Row]:
    """Yield the typed rows below a header that has passed `check_header`."""
    body = _Body(header, file_name, faults, [] if warnings is None else warnings, options)
    try:
        yield from body.rows()
    except Refusal as error:
        # The rest of the file is unreadable; what was found up to here is reported with it.
        faults.extend(error.faults)
        faults.refuse_if_any()


def _parts(whole: Heading, header: Header) -> list[tuple[int, Part]]:
    """Return the cells that make up the text under `whole`, by index and in their order."""
    parts = [
        (heading.index, heading.part_of[1])
        for heading in header.headings
        if heading.part_of and heading.part_of[0] == whole.column
    ]
    return sorted([(whole.index, _ITSELF), *parts], key=lambda each: each[1].place)


def _joined(cells: list[str], parts: list[tuple[int, Part]]) -> str:
    texts = [(cleaned(cells[index]), part) for index, part in parts]
    # A house number such as 3-5 may have become a date.
    if garbled := [text for text, _ in texts if isinstance(text, BrokenCell | DateCell)]:
        return BrokenCell(garbled[0])
    filled = [(text, part) for text, part in texts if text.strip("-")]
    if not any(part.stands_alone for _, part in filled):
        return ""
    return "".join(text + part.separator for text, part in filled[:-1]) + filled[-1][0]


class _Body:
    def __init__(
        self,
        header: Header,
        file_name: str,
        faults: Faults,
        warnings: list[Message],
        options: ReadOptions,
    ) -> None:
        self._header = header
        self._file_name = file_name
        self._faults = faults
        self._warnings = warnings
        self._conventions = Conventions(header, options)
        readers = [ColumnReader(heading, self._conventions) for heading in header.known]
        # Numbers and postcodes come last, as they look at their row's unit and country.
        self._readers = sorted(
            readers, key=lambda reader: reader.is_numeric or reader.column.kind == "postcode"
        )
        self._width = len(header.headings)
        self._unnamed = [heading.index for heading in header.headings if not heading.text]
        self._joined = {
            whole.index: parts
            for whole in header.headings
            if whole.column and len(parts := _parts(whole, header)) > 1
        }
        self._totals = self._records = 0
        self._sums: dict[str, Decimal] = defaultdict(Decimal)
        self._numeric = [reader for reader in readers if reader.is_numeric]
        self._reported: set[int] = set()

    def rows(self) -> Iterator[Row]:
        header, width = self._header, self._width
        self._name_unread_columns()
        full_rows = short_rows = last_short = number = 0
        for number, cells in header.sheet.rows():
            if number <= header.row or not "".join(cells).strip():
                continue
            origin = Origin(self._file_name, number)
            if len(cells) < width:
                short_rows, last_short = short_rows + 1, number
                cells = cells + [""] * (width - len(cells))
            else:
                full_rows += 1
            if (len(cells) > width or self._unnamed) and not self._fits(cells, origin):
                continue
            if row := self._row(cells, origin):
                yield row
            elif last_short == number:
                last_short = 0
        for index in sorted(self._conventions.thousands_by_style):
            self._warnings.append(
                Message(
                    "%(file)s: in the column %(column)s, a mark before three digits was read as"
                    " separating thousands, as the style of the file suggests.",
                    file=self._file_name,
                    column=header.headings[index].text,
                )
            )
        if header.sheet.ends_in_mid_line and full_rows and (short_rows, last_short) == (1, number):
            cause = Message(
                "The file ends in the middle of this row and seems to be cut off."
                " If the row is complete, end it with a line break."
            )
            self._faults.add(cause, Origin(self._file_name, number))

    def _name_unread_columns(self) -> None:
        unknown = self._header.unknown
        has_address = any(each.column and each.column.parts for each in self._header.headings)
        alike = [
            each
            for each in unknown
            if has_address and _OF_NAME_OR_ADDRESS.search(header_key(each.text))
        ]
        for heading in alike:
            self._warnings.append(
                Message(
                    "%(file)s: the column “%(header)s” seems to hold part of a name or an address,"
                    " which will be missing on bills and letters. Say what it is"
                    " (--map HEADER=COLUMN), or leave it out (--map HEADER=).",
                    file=self._file_name,
                    header=shortened(heading.text),
                )
            )
        if others := [shortened(each.text) for each in unknown if each not in alike]:
            self._warnings.append(
                Message(
                    "%(file)s: these columns are unknown and were not read: %(headers)s",
                    file=self._file_name,
                    headers=others,
                )
            )

    def _row(self, cells: list[str], origin: Origin) -> Row | None:
        values: dict[str, Any] = {}
        found = []
        whole = list(cells) if self._joined else cells
        for index, parts in self._joined.items():
            whole[index] = _joined(cells, parts)
        for reader in self._readers:
            try:
                values[reader.column.name] = reader.read(whole[reader.index], values)
            except BadCell as error:
                found.append(Fault(error.cause, origin, reader.heading.text))
        if not found:
            self._records += 1
            for reader in self._numeric:
                self._sums[reader.column.name] += values[reader.column.name] or 0
            return Row(values, origin)
        if not self._is_decoration(cells, values, origin):
            # The columns of a shared cell each report its fault.
            self._faults.extend(dict.fromkeys(found))
        return None

    def _adds_up(self, cells: list[str], values: dict[str, Any]) -> bool:
        """Say whether a row names nothing, and holds the sum of a column above it."""
        texts = {each.index for each in self._header.headings if each.meaning}
        texts -= {reader.index for reader in self._numeric}
        labels = [text for index in texts if (text := cleaned(cells[index])).strip("-=_")]
        return (
            self._records > 1
            and len(labels) <= 1
            and all(map(_LIKE_A_TOTAL.search, labels))
            and any(total and values.get(name) == total for name, total in self._sums.items())
        )

    def _is_decoration(self, cells: list[str], values: dict[str, Any], origin: Origin) -> bool:
        """Say whether a row that holds no record is a repeated header, a comment or a total."""
        filled = [text for cell in cells if (text := cleaned(cell)).strip("-=_")]
        if not filled or (filled[0].startswith("# ") and len(filled) == 1):
            return True
        if all(
            header_key(cells[item.index]) == header_key(item.text) for item in self._header.known
        ):
            return True
        if header_key(filled[0]) not in _TOTALS and not self._adds_up(cells, values):
            return False
        self._totals += 1
        if self._totals <= 10:
            self._warnings.append(
                Message("%(place)s: this row is a total and was not read.", place=str(origin))
            )
        return True

    def _fits(self, cells: list[str], origin: Origin) -> bool:
        """Check the cells that stand under no header."""
        separator = self._header.sheet.separator
        last_named = max(heading.index for heading in self._header.headings if heading.text)
        stray = [
            index
            for index in (*self._unnamed, *range(self._width, len(cells)))
            if cleaned(cells[index])
        ]
        overflows = any(index >= self._width for index in stray)
        if separator == "," and (len(cells) > self._width or max(stray, default=0) > last_named):
            # An unquoted 600,50 has become two cells, and pushed the rest to the right.
            overflows |= any(
                cells[reader.index].lstrip("-").replace(".", "").isdecimal()
                and "".join(cells[reader.index + 1 : reader.index + 2]).isdecimal()
                for reader in self._readers
                if reader.is_numeric
            )
        if separator and overflows:
            cause = Message(
                "The row has %(cells)s cells, but the header has %(headers)s. Put a value that"
                " contains “%(separator)s” in quotation marks.",
                cells=len(cells),
                headers=last_named + 1,
                separator=separator,
            )
            self._faults.add(cause, origin)
            return False
        for index in stray:
            warning = Message(
                "%(file)s: column %(column)s has no header and was not read.",
                file=self._file_name,
                column=column_letters(index),
            )
            if index not in self._reported:
                self._reported.add(index)
                self._warnings.append(warning)
        return True
