"""The postings for DATEV as one zip file."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bookkeeping import exporting
from common.text import Message
from workflows.document_zips import zip_folder
from workflows.jobs.store import Job


def export_datev(job: Job) -> dict[str, Any]:
    given = job.arguments
    with TemporaryDirectory(dir=job.folder) as folder:
        export = exporting.export_datev(
            Path(folder),
            start=given["first"],
            until=given["last"],
            final=given["final"],
            today=job.today,
        )
        zip_folder(Path(folder), job.output)
    period = export.period
    return {
        "file": f"DATEV-{period.start}-{period.end}.zip",
        "summary": Message(
            "Postings of %(period)s: %(count)s", period=period, count=export.postings
        ),
    }
