"""What `serve` does by itself, in the place of cron: the night, and the daily backup."""

import logging
import time
from datetime import datetime
from threading import Thread

from django.conf import settings
from django.core.files import locks
from django.db import connections
from django.utils import timezone

from common import clock
from workflows.backup import shelf
from workflows.nightly import schedule
from workflows.nightly.preferences import BACKUPS_KEPT, RUN_BY_SERVER

# It looks at the clock again and again: a long sleep would miss that the computer slept too.
_SECONDS_BETWEEN_LOOKS = 60
_SECONDS_AFTER_A_FAILURE = 30 * 60

logger = logging.getLogger(__name__)


def _run_night_if_due(now: datetime) -> None:
    from workflows.nightly.steps import run_nightly

    if schedule.is_due(now) and not schedule.is_paused():
        run_nightly(today=settings.BUSINESS_DATE or now.astimezone(clock.BERLIN).date())


def _back_up_if_due(now: datetime) -> None:
    keep, since = BACKUPS_KEPT.get(), schedule.last_struck(now)
    if keep and not any(each.made_at >= since for each in shelf.backups()):
        shelf.make()
        shelf.thin_out(keep=keep, now=now)


def do_what_is_due(now: datetime) -> None:
    """Run the night and make the backup, unless they are done or another process is at them."""
    if not RUN_BY_SERVER.get():
        return
    settings.HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (settings.HOME / "unattended.lock").open("ab") as lock:
        if locks.lock(lock, locks.LOCK_EX | locks.LOCK_NB):
            try:
                _run_night_if_due(now)
            finally:
                _back_up_if_due(now)


def _keep_watch() -> None:
    while True:
        pause = _SECONDS_BETWEEN_LOOKS
        try:
            do_what_is_due(timezone.now())
        except Exception:
            logger.exception("The night or the daily backup failed; it will be tried again.")
            pause = _SECONDS_AFTER_A_FAILURE
        finally:
            connections.close_all()
        time.sleep(pause)


def start() -> None:
    # A daemon, so that the server can stop. A night that is cut off is simply run again.
    Thread(target=_keep_watch, name="unattended", daemon=True).start()
