"""Sending the documents that are due, and the print files for the post."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from common.errors import Refusal
from common.text import Message
from documents import archive, delivery, printing, queries
from heatbilling.access.roles import Role
from heatbilling.staff import listings
from heatbilling.staff.jobs.running import Work
from heatbilling.staff.jobs.store import Job
from heatbilling.staff.links import url
from heatbilling.staff.runs.pages import CONTRACT, download, job_page
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.tables import Col, Table


@page(
    "dispatch/",
    name="dispatch",
    role=Role.READ_ONLY,
    menu=Menu(Section.BILLING, _("Sending and printing"), 40),
)
def dispatch(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return SEND.start(request, Message("Sending and printing"), back=url("dispatch"))
    waiting = sorted([*queries.document_ids(unrendered=True), *queries.undelivered_ids()])
    documents = [
        Col(_("Document"), "title", link=lambda row: url("document", row.id)),
        Col(_("Date"), "dated"),
        CONTRACT,
        Col(_("State"), listings.delivery_of),
    ]
    files = [
        Col(_("Print file"), "name", link=lambda row: url("print-file", row.name)),
        Col(_("Date"), "day"),
        Col(_("Letters"), "letters"),
    ]
    context = {
        "title": _("Sending and printing"),
        "waiting": Table(
            request,
            waiting,
            documents,
            load=queries.documents,
            per_page=15,
            empty=_("All is sent."),
        ),
        "files": Table(request, printing.print_files(), files, per_page=15, parameter="files"),
    }
    return render(request, "staff/runs/dispatch.html", context)


@page("dispatch/print/<str:name>", name="print-file", role=Role.READ_ONLY)
def print_file(_request: HttpRequest, name: str) -> Any:
    try:
        return download(printing.print_file_path(name).open("rb"), name)
    except Refusal:
        raise Http404 from None


def send(job: Job) -> dict[str, Any]:
    failures = list(archive.render_due().failures.values())
    outcome = delivery.deliver_due(today=job.today)
    return {
        "summary": outcome.summary,
        "print_files": outcome.print_files,
        "warnings": [*failures, *outcome.failures][:100],
    }


SEND = Work(send, lambda request, job: job_page(request, job, "dispatch_result"))
