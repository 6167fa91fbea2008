"""Doing a job, and keeping its progress and its result."""

import logging
from typing import Any

from django.conf import settings
from django.utils import translation
from django.utils.module_loading import import_string

from common import clock, progress
from common.errors import Fault, MissingFact, Refusal
from common.text import Message
from journal.transactions import acting_as
from workflows.jobs import store
from workflows.jobs.store import Job

logger = logging.getLogger(__name__)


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
        acting_as(job.actor, source=job.source),
        translation.override(job.language),
        clock.business_date(job.today),
        progress.reporting_to(note),
    ):
        result: dict[str, Any] = import_string(job.work)(job)
        return result


def _record_of(fault: Fault) -> dict[str, Any]:
    file, row = (fault.origin.file, fault.origin.row) if fault.origin else (None, None)
    return {"file": file, "row": row, "column": fault.column, "cause": fault.cause}
