"""Starting a job from a page, and showing what came of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from common.text import Message
from heatbilling.staff.kit.links import Action
from heatbilling.staff.kit.wording import for_pages
from heatbilling.web.tables import Col, Table
from workflows.jobs import starting
from workflows.jobs.store import Job


@dataclass(frozen=True, slots=True)
class Work:
    """A kind of job. `show` gives the page of one that is done or refused."""

    run: Callable[[Job], dict[str, Any]]
    show: Callable[[HttpRequest, Job], HttpResponse]

    @property
    def path(self) -> str:
        return starting.path_of(self.run)

    def __post_init__(self) -> None:
        WORKS[self.path] = self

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
        job = starting.prepare(self.run, title, arguments, data=data, back=back)
        starting.start(job)
        return redirect("admin:job", job.id)


WORKS: dict[str, Work] = {}


def fault_table(request: HttpRequest, job: Job, labels: dict[str, str] | None = None) -> Table:
    faults, labels = job.faults, labels or {}
    columns = [Col(_("What is wrong"), lambda fault: for_pages(fault["cause"]))]
    if any(fault["column"] for fault in faults):
        columns.insert(0, Col(_("Column"), lambda f: labels.get(f["column"], f["column"])))
    if any(fault["row"] for fault in faults):
        columns.insert(0, Col(_("Row"), lambda fault: str(fault["row"] or "")))
    if any(fault["file"] not in (None, job.arguments.get("file_name")) for fault in faults):
        columns.insert(0, Col(_("File"), "file"))
    return Table(request, faults, columns, parameter="faults")


def job_page(request: HttpRequest, job: Job, template: str, **context: Any) -> HttpResponse:
    """Render `template` with the job's result, or else with why it was refused."""
    shared = {
        "title": job.title,
        "job": job,
        "crumbs": [Action(_("Back"), job.back)],
        "faults": fault_table(request, job) if job.faults else None,
    }
    return render(request, template, shared | job.result | context)


def download_page(request: HttpRequest, job: Job) -> HttpResponse:
    return job_page(request, job, "staff/jobs/download.html")
