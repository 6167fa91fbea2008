"""Arrears, the dunning run, and the notices that were sent."""

from collections.abc import Iterator
from datetime import date

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.errors import Refusal
from common.money import ZERO
from common.text import Message
from heatbilling.staff.jobs.work import Work, download_page, job_page
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern, is_outdated
from heatbilling.staff.kit.links import url
from heatbilling.staff.kit.pages import CONTRACT, tabs, with_customers
from heatbilling.staff.site import Link, Menu, Section, page
from heatbilling.web.forms import DayField
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import euros, show
from receivables import balances
from receivables.models import Balance, Notice
from receivables.statement import HOLD_KINDS
from workflows import document_zips, dunning_run
from workflows.access.permissions import May


def _tabs(request: HttpRequest) -> list[Link]:
    return tabs(
        request, (_("Next run"), "dunning"), (_("Arrears"), "arrears"), (_("Notices"), "notices")
    )


@page(
    "dunning/",
    name="dunning",
    role=May.READ,
    write=May.ISSUE_NOTICES,
    menu=Menu(Section.MONEY, _("Dunning"), 30),
)
def dunning(request: HttpRequest) -> HttpResponse:
    plan = dunning_run.plan(today=clock.today())
    if request.method == "POST":
        try:
            data = plan.approval(seal=request.POST.get("seal"), spare=request.POST.getlist("spare"))
            title = Message("Dunning run of %(day)s", day=clock.today())
            return ISSUE.start(request, title, back=url("dunning"), data=data)
        except Refusal as refusal:
            messages.warning(request, str(refusal))
    context = {
        "title": _("Dunning"),
        "tabs": _tabs(request),
        "warnings": plan.warnings,
        "held_back": len({stop.contract for stop in plan.stops}),
        # One long page, as a tick on another page would be lost.
        "table": Table(request, plan.notices, [], load=with_customers, per_page=1000),
        "total": sum((row["total"] for row in plan.notices), ZERO),
        "seal": plan.seal,
    }
    return render(request, "staff/dunning/next_run.html", context)


@page("dunning/arrears/", name="arrears", role=May.READ)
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
    return render(request, "staff/kit/list.html", context)


@page("dunning/notices/", name="notices", role=May.READ)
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
    return render(request, "staff/kit/list.html", context)


class Day(forms.Form):
    day = DayField()


@page("dunning/documents/", name="dunning-documents", role=May.FETCH_FILES)
@require_POST
def documents(request: HttpRequest) -> HttpResponse:
    form = Day(request.POST)
    if not form.is_valid():
        return redirect("admin:notices")
    title = Message("Notices of %(day)s", day=form.cleaned_data["day"])
    return ZIP.start(request, title, back=url("notices"), **form.cleaned_data)


ISSUE = Work(
    dunning_run.issue, lambda request, job: job_page(request, job, "staff/dunning/result.html")
)
ZIP = Work(document_zips.zip_notices, download_page)


@concern(40)
def _arrears(today: date) -> Iterator[Concern]:
    late = balances.in_arrears()

    def text(row: Balance) -> str:
        since = Message(
            "%(amount)s, the oldest due on %(day)s",
            amount=euros(row.overdue),
            day=show(row.oldest_due_on),
        )
        holds = [HOLD_KINDS[kind] for kind in row.holds.split(",") if kind in HOLD_KINDS]
        return " · ".join(map(str, [since, *holds]))

    cases = [
        Case(
            f"{row.contract} · {lookups.holder_name(row)}",
            url("contract-account", row.contract),
            text(row),
        )
        for row in lookups.with_holders(list(late[:MOST_CASES]))
    ]
    link = url("arrears")
    yield Concern(_("Accounts in arrears"), late.count(), link, "warning", cases)
