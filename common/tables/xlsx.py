"""The rows of an xlsx workbook, as a stream.

Read here, not by a library, for what those lose or cost: calamine drops number formats (19 %
becomes 0.19, 00123 becomes 123), turns #N/A into an empty cell and allocates the whole grid up to
the farthest cell; openpyxl takes uncalculated formulas for empty cells and goes through floats.
"""

import posixpath
import re
from collections.abc import Callable, Iterator
from datetime import date
from functools import cached_property, lru_cache
from xml.parsers import expat

from common.errors import Refusal
from common.tables import formats, limits
from common.tables.archives import Archive
from common.tables.cells import BrokenCell, DateCell, RawRow
from common.tables.formats import NumberFormat
from common.text import Message

Attributes = dict[str, str]

_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_GENERAL = NumberFormat()
_MOST_ELEMENTS_OF_A_LIST = 200_000


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


@lru_cache(maxsize=1024)
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


class _Part:
    """Walks through one XML file of the workbook. Subclasses say what to keep."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.text = ""
        self._path: list[str] = []

    def opened(self, tag: str, attributes: Attributes) -> None:
        pass

    def closed(self, tag: str) -> None:
        pass

    def parse(self, name: str) -> Iterator[None]:
        """Parse the part, and pause after each piece of it."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.StartDoctypeDeclHandler = self._doctype
        fed = 0
        try:
            for piece in self.archive.pieces(name):
                parser.Parse(piece)
                fed += len(piece)
                # The parser keeps an unfinished tag in memory, however long it is.
                if fed - parser.CurrentByteIndex > limits.MEGABYTE:
                    raise ValueError(name)
                yield
            parser.Parse(b"", True)
            yield
        except (expat.ExpatError, ValueError, LookupError):
            raise self.refusal(
                Message("The file is damaged or incomplete. Save or download it again.")
            ) from None

    def refusal(self, cause: Message) -> Refusal:
        return limits.refusal(cause, self.archive.file_name)

    def _doctype(self, *declaration: object) -> None:
        raise self.refusal(Message("The workbook declares XML entities, which are not allowed."))

    def _start(self, name: str, attributes: Attributes) -> None:
        tag = _local(name)
        self._path.append(tag)
        if len(self._path) > limits.XML_DEPTH:
            raise ValueError(name)
        self.opened(tag, attributes)

    def _end(self, name: str) -> None:
        self.closed(self._path.pop())

    def _characters(self, text: str) -> None:
        # rPh holds a reading aid for the text, not the text.
        if self._path[-1] in ("v", "t") and "rPh" not in self._path:
            self.text += text
            if len(self.text) > limits.ROW_CHARACTERS:
                raise limits.row_too_large(self.archive.file_name, None)


class _Elements(_Part):
    """The attributes of a small part's elements, by the tags of parent and element."""

    def __init__(self, archive: Archive, name: str | None, *wanted: str) -> None:
        super().__init__(archive)
        self.found: dict[str, list[Attributes]] = {path: [] for path in wanted}
        if name in archive.members and archive.members[name].file_size > limits.WORKBOOK_LIST_BYTES:
            raise self.refusal(
                Message("The workbook holds more cell styles than the limit. Save it as CSV.")
            )
        if name:
            for _ in self.parse(name):
                pass

    def opened(self, tag: str, attributes: Attributes) -> None:
        if (found := self.found.get("/".join(self._path[-2:]))) is not None:
            found.append({_local(name): value for name, value in attributes.items()})
            if len(found) > _MOST_ELEMENTS_OF_A_LIST:
                raise ValueError(tag)


class _SharedTexts(_Part):
    def __init__(self, archive: Archive, name: str | None) -> None:
        super().__init__(archive)
        self.texts: list[str] = []
        self._characters_kept = 0
        if name:
            for _ in self.parse(name):
                pass

    def closed(self, tag: str) -> None:
        if tag != "si":
            return
        self.texts.append(_unescaped(self.text))
        self._characters_kept += len(self.text)
        self.text = ""
        if (
            len(self.texts) > limits.WORKBOOK_TEXTS
            or self._characters_kept > limits.WORKBOOK_TEXT_CHARACTERS
        ):
            raise self.refusal(
                Message("The workbook holds more text than the limit. Split it, or save it as CSV.")
            )


class _Rows(_Part):
    def __init__(self, archive: Archive, cell_of: Callable[[Attributes, str], str]) -> None:
        super().__init__(archive)
        self.finished: list[RawRow] = []
        self._cell_of = cell_of
        self._number = self._count = 0
        self._index = -1
        self._cells: list[str] = []
        self._attributes: Attributes = {}
        self._has_formula = False

    def opened(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._attributes, self.text, self._has_formula = attributes, "", False
            place = attributes.get("r")
            self._index = _column_index(place.rstrip("0123456789")) if place else self._index + 1
            if self._index > 16_384:
                raise limits.row_too_large(self.archive.file_name, self._number)
        elif tag == "row":
            self._number = int(attributes.get("r") or self._number + 1)
            self._cells, self._index = [], -1
            self._count += 1
            if self._count > limits.ROWS:
                raise limits.too_many_rows(self.archive.file_name)
        elif tag == "f":
            self._has_formula = True

    def closed(self, tag: str) -> None:
        if tag == "c":
            if self.text:
                self._put(self._cell_of(self._attributes, self.text))
            elif self._has_formula and self._attributes.get("t") != "str":
                self._put(BrokenCell("=…"))
        elif tag == "row" and self._cells:
            self.finished.append((self._number, self._cells))

    def _put(self, cell: str) -> None:
        if self._index >= limits.COLUMNS:
            raise limits.row_too_large(self.archive.file_name, self._number)
        if self._index < len(self._cells):
            raise ValueError("cells out of order")
        self._cells += [""] * (self._index - len(self._cells))
        self._cells.append(cell)


class Workbook:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        book_name = next(
            (path for kind, path in self._links("").values() if kind == "officeDocument"),
            "xl/workbook.xml",
        )
        links = self._links(book_name)
        self._parts = dict(links.values())
        book = _Elements(archive, book_name, "sheets/sheet", "workbook/workbookPr").found
        from_1904 = any(
            item.get("date1904") in ("1", "true") for item in book["workbook/workbookPr"]
        )
        self._epoch = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)
        self._sheets: dict[str, str] = {}
        self.hidden: set[str] = set()
        for sheet in book["sheets/sheet"][: limits.ARCHIVE_MEMBERS]:
            kind, path = links.get(sheet.get("id", ""), ("", ""))
            if kind == "worksheet" and path not in self._sheets.values():
                self._sheets[sheet.get("name", "")] = path
                if sheet.get("state", "visible") != "visible":
                    self.hidden.add(sheet.get("name", ""))

    @property
    def sheet_names(self) -> list[str]:
        return list(self._sheets)

    def rows(self, sheet: str) -> Iterator[RawRow]:
        """Yield the rows of `sheet` that hold something."""
        part = _Rows(self._archive, self._cell)
        for _ in part.parse(self._sheets[sheet]):
            finished, part.finished = part.finished, []
            yield from finished

    def _links(self, source: str) -> dict[str, tuple[str, str]]:
        """Return the kind and path of each part that `source` refers to, by its id."""
        folder, name = posixpath.split(source)
        path = posixpath.join(folder, "_rels", f"{name}.rels")
        wanted = "Relationships/Relationship"
        return {
            link.get("Id", ""): (
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/"),
            )
            for link in _Elements(self._archive, path, wanted).found[wanted]
        }

    @cached_property
    def _texts(self) -> list[str]:
        return _SharedTexts(self._archive, self._parts.get("sharedStrings")).texts

    @cached_property
    def _formats(self) -> dict[str, NumberFormat]:
        part = self._parts.get("styles")
        styles = _Elements(self._archive, part, "numFmts/numFmt", "cellXfs/xf").found
        codes = formats.BUILT_IN | {
            item.get("numFmtId", ""): item.get("formatCode", "")
            for item in styles["numFmts/numFmt"]
        }
        parsed = {number: NumberFormat.parse(code) for number, code in codes.items()}
        return {
            str(index): parsed.get(style.get("numFmtId", ""), _GENERAL)
            for index, style in enumerate(styles["cellXfs/xf"])
        }

    def _cell(self, attributes: Attributes, stored: str) -> str:
        match attributes.get("t", "n"):
            case "n":
                number_format = self._formats.get(attributes.get("s", "0"), _GENERAL)
                return number_format.cell(stored.strip(), epoch=self._epoch)
            case "s":
                return self._texts[int(stored)]
            case "b":
                return "TRUE" if stored.strip() in ("1", "true") else "FALSE"
            case "d":
                return DateCell(stored[:10])
            case "e":
                return BrokenCell(stored)
        return _unescaped(stored)
