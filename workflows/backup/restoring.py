"""Replaces the installation's data with a backup's, wholly or not at all."""

import json
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from pathlib import Path, PurePosixPath
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Q

from common.errors import Refusal
from common.progress import batches
from common.text import Message
from customers.events import SupplierRecorded
from journal.fields import EuroField, ExactField
from journal.lock import locked
from journal.verification import chain_problems
from tariffs.events import RateConfirmed
from workflows.backup import layout
from workflows.backup.layout import Manifest
from workflows.nightly import schedule

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError)
# Both databases take these as JSON gives them.
_AS_THEY_ARE = (
    models.TextField,
    models.CharField,
    models.IntegerField,
    models.BooleanField,
    models.DateField,
    ExactField,
)


def readable_manifest(source: Path, *, name: str) -> Manifest:
    """Refuse a file that is cut off, no backup or too new. `name` is what its user calls it."""
    with _refusing_damage(name), zipfile.ZipFile(source) as archive:
        manifest = _manifest(archive)
    layout.models_after(manifest.migrations)
    return manifest


def restore_backup(source: Path, *, replace: bool = False) -> Manifest:
    """Restore `source`. Without `replace`, only where there is no more than `init` puts."""
    with _refusing_damage(source):
        archive = zipfile.ZipFile(source)
    with archive:
        with _refusing_damage(source):
            manifest = _manifest(archive)
        tables = layout.models_after(manifest.migrations)
        with (
            _staging() as (staging, move),
            # SQLite changes its schema inside a transaction only with the checks off.
            connection.constraint_checks_disabled(),
            locked(),
        ):
            _drop_tables(replace=replace)
            _create_tables(manifest.migrations)
            with _refusing_damage(source):
                for name, model in tables.items():
                    _load_table(archive, model, manifest.tables[name])
                _unpack_files(archive, staging, manifest.files)
            _finish_tables(list(tables.values()))
            if problems := chain_problems():
                raise Refusal(Message("The journal in this backup is damaged."), *problems)
            _swap_files(staging, move)
    # The night would at once repeat the debits and letters that have left since the backup.
    schedule.pause()
    return manifest


@contextmanager
def _refusing_damage(source: Path | str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise Refusal(
            Message(
                "%(path)s is no backup, or a damaged one (%(cause)s). Nothing was changed.",
                path=str(source),
                cause=" ".join(str(error).split())[:200],
            )
        ) from None


def _manifest(archive: zipfile.ZipFile) -> Manifest:
    manifest = Manifest.model_validate_json(archive.read(layout.MANIFEST))
    if manifest.format > layout.FORMAT:
        raise Refusal(Message("This backup needs a newer heatbilling."))
    if not any(app == "journal" for app, _ in manifest.migrations):
        raise ValueError("no journal")
    return manifest


def _holds_own_data(tables: dict[str, type[models.Model]]) -> bool:
    if "auth_user" in tables and tables["auth_user"]._base_manager.exists():
        return True
    if "journal_event" not in tables:
        return False
    events = tables["journal_event"]._base_manager.exclude(type=RateConfirmed.event_type)
    examples = events.filter(source__startswith="examples/").values_list("position", flat=True)
    # `init --examples` records its made-up supplier right after the tariffs.
    made_up = Q(type=SupplierRecorded.event_type, position=max(examples, default=0) + 1)
    return events.exclude(
        made_up | Q(source__regex="^(statutory/|examples/|installation$)")
    ).exists()


def _drop_tables(*, replace: bool) -> None:
    tables = layout.models_after(layout.applied_migrations())
    if not replace and _holds_own_data(tables):
        raise Refusal(
            Message(
                "This installation holds data. Restore into an empty one, or give --replace to"
                " overwrite all of it."
            )
        )
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for name in [*tables, "django_migrations"]:
            cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(name)}{cascade}")


def _create_tables(migrations: Sequence[layout.Migration]) -> None:
    executor = MigrationExecutor(connection)
    graph, wanted = executor.loader.graph, set(migrations)
    order = executor.migration_plan(graph.leaf_nodes(), clean_start=True)
    plan = [step for step in order if (step[0].app_label, step[0].name) in wanted]
    executor.migrate([each for each in migrations if each in graph.nodes], plan=plan)


def _converter(field: Any) -> Callable[[Any], Any] | None:
    if isinstance(field, models.DateTimeField):
        return lambda text: connection.ops.adapt_datetimefield_value(datetime.fromisoformat(text))
    if isinstance(field, EuroField):
        return lambda text: field.get_prep_value(Decimal(text))
    if isinstance(field, models.JSONField):
        return json.dumps
    if isinstance(field, models.BinaryField):
        return lambda text: bytes(field.to_python(text))
    if isinstance(field, _AS_THEY_ARE):
        return None
    if isinstance(field, models.GenericIPAddressField):
        return str
    return lambda value: field.get_db_prep_save(field.to_python(value), connection)


def _load_table(archive: zipfile.ZipFile, model: type[models.Model], table: layout.Table) -> None:
    name, quote = model._meta.db_table, connection.ops.quote_name
    fields = {field.column: field for field in model._meta.local_fields}
    converters = [_converter(fields[column]) for column in table.columns]
    target = f"{quote(name)} ({', '.join(map(quote, table.columns))})"
    work, count = Message("Restoring %(table)s", table=name), 0
    with archive.open(layout.table_member(name)) as member, connection.cursor() as cursor:
        for lines in batches(member, 1000, work=work):
            rows = [
                [
                    convert(value) if convert and value is not None else value
                    for convert, value in zip(converters, json.loads(line), strict=True)
                ]
                for line in lines
            ]
            _insert(cursor, target, rows)
            count += len(rows)
    if count != table.rows:
        raise ValueError(f"{name}: {count} rows of {table.rows}")


def _insert(cursor: Any, target: str, rows: list[list[Any]]) -> None:
    if connection.vendor == "sqlite":
        cursor.executemany(
            f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(rows[0]))})", rows
        )
        return
    with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def _finish_tables(tables: list[type[models.Model]]) -> None:
    connection.check_constraints()
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)
    # A backup of an older version is brought up to this one.
    call_command("migrate", verbosity=0, interactive=False)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("ANALYZE")


def _unpack_files(archive: zipfile.ZipFile, staging: Path, expected: int) -> None:
    members = [
        each
        for each in archive.infolist()
        if each.filename.startswith("files/") and not each.is_dir()
    ]
    if len(members) != expected:
        raise ValueError(f"{len(members)} files of {expected}")
    for batch in batches(members, 200, work=Message("Restoring files")):
        for member in batch:
            _, folder, *rest = PurePosixPath(member.filename).parts
            if folder not in layout.FOLDERS or ".." in rest:
                raise ValueError(member.filename)
            archive.extract(member, staging)
    if layout.SECRET_KEY in archive.NameToInfo:
        Path(archive.extract(layout.SECRET_KEY, staging)).chmod(0o600)


@contextmanager
def _staging() -> Iterator[tuple[Path, Callable[[Path, Path], None]]]:
    """Yield a scratch folder, and a way to move files that is undone if the block fails."""
    settings.HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=".restore-", dir=settings.HOME))
    moved: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        shutil.move(source, target)
        moved.append((source, target))

    try:
        yield folder, move
    except BaseException:
        for source, target in reversed(moved):
            shutil.move(target, source)
        # Not reached if a file could not be put back: the folder then holds its only copy.
        shutil.rmtree(folder)
        raise
    shutil.rmtree(folder)


def _swap_files(staging: Path, move: Callable[[Path, Path], None]) -> None:
    aside = staging / "replaced"
    for name in layout.FOLDERS:
        folder = settings.HOME / name
        # Entry by entry: the folder itself may be a mount point, or a link to another disk.
        for entry in list(folder.glob("*")):
            move(entry, aside / name / entry.name)
        for entry in list((staging / "files" / name).glob("*")):
            move(entry, folder / entry.name)
    if (key := staging / layout.SECRET_KEY).exists():
        if settings.SECRET_KEY_FILE.exists():
            move(settings.SECRET_KEY_FILE, aside / layout.SECRET_KEY)
        move(key, settings.SECRET_KEY_FILE)
