"""Importing a table file, for the command line, the admin and the API alike."""

from dataclasses import dataclass, replace

from common.errors import Faults
from common.tables.headers import likely_column
from common.tables.options import ReadOptions
from common.tables.reader import header_of, read_table
from common.text import Message
from journal.imports import ImportKind
from journal.outcome import Outcome
from journal.preparing import prepared
from journal.recording import recording
from journal.transactions import writing
from metering.imports import READINGS
from metering.tables.reading import read_readings
from workflows.importing.mappings import checked_mapping, remember_mapping, remembered_mapping


def import_file(
    kind: ImportKind,
    data: bytes,
    *,
    file_name: str,
    correct: bool = False,
    options: ReadOptions | None = None,
    remember: bool = False,
) -> Outcome:
    """Record the rows of a CSV or xlsx file, all or none.

    With `remember`, the mapping of `options` also holds for later files of this kind.
    """
    options = options or ReadOptions()
    faults, warnings = Faults(), list[Message]()
    rows = (read_readings if kind is READINGS else read_table)(
        data,
        file_name=file_name,
        columns=kind.columns,
        faults=faults,
        warnings=warnings,
        options=with_remembered_mapping(kind, options),
    )
    with prepared(kind, rows, faults=faults, correct=correct) as record, writing():
        with recording(correct=correct) as work:
            work.faults, work.outcome.warnings = faults, warnings
            record(work)
        if not (work.outcome.recorded or work.outcome.corrected or work.outcome.skipped):
            work.warn(Message("%(file)s has a header, but no rows.", file=file_name))
        if remember:
            remember_mapping(kind, options.mapping)
    return work.outcome


def with_remembered_mapping(kind: ImportKind, options: ReadOptions) -> ReadOptions:
    mapping = remembered_mapping(kind) | checked_mapping(kind, options.mapping)
    return replace(options, mapping=mapping)


@dataclass(frozen=True, slots=True)
class FileHeader:
    """A header of a file, the column that it is read as, and for an unknown one the likeliest."""

    text: str
    column: str | None
    left_out: bool
    suggestion: str | None


def headers_in(
    kind: ImportKind, data: bytes, *, file_name: str, options: ReadOptions | None = None
) -> list[FileHeader]:
    """Return what a clerk needs to map the headers of a file."""
    options = with_remembered_mapping(kind, options or ReadOptions())
    header = header_of(data, file_name=file_name, columns=kind.columns, options=options)
    present = [heading.column for heading in header.known]
    absent = [column for column in kind.columns if column not in present]
    found = []
    for heading in header.headings:
        if heading.text:
            likely = likely_column(heading.text, absent) if heading in header.unknown else None
            found.append(
                FileHeader(
                    heading.text, heading.meaning, heading.left_out, likely.name if likely else None
                )
            )
    return found
