"""Tells the format of a bank's file by its content, and reads it."""

import codecs
import re

from banking.formats.bank_table import Table, find_table, read_table
from banking.formats.camt import read_camt
from banking.formats.statement import MOST_BOOKINGS, Statement, refusal, tidy, too_many_bookings
from banking.formats.swift import read_mt940
from common.errors import Fault, Origin, Refusal
from common.tables.archives import is_zip, unzip
from common.tables.decoding import codec_of, open_text
from common.tables.limits import check_size
from common.tables.options import ReadOptions
from common.tables.sheets import is_workbook
from common.text import Message

_MT940 = re.compile(r"(?:^|[\r\n]|@@|\{4:)[ \t\x01]*:(?:20|25|60[FM]):")
_NEEDED = {
    "date": Message("the day of booking"),
    "amount": Message("the amount"),
    "reference": Message("the payment reference"),
}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,60}encoding=["']((?:iso-8859|windows)-[0-9]+)""", re.I)


def read_statements(
    data: bytes, *, file_name: str, options: ReadOptions | None = None, own_account: str = ""
) -> list[Statement]:
    """Return the content of a file, or of each file in a zip archive.

    A statement in another currency refuses the whole file, which is imported all or none.
    `options` say how to read a table, and `own_account` stands in where it names no account.
    """
    check_size(len(data), file_name=file_name)
    files = {file_name: data}
    if is_zip(data) and not is_workbook(data):
        members = sorted(unzip(data, file_name=file_name).items())
        files = {f"{file_name}/{name}": content for name, content in members}
    statements, count = [], 0
    for name, content in files.items():
        statements.append(_read_file(name, content, options or ReadOptions(), own_account))
        count += len(statements[-1].bookings)
        if count > MOST_BOOKINGS:
            raise too_many_bookings(Origin(file_name))
    if foreign := [fault for statement in statements for fault in statement.foreign]:
        raise Refusal(*foreign[:20])
    if not any(statement.euro_statements for statement in statements):
        raise Refusal(Fault(Message("The file is empty."), Origin(file_name)))
    for statement in statements:
        if statement.pending:
            statement.warnings.append(
                Message(
                    "%(count)s transactions are only pending and were left out.",
                    count=statement.pending,
                )
            )
    return statements


def _codec(name: str, data: bytes) -> tuple[str, str]:
    """Decide as for a table; a declaration counts only where the bytes are no UTF-8.

    Editors save a file in another encoding without changing what it declares.
    """
    if declared := _DECLARED.match(data):
        try:
            data.decode()
        except UnicodeDecodeError:
            return codec_of(data, file_name=name, encoding=declared[1].decode())
    try:
        return codec_of(data, file_name=name)
    except Refusal:
        # Old banking programs write MT940 in the code page of MS-DOS.
        if b"\0" not in data and _MT940.search(data[:5000].decode("cp850")):
            return "cp850", "strict"
        raise


def table_in(data: bytes, *, file_name: str, options: ReadOptions) -> Table | None:
    """Return what a clerk could map in a file; camt and MT940 have nothing."""
    if not _is_binary_table(data):
        start = open_text(data, _codec(file_name, data)).read(5000)
        if start.lstrip().startswith(("<", "%PDF")) or _MT940.search(start):
            return None
    return find_table(file_name, data, options)


def _is_binary_table(data: bytes) -> bool:
    return is_zip(data) or data.startswith(_OLD_EXCEL)


def _read_file(name: str, data: bytes, options: ReadOptions, own_account: str) -> Statement:
    if not data.strip():
        raise refusal(Message("The file is empty."), Origin(name))
    if data.startswith(b"%PDF"):
        cause = Message("This is a PDF. Fetch the statement as camt, MT940 or CSV.")
        raise refusal(cause, Origin(name))
    if not _is_binary_table(data):
        codec = _codec(name, data)
        start = open_text(data, codec).read(5000)
        if start.lstrip().startswith("<"):
            if codec != ("utf-8-sig", "strict"):
                data = open_text(data, codec).read().encode()
            return read_camt(name, data.removeprefix(codecs.BOM_UTF8))
        if _MT940.search(start):
            return read_mt940(name, open_text(data, codec).read())
    table = find_table(name, data, options)
    if table is None:
        cause = Message(
            "This is no bank statement. Expected: camt.052, camt.053, camt.054, MT940, or a"
            " bank's CSV."
        )
        raise refusal(cause, Origin(name))
    if missing := table.layout.missing:
        cause = Message(
            "This is no bank statement that we know: none of its headers (%(headers)s) is read as"
            " %(missing)s. Rename a header, or map it (--map HEADER=COLUMN).",
            headers=[tidy(each)[:40] for each in table.layout.headers[:30] if each.strip()],
            missing=[_NEEDED[each] for each in missing],
        )
        raise refusal(cause, Origin(name, table.header_row))
    return read_table(name, table, options, own_account)
