"""The commands that export tables for spreadsheets."""

from pathlib import Path

import click

from common.tables.writer import save_table
from common.text import Message
from heatbilling.commands.base import as_known_option, export_group, known_at
from heatbilling.commands.output import show
from workflows import table_exports


def _add_export_command(name: str) -> None:
    @export_group.command(name, help=f"Write all {name} as a table to FILE (.xlsx or .csv).")
    @click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
    @as_known_option
    def export_table(file: Path, as_known: str | None) -> None:
        save_table(file, table_exports.TABLES[name](known_at(as_known)))
        show({"file": str(file)}, Message("Wrote %(path)s.", path=str(file)))


for _name in table_exports.TABLES:
    _add_export_command(_name)
