"""Reads a clerk's table into typed rows. What cannot be read with certainty is a fault."""

from collections.abc import Iterator, Sequence

from common.errors import Faults, Refusal
from common.tables.body import rows_under
from common.tables.columns import Column, Row
from common.tables.headers import Header, check_header, find_header, header_key
from common.tables.limits import refusal
from common.tables.options import ReadOptions
from common.tables.sheets import NOTES_SHEET, Sheet, sheets_of
from common.text import Message


def read_table(
    data: bytes,
    *,
    file_name: str,
    columns: Sequence[Column],
    faults: Faults,
    warnings: list[Message] | None = None,
    options: ReadOptions | None = None,
) -> Iterator[Row]:
    """Return the rows of a CSV or xlsx file. A faulty row goes to `faults` instead.

    A file without a usable header is refused at once.
    """
    options = options or ReadOptions()
    header = header_of(data, file_name=file_name, columns=columns, options=options)
    check_header(header, columns, file_name=file_name)
    return rows_under(
        header, file_name=file_name, faults=faults, warnings=warnings, options=options
    )


def header_of(
    data: bytes,
    *,
    file_name: str,
    columns: Sequence[Column],
    options: ReadOptions,
) -> Header:
    """Return the header that fits `columns` best, among all sheets or separators."""
    headers, refusals = [], []
    for sheet in sheets_to_search(data, file_name=file_name, options=options):
        try:
            headers.append(find_header(sheet, columns, options.mapping))
        except Refusal as error:
            # Under the wrong separator, even quotation marks make no sense.
            if sheet.separator is None:
                raise
            refusals.append(error)
        else:
            if sheet.separator and not headers[-1].missing:
                break
    fitting = [header for header in headers if header.known and not header.missing]
    if len(fitting) > 1:
        cause = Message(
            "Several sheets hold such a table: %(sheets)s. Choose one (--sheet NAME).",
            sheets=[header.sheet.name or "" for header in fitting],
        )
        raise refusal(cause, file_name)
    if fitting:
        return fitting[0]
    if refusals and not any(header.known for header in headers):
        raise refusals[0]
    best = max(headers, key=lambda header: (len(header.known), len(header.headings)))
    if not best.headings:
        raise refusal(Message("The file is empty."), file_name)
    return best


def sheets_to_search(data: bytes, *, file_name: str, options: ReadOptions) -> list[Sheet]:
    sheets = sheets_of(data, file_name=file_name, encoding=options.encoding)
    return sheets if sheets[0].name is None else _chosen(sheets, options.sheet, file_name)


def _chosen(sheets: list[Sheet], wanted: str | None, file_name: str) -> list[Sheet]:
    if not wanted:
        return [
            sheet for sheet in sheets if not sheet.hidden and sheet.name != NOTES_SHEET
        ] or sheets
    alike = [sheet for sheet in sheets if header_key(sheet.name or "") == header_key(wanted)]
    if not alike:
        cause = Message(
            "There is no sheet “%(name)s”. The sheets are: %(sheets)s",
            name=wanted,
            sheets=[sheet.name or "" for sheet in sheets],
        )
        raise refusal(cause, file_name)
    return [sheet for sheet in alike if sheet.name == wanted] or alike
