"""From bytes to text. Encoding detectors guess wrong on short German files, so rules decide."""

import codecs
import io
import re
from typing import TextIO

from common.tables.limits import MEGABYTE, check_size, refusal
from common.text import Message

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_UMLAUT = re.compile(rb"[\xc3\xc5][\x80-\xbf]|\xe2[\x80\x82][\x80-\xbf]")
# Where Excel's "CSV (MS-DOS)" and "CSV (Macintosh)" put ä, ö, ü and ß. Read as cp1252, these
# would be quotation marks or capitals in the middle of a word.
_FOREIGN_UMLAUT = re.compile(
    rb"(?<=[A-Za-z])[\x84\x94\x8a\x9f](?=[a-z])|(?<=[Ss]tra)[\xe1\xa7](?=e)|(?<=\b[GKMR])\x9a(?=[hlnr])"
)


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error("rest-as-cp1252", _as_cp1252)


def decode_text(data: bytes, *, file_name: str, encoding: str | None = None) -> str:
    """Return `data` as text: UTF-8 or UTF-16 with or without a mark, or else cp1252."""
    return open_text(data, codec_of(data, file_name=file_name, encoding=encoding)).read()


def open_text(data: bytes, codec: tuple[str, str]) -> TextIO:
    """Return a stream over `data` that leaves line ends as they are."""
    return io.TextIOWrapper(io.BytesIO(data), encoding=codec[0], errors=codec[1], newline="")


def codec_of(data: bytes, *, file_name: str, encoding: str | None = None) -> tuple[str, str]:
    """Return the encoding and the error handler with which all of `data` can be read."""
    check_size(len(data), file_name=file_name)
    if data.startswith(b"%PDF-"):
        raise refusal(Message("This is a PDF, not a table."), file_name)
    if named := encoding or _wide_encoding(data):
        codec = ("utf-8-sig" if named.lower() in ("utf-8", "utf8") else named, "strict")
        if not _decodes(data, codec):
            cause = Message("The file is not text in the encoding %(encoding)s.", encoding=named)
            raise refusal(cause, file_name)
        return codec
    if b"\0" in data:
        raise refusal(Message("The file holds binary data, not text."), file_name)
    if _decodes(data, ("utf-8-sig", "strict")):
        return "utf-8-sig", "strict"
    # Rows from two programs, pasted into one file.
    if data.startswith(codecs.BOM_UTF8) or _UTF8_UMLAUT.search(data):
        codec = ("utf-8-sig", "rest-as-cp1252")
    else:
        codec = ("cp1252", "strict")
    if not _decodes(data, codec) or (codec[0] == "cp1252" and _FOREIGN_UMLAUT.search(data)):
        cause = Message(
            "The text is neither UTF-8, UTF-16 nor Windows-1252. Save it as “CSV UTF-8”, or name"
            " its encoding (--encoding cp850 for MS-DOS, --encoding mac-roman for Macintosh)."
        )
        raise refusal(cause, file_name)
    return codec


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return None


def _decodes(data: bytes, codec: tuple[str, str]) -> bool:
    try:
        stream = open_text(data, codec)
        while stream.read(MEGABYTE):
            pass
    except (UnicodeError, LookupError):
        return False
    return True
