"""Arrears, the dunning run, and the notices that were sent."""

import json
from hashlib import sha256
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.money import ZERO
from common.text import Message
from heatbilling.access.roles import Role
from heatbilling.staff import lookups
from heatbilling.staff.attention import is_outdated
from heatbilling.staff.jobs.running import Work
from heatbilling.staff.jobs.store import Job
from heatbilling.staff.links import url
from heatbilling.staff.runs import archives
from heatbilling.staff.runs.pages import (
    CONTRACT,
    download_page,
    job_page,
    tabs,
    with_customers,
)
from heatbilling.staff.site import Link, Menu, Section, page
from heatbilling.web.forms import DayField
from heatbilling.web.tables import Col, Table
from receivables import balances
from receivables.models import Notice
from receivables.notices import dun
from receivables.statement import HOLD_KINDS


def _tabs(request: HttpRequest) -> list[Link]:
    return tabs(
        request, (_("Next run"), "dunning"), (_("Arrears"), "arrears"), (_("Notices"), "notices")
    )


@page(
    "dunning/",
    name="dunning",
    role=Role.READ_ONLY,
    write=Role.APPROVER,
    menu=Menu(Section.MONEY, _("Dunning"), 30),
)
def dunning(request: HttpRequest) -> HttpResponse:
    run = dun(today=clock.today())
    named = ("contract", "level", "overdue", "interest", "fee", "total", "threatens_disconnection")
    rows = [{name: getattr(due, name) for name in named} for due, _number in run.notices]
    seal = sha256(repr(rows).encode()).hexdigest()
    if request.method == "POST":
        spared = set(request.POST.getlist("spare"))
        chosen = [row["contract"] for row in rows if row["contract"] not in spared]
        if request.POST.get("seal") != seal:
            text = _("Nothing was issued: the accounts have changed meanwhile. Check them again.")
            messages.warning(request, text)
        elif chosen:
            title = Message("Dunning run of %(day)s", day=clock.today())
            data = json.dumps(chosen).encode()
            return ISSUE.start(request, title, back=url("dunning"), data=data)
        else:
            messages.info(request, _("Every notice was left out, so none was issued."))
    context = {
        "title": _("Dunning"),
        "tabs": _tabs(request),
        "warnings": run.warnings[:20],
        # One long page, as a tick on another page would be lost.
        "table": Table(request, rows, [], load=with_customers, per_page=1000),
        "total": sum((row["total"] for row in rows), ZERO),
        "seal": seal,
    }
    return render(request, "staff/runs/dunning.html", context)


def issue(job: Job) -> dict[str, Any]:
    run = dun(today=job.today, issue=True, contracts=json.loads(job.input.read_bytes()))
    total = sum((notice.total for notice, _number in run.notices), ZERO)
    return {"count": len(run.notices), "total": total, "warnings": run.warnings[:20]}


@page("dunning/arrears/", name="arrears", role=Role.READ_ONLY)
def arrears(request: HttpRequest) -> HttpResponse:
    columns = [
        Col(_("Contract"), "contract", link=lambda row: url("contract-account", row.contract)),
        Col(_("Customer"), lookups.holder_name),
        Col(_("Overdue"), "overdue", euros=True),
        Col(_("Since"), "oldest_due_on"),
        Col(_("Notice level"), lambda row: row.level or None),
        Col(_("Next notice"), "next_notice_on"),
        Col(_("Disconnection possible from"), "disconnection_from"),
        Col(_("Not dunned because of"), lambda r: [HOLD_KINDS[k] for k in r.holds.split(",") if k]),
    ]
    empty = _("Nobody is in arrears.")
    context = {
        "title": _("Dunning"),
        "tabs": _tabs(request),
        "outdated": is_outdated(clock.today()),
        "table": Table(
            request, balances.in_arrears(), columns, load=lookups.with_holders, empty=empty
        ),
    }
    return render(request, "staff/daily_list.html", context)


@page("dunning/notices/", name="notices", role=Role.READ_ONLY)
def notices(request: HttpRequest) -> HttpResponse:
    columns = [
        Col(_("Number"), "number", link=lambda row: url("document", row.position)),
        Col(_("Date"), "day"),
        CONTRACT,
        Col(_("Customer"), lookups.holder_name),
        Col(_("Notice level"), "level"),
        Col(_("Overdue"), "overdue", euros=True),
        Col(_("Fee"), "fee", euros=True),
        Col(_("To be paid by"), "pay_by"),
    ]
    rows = Notice.objects.known().order_by("-position")
    table = Table(request, rows, columns, load=lookups.with_holders)
    context = {"title": _("Dunning"), "tabs": _tabs(request), "table": table}
    return render(request, "staff/daily_list.html", context)


class Day(forms.Form):
    day = DayField()


@page("dunning/documents/", name="dunning-documents", role=Role.CLERK)
@require_POST
def documents(request: HttpRequest) -> HttpResponse:
    form = Day(request.POST)
    if not form.is_valid():
        return redirect("admin:notices")
    title = Message("Notices of %(day)s", day=form.cleaned_data["day"])
    return ZIP.start(request, title, back=url("notices"), **form.cleaned_data)


ISSUE = Work(issue, lambda request, job: job_page(request, job, "dunning_result"))
ZIP = Work(archives.zip_notices, download_page)
