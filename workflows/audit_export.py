"""The data for a tax audit as one zip file."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bookkeeping.audit import exporting
from common.text import Message
from workflows.document_zips import zip_folder
from workflows.jobs.store import Job


def export_audit(job: Job) -> dict[str, Any]:
    first, last = job.arguments["first"], job.arguments["last"]
    with TemporaryDirectory(dir=job.folder) as folder:
        export = exporting.export_audit(Path(folder), start=first, until=last, today=job.today)
        zip_folder(Path(folder), job.output)
    return {
        "file": f"Betriebspruefung-{first}-{last}.zip",
        "summary": Message("The zip file holds %(count)s files.", count=len(export.files)),
    }
