"""Backing up and restoring."""

import os
from pathlib import Path

import click
from django.db import connection
from django.utils import timezone

from common.text import Message
from heatbilling.commands.base import cli, require_database
from heatbilling.commands.output import show
from workflows import installation


# Without the usual check, as the best moment for a backup is before `init` upgrades the database.
@cli.command(needs_database=False)
@click.argument("file", type=click.Path())
def backup(file: str) -> None:
    """Write all data, documents too, into FILE. In a folder, the file is named by the time."""
    from workflows.backup.shelf import name_for
    from workflows.backup.writing import write_backup

    if connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists():
        require_database()
    target = Path(file)
    if file.endswith(("/", os.sep)):
        target.mkdir(mode=0o700, parents=True, exist_ok=True)
    if target.is_dir():
        target /= name_for(timezone.now())
    manifest = write_backup(target)
    show(
        {"file": str(target), "events": manifest.events, "files": manifest.files},
        Message(
            "Wrote %(events)s events and %(files)s files to %(path)s",
            events=manifest.events,
            files=manifest.files,
            path=str(target),
        ),
    )


@cli.command(needs_database=False)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--replace", is_flag=True, help="Overwrite the data that this installation holds.")
def restore(file: Path, replace: bool) -> None:
    """Restore a backup, into SQLite or PostgreSQL. Stop the server and the workers first."""
    from workflows.backup.restoring import restore_backup

    manifest = restore_backup(file, replace=replace)
    installation.prepare_database()
    show(
        {"events": manifest.events, "files": manifest.files, "created_at": manifest.created_at},
        Message(
            "Restored %(events)s events and %(files)s files as of %(time)s."
            " Check them with: heatbilling verify",
            events=manifest.events,
            files=manifest.files,
            time=f"{timezone.localtime(manifest.created_at):%Y-%m-%d %H:%M}",
        ),
    )
