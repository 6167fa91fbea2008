"""The reports of the nightly job."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.listings import badge
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.tables import Col, Table
from journal.background import run_in_background
from workflows.access.permissions import May
from workflows.nightly import reports
from workflows.nightly.tasks import nightly

STYLES = {"ok": "success", "attention": "warning", "failed": "error"}
_NIGHTS_LISTED = 100


def _badge(status: reports.Status) -> str:
    return badge(reports.STATUS_LABELS[status], STYLES[status])


@page(
    "nightly/",
    name="nightly-reports",
    role=May.READ,
    write=May.RUN_NIGHT,
    menu=Menu(Section.SETTINGS, _("Nightly reports"), 30),
)
def nightly_reports(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        run_in_background(nightly)
        messages.success(request, _("The nightly job was started. Its report appears here."))
        return redirect("admin:nightly-reports")
    columns = [
        Col(_("Date"), "business_date", link=lambda report: url("nightly-report", report.id)),
        Col(_("Result"), lambda report: _badge(report.status)),
        Col(_("Started"), "started_at"),
        Col(_("Finished"), "finished_at"),
        Col(
            _("Look at"),
            lambda report: [step.label for step in report.steps if step.status != "ok"],
        ),
    ]
    empty = _("The nightly job has not run yet.")
    table = Table(request, reports.recent_reports(_NIGHTS_LISTED), columns, empty=empty)
    return render(
        request, "staff/nightly/nightly.html", {"title": _("Nightly reports"), "table": table}
    )


@page("nightly/<int:number>/", name="nightly-report", role=May.READ)
def nightly_report(request: HttpRequest, number: int) -> HttpResponse:
    if not (report := reports.find_report(number)):
        raise Http404
    context = {
        "title": report.title,
        "crumbs": [Action(_("Nightly reports"), url("nightly-reports"))],
        "steps": [(step, _badge(step.status)) for step in report.steps],
    }
    return render(request, "staff/nightly/report.html", context)
