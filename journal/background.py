"""Runs a task on a worker where there is a broker, and in this process where there is none."""

import logging
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError

if TYPE_CHECKING:
    from celery import Task

# Workers take from both queues in turn, so one reading never waits behind a whole city.
QUICK_QUEUE = "quick"
BULK_QUEUE = "bulk"

logger = logging.getLogger(__name__)


def run_in_background(task: "Task[Any, Any]", *arguments: Any, queue: str = QUICK_QUEUE) -> None:
    """Run `task`, and never fail the caller, whose facts are recorded already.

    Use it only for work that the database remembers as due, so the nightly job makes up for
    a task that is lost.
    """
    if settings.CELERY_BROKER_URL:
        transaction.on_commit(lambda: _send(task, arguments, queue))
        return
    try:
        task(*arguments)
    except Exception:
        if settings.RAISE_TASK_ERRORS:
            raise
        logger.exception("%s failed; the nightly job will try again.", task.name)


def _send(task: "Task[Any, Any]", arguments: tuple[Any, ...], queue: str) -> None:
    try:
        task.apply_async(arguments, queue=queue, retry=False)
    except OperationalError as error:
        logger.warning("The broker is down (%s); the nightly job will do what is due.", error)
