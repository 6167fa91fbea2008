"""Runs a job on a worker where there is one, and in a thread of the web server where not."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Thread
from typing import Any

from django.conf import settings
from django.db import connection, connections
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import translation
from django.utils.module_loading import import_string

from common import clock, progress
from common.errors import Fault, MissingFact, Refusal
from common.text import Message
from heatbilling.staff import tasks
from heatbilling.staff.jobs import store
from heatbilling.staff.jobs.store import Job
from journal.background import run_in_background
from journal.store import acting_as

# Work that ends within this time shows its result at once, and no progress bar.
SECONDS_AWAITED = 2.0
# If no worker has taken a job by then, the web server does it.
SECONDS_FOR_A_WORKER = 10.0

logger = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Work:
    """A kind of job. `show` gives the page of one that is done or refused."""

    run: Callable[[Job], dict[str, Any]]
    show: Callable[[HttpRequest, Job], HttpResponse]

    @property
    def path(self) -> str:
        return f"{self.run.__module__}.{self.run.__name__}"

    def __post_init__(self) -> None:
        _WORKS[self.path] = self

    def start(
        self,
        request: HttpRequest,
        title: Message,
        *,
        back: str,
        data: bytes | None = None,
        **arguments: Any,
    ) -> HttpResponse:
        """Start a job that finds `data` in its `input`, and lead to its page."""
        store.remove_old()
        actor, language = request.user.get_username(), translation.get_language()
        job = Job(self.path, title, arguments, actor, language, clock.today(), back)
        job.save()
        if data is not None:
            job.input.write_bytes(data)
        if connection.in_atomic_block:
            # No other connection would see what this transaction has written.
            perform(job.id)
        elif settings.CELERY_BROKER_URL:
            # Not the bulk queue: after a bill run, that is full of documents to render.
            run_in_background(tasks.run_job, job.id)
        else:
            _in_a_thread(job).join(SECONDS_AWAITED)
        return redirect("admin:job", job.id)


_WORKS: dict[str, Work] = {}


def work_of(job: Job) -> Work:
    # A worker has loaded no page yet.
    import_string(job.work)
    return _WORKS[job.work]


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


def perform(job_id: str) -> None:
    """Do the job, unless someone else has begun it."""
    with store.claimed(job_id) as job:
        if job is None:
            return
        job.status = "running"
        job.save()
        try:
            job.result, job.status = _result_of(job), "done"
            job.save()
        except (Refusal, MissingFact) as error:
            faults = error.faults if isinstance(error, Refusal) else [Fault(error.reason)]
            job.faults, job.status = [_record_of(fault) for fault in faults], "refused"
            job.save()
        except Exception:
            job.result, job.status = {}, "failed"
            job.save()
            if settings.RAISE_TASK_ERRORS:
                raise
            logger.exception("%s failed.", job.work)


def _result_of(job: Job) -> dict[str, Any]:
    def note(step: Message, done: int, total: int | None) -> None:
        job.step, job.done, job.total = step, done, total
        job.save()

    with (
        acting_as(job.actor, source="admin"),
        translation.override(job.language),
        clock.business_date(job.today),
        progress.reporting_to(note),
    ):
        return work_of(job).run(job)


def _record_of(fault: Fault) -> dict[str, Any]:
    file, row = (fault.origin.file, fault.origin.row) if fault.origin else (None, None)
    return {"file": file, "row": row, "column": fault.column, "cause": fault.cause}
