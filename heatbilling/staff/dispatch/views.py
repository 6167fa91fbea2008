"""Sending the documents that are due, and the print files for the post."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from common.errors import Refusal
from common.text import Message
from documents import mailing, printing, queries
from documents.mail_server import can_send_mail
from heatbilling.staff.jobs.work import Work, job_page
from heatbilling.staff.kit import listings
from heatbilling.staff.kit.attention import Concern, concern
from heatbilling.staff.kit.links import url
from heatbilling.staff.kit.pages import CONTRACT, download
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.tables import Col, Table
from workflows.access.permissions import May
from workflows.dispatch import send


@page(
    "dispatch/",
    name="dispatch",
    role=May.READ,
    write=May.SEND_DOCUMENTS,
    menu=Menu(Section.BILLING, _("Sending and printing"), 40),
)
def dispatch(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return SEND.start(
            request,
            Message("Sending and printing"),
            back=url("dispatch"),
            print_waiting="print_waiting" in request.POST,
        )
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
        "portal_mails": len(mailing.waiting()),
        "has_server": can_send_mail(),
        "waits_for_server": queries.waiting_for_mail_server(),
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
    return render(request, "staff/dispatch/dispatch.html", context)


@page("dispatch/print/<str:name>", name="print-file", role=May.READ)
def print_file(_request: HttpRequest, name: str) -> Any:
    try:
        return download(printing.print_file_path(name).open("rb"), name)
    except Refusal:
        raise Http404 from None


@concern(25)
def _unsent(_today: date) -> Iterator[Concern]:
    count = queries.waiting_for_mail_server() + len(mailing.waiting())
    if can_send_mail():
        yield Concern(_("Mails that have not left yet"), count, url("dispatch"), "warning")
    else:
        yield Concern(_("Mails that wait for a mail server"), count, url("dispatch"), "error")


SEND = Work(send, lambda request, job: job_page(request, job, "staff/dispatch/result.html"))
