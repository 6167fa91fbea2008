"""The backups that the installation keeps itself, in HOME/backups."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from common import clock
from workflows.backup.writing import write_backup

_NAME = re.compile(r"heatbilling-\d{8}-\d{6}\.zip")
_STAMP = "heatbilling-%Y%m%d-%H%M%S.zip"


@dataclass(frozen=True, slots=True)
class Backup:
    path: Path
    made_at: datetime
    size: int


def folder() -> Path:
    return Path(settings.HOME) / "backups"


def name_for(moment: datetime) -> str:
    return moment.astimezone(clock.BERLIN).strftime(_STAMP)


def backups() -> list[Backup]:
    """Return them all, the newest first. Other files in the folder are left alone."""
    found = []
    for path in folder().glob("*.zip"):
        if _NAME.fullmatch(path.name):
            with suppress(FileNotFoundError, ValueError):
                made_at = datetime.strptime(path.name, _STAMP).replace(tzinfo=clock.BERLIN)
                found.append(Backup(path, made_at, path.stat().st_size))
    return sorted(found, key=lambda each: each.made_at, reverse=True)


def find(name: str) -> Backup | None:
    return next((each for each in backups() if each.path.name == name), None)


def make() -> Path:
    folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    moment = timezone.now()
    # Never in the place of another, which may be just about to be restored.
    while (target := folder() / name_for(moment)).exists():
        moment += timedelta(seconds=1)
    write_backup(target)
    return target


def thin_out(*, keep: int, now: datetime) -> None:
    """Delete what is neither among the newest `keep` nor younger than so many days."""
    for each in backups()[keep:]:
        if now - each.made_at > timedelta(days=keep - 0.5):
            # Windows refuses while someone downloads it; it then goes tomorrow.
            with suppress(FileNotFoundError, PermissionError):
                each.path.unlink()
    # What a backup that was cut off has left.
    for path in folder().glob(".heatbilling-*.tmp"):
        with suppress(FileNotFoundError, PermissionError):
            if now.timestamp() - path.stat().st_mtime > timedelta(days=1).total_seconds():
                path.unlink()
