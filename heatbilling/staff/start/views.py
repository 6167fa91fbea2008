"""The start page: what needs attention, the gravest first."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from billing.models import IssuedDocument
from common import clock
from customers.supplier import supplier_if_known
from heatbilling.staff.kit import attention
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.nightly.views import STYLES
from heatbilling.staff.site import Menu, Section, page
from heatbilling.staff.start.first_steps import first_steps
from journal import marks, tasks
from journal.background import run_in_background
from workflows.access.permissions import May
from workflows.demo.made_up import is_demo
from workflows.nightly.reports import recent_reports


@page("", name="index", role=May.READ, menu=Menu(Section.START, _("Start")))
def start(request: HttpRequest) -> HttpResponse:
    today = clock.today()
    report = next(iter(recent_reports(1)), None)
    supplier = supplier_if_known()
    context = {
        "title": _("Start"),
        "today": today,
        "supplier": supplier,
        "is_demo": is_demo(),
        "steps": None
        if IssuedDocument.objects.filter(is_settlement=True).exists()
        else first_steps(),
        "concerns": attention.concerns(today),
        "outdated": attention.is_outdated(today),
        "report": report,
        "report_style": report and STYLES[report.status],
        "report_lines": report
        and [line for step in report.steps for line in step.lines if line.status != "ok"][:5],
        "actions": [
            Action(_("Move-in"), url("move-in")),
            Action(_("Key in readings"), url("reading-round")),
            Action(_("Bill run"), url("bill-run")),
        ],
    }
    return render(request, "staff/start/start.html", context)


@page("catch-up/", name="catch-up", role=May.PREPARE_RUNS)
@require_POST
def catch_up(request: HttpRequest) -> HttpResponse:
    for topic in marks.TOPICS:
        run_in_background(tasks.fan_out, topic, clock.today().isoformat())
    messages.success(request, _("The figures are being worked out afresh."))
    return redirect("admin:index")
