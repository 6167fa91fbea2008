"""Importing a table file, for the command line, the admin and the API alike."""

from common.tables.options import ReadOptions
from common.tables.reader import read_table
from journal.imports import ImportKind
from journal.recording import Outcome, recording


def import_file(
    kind: ImportKind,
    data: bytes,
    *,
    file_name: str,
    correct: bool = False,
    options: ReadOptions | None = None,
) -> Outcome:
    """Record the rows of a CSV or xlsx file, all or none."""
    with recording(correct=correct) as work:
        rows = read_table(
            data,
            file_name=file_name,
            columns=kind.columns,
            faults=work.faults,
            warnings=work.outcome.warnings,
            options=options,
        )
        kind.record(rows, work)
    return work.outcome
