"""Compiles a checkout's German catalogues. Quick when there is nothing to do."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[1]


def compile_catalogues(root: Path = ROOT) -> None:
    """Compile each catalogue that has changed, unless the checkout is read-only."""
    for pattern in ("*/locale/*/*/*.po", "*/*/locale/*/*/*.po"):
        for source in root.glob(pattern):
            compiled = source.with_suffix(".mo")
            is_stale = not compiled.exists() or compiled.stat().st_mtime < source.stat().st_mtime
            if is_stale and os.access(source.parent, os.W_OK):
                _compile(source, compiled)


def _compile(source: Path, compiled: Path) -> None:
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    # Commands may start side by side, and none may read half a file.
    unfinished = compiled.with_suffix(f".{os.getpid()}.mo")
    with source.open("rb") as text, unfinished.open("wb") as target:
        write_mo(target, read_po(text))
    unfinished.replace(compiled)
