"""Restoring at a wish from the browser.

A running server holds prices, sign-ins and jobs of the data that is to be replaced. So the page
only lays the file down; `serve` then stops, restores it as the command would, and starts anew.
"""

import json
import logging
import secrets
import shutil
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO

from django.conf import settings
from django.utils import timezone

from common.errors import Refusal
from common.text import Message
from journal.preferences import set_preferences
from journal.transactions import acting_as
from workflows import installation
from workflows.backup import restoring, shelf
from workflows.nightly.preferences import RUN_BY_SERVER

logger = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Result:
    at: datetime
    succeeded: bool
    text: Message


def _ordered_file() -> Path:
    return Path(settings.HOME) / "to-restore.zip"


def _result_file() -> Path:
    return Path(settings.HOME) / "last-restore.json"


def is_possible() -> bool:
    """`serve` can stop itself, but neither another web server nor a worker."""
    return settings.STARTED_BY_SERVE and not settings.CELERY_BROKER_URL


def order(content: IO[bytes], *, name: str) -> None:
    """Lay a backup down to be restored, unless it is plain already that it cannot be."""
    if not is_possible():
        raise Refusal(
            Message(
                "This installation runs in several programs that must all be stopped first."
                " Whoever operates it can restore a backup as the manual describes."
            )
        )
    staged = _ordered_file().with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        staged.touch(mode=0o600, exist_ok=False)
        with staged.open("wb") as file:
            shutil.copyfileobj(content, file)
        if not restoring.readable_manifest(staged, name=name).has_sign_ins:
            raise Refusal(
                Message("%(name)s holds no user, so no one could sign in afterwards.", name=name)
            )
        staged.replace(_ordered_file())
    finally:
        staged.unlink(missing_ok=True)


def is_ordered() -> bool:
    return _ordered_file().exists()


def carry_out() -> Result:
    """Restore what was ordered, after a backup of what it replaces. No server may be running."""
    # Moved first, so that an attempt that crashes is not repeated at some later start.
    source = _ordered_file().replace(_ordered_file().with_name("being-restored.zip"))
    _note(False, Message("The restore was cut off. Check the data, and restore again."))
    try:
        ran_by_itself = RUN_BY_SERVER.get()
        shelf.make()
        manifest = restoring.restore_backup(source, replace=True)
    except Refusal as refusal:
        causes = [fault.cause for fault in refusal.faults[:3]]
        return _note(False, Message("Nothing was restored: %(cause)s", cause=causes))
    except Exception as error:
        # The server must come up again, or no one would learn of it.
        logger.exception("The restore failed.")
        return _note(False, Message("Nothing was restored: %(cause)s", cause=str(error)[:200]))
    finally:
        source.unlink()
    installation.prepare_database()
    # Their results and files speak of the replaced data.
    shutil.rmtree(settings.HOME / "jobs", ignore_errors=True)
    # Who runs the night belongs to this machine, and not to the data.
    with acting_as("system", source="installation"):
        set_preferences({RUN_BY_SERVER.name: str(ran_by_itself).lower()})
    made = timezone.localtime(manifest.created_at)
    return _note(
        True,
        Message(
            "The backup of %(day)s, %(time)s was restored. What it replaced was backed up first.",
            day=made.date(),
            time=f"{made:%H:%M}",
        ),
    )


def _note(succeeded: bool, text: Message) -> Result:
    result = Result(timezone.now(), succeeded, text)
    stored = {"at": result.at.isoformat(), "succeeded": succeeded, "text": text.to_json()}
    _result_file().write_text(json.dumps(stored), encoding="utf-8")
    return result


def last_result() -> Result | None:
    try:
        stored = json.loads(_result_file().read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    at = datetime.fromisoformat(stored["at"])
    return Result(at, stored["succeeded"], Message.from_json(stored["text"]))
