"""Writes a backup while the product runs, without holding up anyone."""

import base64
import json
import os
import secrets
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from decimal import Decimal
from pathlib import Path

from django.conf import settings
from django.db import connection, models, transaction
from django.utils import timezone

from common.errors import Refusal
from common.money import plain
from common.progress import batches
from common.text import Message
from workflows.backup import layout
from workflows.backup.layout import Manifest


def write_backup(target: Path) -> Manifest:
    """Write all data to `target`. An earlier backup there is replaced only by a whole one."""
    _check_target(target)
    staged = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        # The file holds personal data.
        staged.touch(mode=0o600, exist_ok=False)
        with staged.open("wb") as file:
            with zipfile.ZipFile(
                file, "w", zipfile.ZIP_DEFLATED, compresslevel=3, strict_timestamps=False
            ) as archive:
                manifest = _write_all(archive)
            file.flush()
            os.fsync(file.fileno())
        staged.replace(target)
    finally:
        staged.unlink(missing_ok=True)
    return manifest


def _check_target(target: Path) -> None:
    if not target.parent.is_dir():
        raise Refusal(Message("There is no folder %(path)s.", path=str(target.parent)))
    if any(target.resolve().is_relative_to(settings.HOME / name) for name in layout.FOLDERS):
        raise Refusal(Message("%(path)s lies in a folder that is backed up.", path=str(target)))
    if target.exists() and not (target.is_file() and _is_replaceable(target)):
        raise Refusal(Message("%(path)s exists, and is no backup.", path=str(target)))


def _is_replaceable(path: Path) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return layout.MANIFEST in archive.namelist()
    return not path.stat().st_size


def _write_all(archive: zipfile.ZipFile) -> Manifest:
    with _snapshot():
        migrations = layout.applied_migrations()
        if not migrations:
            raise Refusal(Message("The database is empty; there is nothing to back up."))
        tables = {
            name: _write_table(archive, model)
            for name, model in sorted(layout.models_after(migrations).items())
        }
    # After the tables: a document is on the disk before the event that names it.
    manifest = Manifest(
        format=layout.FORMAT,
        created_at=timezone.now(),
        migrations=migrations,
        tables=tables,
        files=_write_files(archive),
        events=tables["journal_event"].rows,
    )
    archive.writestr(layout.MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


@contextmanager
def _snapshot() -> Iterator[None]:
    """Let all queries inside see the database as it was at the first one."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
    else:
        # Django's own transaction would take the write lock.
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


def _as_text(value: object) -> str:
    match value:
        case Decimal():
            return plain(value)
        case date():
            return value.isoformat()
        case bytes() | memoryview():
            return base64.b64encode(value).decode()
    return str(value)


def _write_table(archive: zipfile.ZipFile, model: type[models.Model]) -> layout.Table:
    name, fields = model._meta.db_table, model._meta.local_fields
    rows = model._base_manager.order_by("pk").values_list(*(field.attname for field in fields))
    encode = json.JSONEncoder(default=_as_text, separators=(",", ":")).encode
    work, count = Message("Backing up %(table)s", table=name), 0
    with archive.open(layout.table_member(name), "w", force_zip64=True) as member:
        for batch in batches(rows.iterator(500), 500, work=work):
            member.write("".join(f"{encode(row)}\n" for row in batch).encode())
            count += len(batch)
    return layout.Table(columns=[str(field.column) for field in fields], rows=count)


def _write_files(archive: zipfile.ZipFile) -> int:
    if settings.SECRET_KEY_FILE.is_file():
        archive.write(settings.SECRET_KEY_FILE, layout.SECRET_KEY)
    count = 0
    for batch in batches(_data_files(), 200, work=Message("Backing up files")):
        for path in batch:
            # A mail may have been taken out of the outbox meanwhile.
            with suppress(FileNotFoundError):
                archive.write(path, f"files/{path.relative_to(settings.HOME).as_posix()}")
                count += 1
    return count


def _data_files() -> Iterator[Path]:
    def fail(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError):
            raise error

    for name in layout.FOLDERS:
        # An operator may have moved a year's documents to another disk, and linked them.
        for folder, _, files in os.walk(settings.HOME / name, onerror=fail, followlinks=True):
            yield from (Path(folder, file) for file in sorted(files) if not file.startswith("."))
