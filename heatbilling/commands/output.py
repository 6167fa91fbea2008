"""Results go to standard output, as a table or as JSON; all else goes to standard error."""

import json
import time
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import click

from common.money import plain
from common.plain_json import json_default
from common.text import Message


def wants_json() -> bool:
    return bool(click.get_current_context().meta.get("json"))


def _json(data: Any, indent: int | None = None) -> str:
    return json.dumps(data, default=json_default, ensure_ascii=False, indent=indent)


def show(data: Any, text: str | Message) -> None:
    """Print `data` with --json, else `text`."""
    click.echo(_json(data, indent=1) if wants_json() else str(text))


def show_rows(rows: Iterable[Mapping[str, Any]], columns: Sequence[str], *, empty: Message) -> None:
    """Print `rows` whole with --json, else their `columns` as a table."""
    if not wants_json():
        click.echo(table(rows, columns) or str(empty))
        return
    # Row by row, so that a city's bills need not fit into memory.
    opening = "["
    for row in rows:
        click.echo(f"{opening}\n{_json(row)}", nl=False)
        opening = ","
    click.echo("[]" if opening == "[" else "\n]")


def table(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> str:
    """Return `columns` of `rows` aligned under their names, or "" without rows."""
    numeric: set[str] = set()
    cells = []
    for row in rows:
        numeric.update(name for name in columns if type(row.get(name)) in (Decimal, int))
        cells.append([_cell(row.get(name)) for name in columns])
    if not cells:
        return ""
    widths = [max(len(name), *(len(row[i]) for row in cells)) for i, name in enumerate(columns)]
    fits = [str.rjust if name in numeric else str.ljust for name in columns]
    return "\n".join(
        "  ".join(
            fit(cell, width) for fit, cell, width in zip(fits, row, widths, strict=True)
        ).rstrip()
        for row in (columns, ["-" * width for width in widths], *cells)
    )


def _cell(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Decimal():
            return plain(value)
        case list() | tuple():
            return "; ".join(map(_cell, value))
    # A line break or an escape sequence in someone's text must not reshape the table.
    text = str(value)
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def note(message: Message | str) -> None:
    click.echo(str(message), err=True)


def warn(message: Message | str) -> None:
    note(Message("Warning: %(text)s", text=message))


class ProgressLines:
    """Prints how far long work is, every few seconds; quick work stays silent."""

    SECONDS_APART = 2

    def __init__(self) -> None:
        # For each kind of work: how far it was, and when it began or was last shown.
        self._seen: dict[str, tuple[int, float]] = {}

    def __call__(self, work: Message, done: int, total: int | None) -> None:
        now = time.monotonic()
        earlier, since = self._seen.get(work.template, (done, now))
        if done <= earlier:
            since = now
        elif now - since >= self.SECONDS_APART:
            since = now
            note(f"{work}: {done}" + (f" / {total}" if total else ""))
        self._seen[work.template] = (done, since)
