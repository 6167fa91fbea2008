"""Importing a bank's file, with a mapping for the CSV of a bank that we do not know."""

from collections.abc import Callable
from dataclasses import replace

from banking.formats.bank_columns import COLUMNS
from banking.importing import Imported, record_statements, statements_in
from common.spelling import folded
from common.tables.options import ReadOptions
from common.text import Message
from journal.imports import ImportKind
from journal.transactions import writing
from workflows.importing.mappings import checked_mapping, remember_mapping, remembered_mapping
from workflows.importing.tables import FileHeader


class _OnlyMapped(ImportKind):
    def __post_init__(self) -> None:
        """Stay unregistered: a statement has no template, and is not recorded row by row."""


BANK_TABLE = _OnlyMapped("bank", Message("Bank statement"), COLUMNS, lambda _rows, _work: None)


def _with_remembered(options: ReadOptions) -> ReadOptions:
    mapping = remembered_mapping(BANK_TABLE) | checked_mapping(BANK_TABLE, options.mapping)
    return replace(options, mapping=mapping)


def read_bank_file(
    data: bytes, *, file_name: str, options: ReadOptions | None = None, remember: bool = False
) -> Callable[[], Imported]:
    """Read a statement without the lock, and return what records it.

    With `remember`, the mapping of `options` holds for later files too.
    """
    given = options or ReadOptions()
    statements = statements_in(data, file_name=file_name, options=_with_remembered(given))

    def record() -> Imported:
        with writing():
            imported = record_statements(statements)
            if remember:
                remember_mapping(BANK_TABLE, given.mapping)
        return imported

    return record


def headers_to_map(data: bytes, *, file_name: str, options: ReadOptions) -> list[FileHeader]:
    """Return the headers of a table, and what they are read as. A savings bank's are fixed."""
    # Imported late: lxml and mt940 are needed nowhere else.
    from banking.formats.reading import table_in

    options = _with_remembered(options)
    table = table_in(data, file_name=file_name, options=options)
    if table is None or table.layout.is_savings_bank:
        return []
    layout, mapped = table.layout, set(map(folded, options.mapping))
    return [
        FileHeader(
            text.strip(),
            column or None,
            left_out=not column and (not layout.missing or folded(text) in mapped),
            suggestion=None,
        )
        for text, column in zip(layout.headers, layout.columns, strict=True)
        if folded(text)
    ]
