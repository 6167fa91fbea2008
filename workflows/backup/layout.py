"""What a backup holds: a zip with a manifest, each table as JSON lines, and the files."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader
from pydantic import BaseModel

from common.errors import Refusal
from common.text import Message

FORMAT = 1
MANIFEST = "heatbilling-backup.json"
SECRET_KEY = "secret-key"
# The folders of HEATBILLING_HOME that hold data. The rest are locks and caches.
FOLDERS = ("archive", "print", "outbox", "photos")

Migration = tuple[str, str]


class Table(BaseModel):
    columns: list[str]
    rows: int


class Manifest(BaseModel):
    format: int
    created_at: datetime
    # They say what the tables looked like, so that any later version can restore them.
    migrations: list[Migration]
    tables: dict[str, Table]
    files: int
    events: int

    @property
    def has_sign_ins(self) -> bool:
        return "auth_user" in self.tables and self.tables["auth_user"].rows > 0


def table_member(table: str) -> str:
    return f"tables/{table}.jsonl"


def applied_migrations() -> list[Migration]:
    return sorted(MigrationLoader(connection).applied_migrations)


def models_after(migrations: Collection[Migration]) -> dict[str, type[models.Model]]:
    """Return the models as `migrations` leave them, by the name of their table."""
    loader = MigrationLoader(None)
    replaced = {old for each in loader.replacements.values() for old in each.replaces}
    if unknown := sorted(set(migrations) - set(loader.graph.nodes) - replaced):
        raise Refusal(
            Message(
                "The data comes from a newer heatbilling than this one (%(migration)s).",
                migration=".".join(unknown[0]),
            )
        )
    known: Any = [each for each in migrations if each in loader.graph.nodes]
    return {
        model._meta.db_table: model
        for model in loader.project_state(known).apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy
    }
