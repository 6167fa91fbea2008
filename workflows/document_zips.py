"""Many documents as one zip file."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

from billing.models import IssuedDocument
from common.errors import Refusal
from common.text import Message
from documents.exporting import export_documents
from receivables.models import Notice
from workflows.jobs.store import Job


def zip_folder(folder: Path, target: Path) -> None:
    with ZipFile(target, "w") as archive:
        for path in sorted(folder.iterdir()):
            archive.write(path, path.name)


def _zipped(job: Job, ids: Sequence[int], name: str) -> dict[str, Any]:
    if not ids:
        raise Refusal(Message("There are no such documents."))
    with TemporaryDirectory(dir=job.folder) as folder:
        outcome = export_documents(ids, Path(folder))
        zip_folder(Path(folder), job.output)
    summary = Message("The zip file holds %(count)s files.", count=len(outcome.files))
    return {"file": name, "summary": summary, "warnings": outcome.failures[:100]}


def zip_invoices(job: Job) -> dict[str, Any]:
    given = job.arguments
    found = IssuedDocument.objects.filter(issued_on=given["day"]).order_by("counter")
    if given["first"] and given["last"]:
        found = found.filter(counter__range=(given["first"], given["last"]))
    ids = list(found.values_list("position", flat=True))
    return _zipped(job, ids, f"Rechnungen-{given['day']}.zip")


def zip_notices(job: Job) -> dict[str, Any]:
    found = Notice.objects.known().filter(day=job.arguments["day"]).order_by("position")
    ids = list(found.values_list("position", flat=True))
    return _zipped(job, ids, f"Mahnungen-{job.arguments['day']}.zip")
