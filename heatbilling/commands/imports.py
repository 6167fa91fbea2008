"""`import KIND FILE` for each kind of table that has no command of its own."""

from pathlib import Path

import click

from common.tables.limits import read_file
from heatbilling.commands.base import import_group
from heatbilling.commands.recording import correct_option, dry_run_option, record_or_preview
from heatbilling.importing import import_file
from journal.imports import IMPORT_KINDS, ImportKind


def _add_command(kind: ImportKind) -> None:
    columns = [each.name if each.required else f"[{each.name}]" for each in kind.columns]

    @import_group.command(
        kind.name, help=f"{kind.label.template}.\n\nColumns: {', '.join(columns)}"
    )
    @click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
    @dry_run_option
    @correct_option
    def command(file: Path, dry_run: bool, correct: bool) -> None:
        data = read_file(file)
        record_or_preview(
            lambda: import_file(kind, data, file_name=file.name, correct=correct), dry_run=dry_run
        )


for _kind in IMPORT_KINDS.values():
    # A module that is loaded later replaces the command in the same way.
    if _kind.name not in import_group.commands:
        _add_command(_kind)
