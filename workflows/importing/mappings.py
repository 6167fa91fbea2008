from collections.abc import Mapping

from common.errors import Refusal
from common.tables.columns import meanings
from common.tables.headers import header_key
from common.text import Message
from journal.imports import ImportKind
from journal.store import Entry, append
from journal.transactions import writing
from workflows.importing.events import HeaderMapped
from workflows.importing.models import MappedHeader


def remembered_mapping(kind: ImportKind, known_at: int | None = None) -> dict[str, str]:
    rows = MappedHeader.objects.known(known_at).filter(kind=kind.name).order_by("position")
    return dict(rows.values_list("header", "column"))


def checked_mapping(kind: ImportKind, mapping: Mapping[str, str]) -> dict[str, str]:
    """Return `mapping` with each column under its own name, whichever spelling named it."""
    names = {
        header_key(spelling): column.name
        for column in meanings(kind.columns)
        for spelling in (*column.aliases, column.name)
    } | {"": ""}
    if unknown := [name for name in mapping.values() if header_key(name) not in names]:
        raise Refusal(
            Message(
                "There is no column %(name)s. The columns are: %(known)s",
                name=unknown,
                known=[column.name for column in meanings(kind.columns)],
            )
        )
    if not all(header_key(header) and header.isprintable() for header in mapping):
        raise Refusal(Message("Only a header with letters or digits can be mapped."))
    return {header.strip(): names[header_key(name)] for header, name in mapping.items()}


def remember_mapping(kind: ImportKind, mapping: Mapping[str, str]) -> None:
    """Use `mapping` in all later imports of `kind`. Retracting its event forgets a header."""
    wanted = {header_key(item[0]): item for item in checked_mapping(kind, mapping).items()}
    with writing():
        rows = MappedHeader.objects.known().filter(kind=kind.name)
        known = {header_key(row.header): row for row in rows}
        entries = []
        for key, (header, column) in wanted.items():
            old = known.get(key)
            if old is None or old.column != column:
                event = HeaderMapped(kind=kind.name, header=header, column=column)
                entries.append(Entry(event, supersedes=old.position if old else None))
        append(entries)
