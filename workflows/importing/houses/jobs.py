"""A list of houses as the admin's background job: tried out first, and then recorded."""

from dataclasses import asdict
from typing import Any

from billing.preview import preview
from common.tables.options import ReadOptions
from workflows.importing.houses.answers import Answers
from workflows.importing.houses.recording import import_houses
from workflows.importing.uploads import effect_summary
from workflows.jobs.store import Job


def _import(job: Job) -> dict[str, Any]:
    given = job.arguments
    outcome = import_houses(
        job.input.read_bytes(),
        file_name=given["file_name"],
        answers=Answers(**given["answers"]),
        correct=given["correct"],
        options=ReadOptions(**given["options"]),
    )
    return asdict(outcome) | {"changes": bool(outcome.recorded or outcome.corrected)}


def try_out(job: Job) -> dict[str, Any]:
    result, effects = preview(lambda: _import(job), today=job.today)
    return result | effect_summary(effects)


def record(job: Job) -> dict[str, Any]:
    result = _import(job)
    job.input.unlink()
    return result
