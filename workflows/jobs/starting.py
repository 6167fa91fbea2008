"""Hands a job to a worker where there is one, and to a thread of the web server where not."""

import time
from collections.abc import Callable
from threading import Thread
from typing import Any

from django.conf import settings
from django.db import connection, connections
from django.utils import translation

from common import clock
from common.text import Message
from journal.background import run_in_background
from journal.transactions import current_actor
from workflows import tasks
from workflows.jobs import store
from workflows.jobs.running import perform
from workflows.jobs.store import Job

# Work that ends within this time shows its result at once, and no progress bar.
SECONDS_AWAITED = 2.0


# If no worker has taken a job by then, the web server does it.
SECONDS_FOR_A_WORKER = 10.0


def take_over_if_left_waiting(job: Job) -> None:
    if job.status == "waiting" and time.time() - job.started >= SECONDS_FOR_A_WORKER:
        _in_a_thread(job).join(SECONDS_AWAITED)


def _in_a_thread(job: Job) -> Thread:
    def run() -> None:
        try:
            perform(job.id)
        finally:
            connections.close_all()

    # A daemon, so that the server can stop. All work is stored in whole batches.
    thread = Thread(target=run, name=f"job {job.id}", daemon=True)
    thread.start()
    return thread


def path_of(run: Callable[[Job], dict[str, Any]]) -> str:
    return f"{run.__module__}.{run.__name__}"


def prepare(
    run: Callable[[Job], dict[str, Any]],
    title: Message,
    arguments: dict[str, Any],
    *,
    data: bytes | None = None,
    back: str = "",
) -> Job:
    """Store a job for whoever is acting. It finds `data` in its `input`."""
    store.remove_old()
    (actor, source), language = current_actor.get(), translation.get_language()
    job = Job(path_of(run), title, arguments, actor, language, clock.today(), back, source)
    job.save()
    if data is not None:
        job.input.write_bytes(data)
    return job


def start(job: Job) -> None:
    if connection.in_atomic_block:
        # No other connection would see what this transaction has written.
        perform(job.id)
    elif settings.CELERY_BROKER_URL:
        # Not the bulk queue: after a bill run, that is full of documents to render.
        run_in_background(tasks.run_job, job.id)
    else:
        _in_a_thread(job).join(SECONDS_AWAITED)
