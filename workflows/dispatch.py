"""Rendering and delivering all documents that are due."""

from typing import Any

from documents import archive, delivery
from workflows.jobs.store import Job


def send(job: Job) -> dict[str, Any]:
    failures = list(archive.render_due().failures.values())
    outcome = delivery.deliver_due(
        today=job.today, print_waiting=job.arguments.get("print_waiting", False)
    )
    return {
        "summary": outcome.summary,
        "print_files": outcome.print_files,
        "warnings": [*failures, *outcome.failures][:100],
    }
