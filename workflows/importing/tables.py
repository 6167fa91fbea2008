"""Importing a table file, for the command line, the admin and the API alike."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from common.errors import Faults
from common.tables.headers import likely_column
from common.tables.options import ReadOptions
from common.tables.reader import header_of
from common.text import Message
from journal.imports import ImportKind
from journal.outcome import Outcome
from journal.preparing import prepared
from journal.recording import recording
from journal.transactions import writing
from workflows.importing.mappings import checked_mapping, remember_mapping, remembered_mapping


@contextmanager
def prepared_file(
    kind: ImportKind,
    data: bytes,
    *,
    file_name: str,
    correct: bool = False,
    options: ReadOptions | None = None,
    remember: bool = False,
) -> Iterator[Callable[[], Outcome]]:
    """Read and check a CSV or xlsx file without the lock; yield what records it, all or none.

    With `remember`, the mapping of `options` also holds for later files of this kind.
    """
    given = options or ReadOptions()
    faults, warnings = Faults(), list[Message]()
    rows = kind.read(
        data,
        file_name=file_name,
        columns=kind.columns,
        faults=faults,
        warnings=warnings,
        options=with_remembered_mapping(kind, given),
    )
    column = "" if correct and kind.corrects_across_groups else kind.independent_by
    with prepared(kind.record, rows, independent_by=column, correct=correct) as record_rows:

        def record() -> Outcome:
            with writing():
                with recording(correct=correct) as work:
                    work.faults.absorb(faults)
                    work.outcome.warnings += warnings
                    record_rows(work)
                outcome = work.outcome
                if not (outcome.recorded or outcome.corrected or outcome.skipped):
                    work.warn(Message("%(file)s has a header, but no rows.", file=file_name))
                if remember:
                    remember_mapping(kind, given.mapping)
            return outcome

        yield record


def import_file(kind: ImportKind, data: bytes, **how: Any) -> Outcome:
    """Record a file at once. It takes the arguments of `prepared_file`."""
    with prepared_file(kind, data, **how) as record:
        return record()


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
