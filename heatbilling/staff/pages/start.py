"""The start page: what needs attention, the gravest first."""

from collections.abc import Iterator
from datetime import date

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from billing.models import Draft, IssuedDocument
from common import clock
from common.text import Message
from customers.supplier import supplier_if_known
from heatbilling.access.roles import Role
from heatbilling.nightly.reports import recent_reports
from heatbilling.staff import attention, gaps, lookups, mending
from heatbilling.staff.attention import MOST_CASES, OPEN_WORK, Case, Concern, concern
from heatbilling.staff.links import Action, settlement_url, url
from heatbilling.staff.pages.first_steps import first_steps
from heatbilling.staff.pages.nightly import STYLES
from heatbilling.staff.runs.wording import for_pages
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.templatetags.figures import euros, show, signed_euros
from journal import marks, tasks
from journal.background import run_in_background
from receivables import balances
from receivables.banking.inbox import waiting_rows
from receivables.models import Balance
from receivables.statement import HOLD_KINDS


@page("", name="index", role=Role.READ_ONLY, menu=Menu(Section.START, _("Start")))
def start(request: HttpRequest) -> HttpResponse:
    today = clock.today()
    report = next(iter(recent_reports(1)), None)
    supplier = supplier_if_known()
    context = {
        "title": _("Start"),
        "today": today,
        "supplier": supplier,
        "steps": None if IssuedDocument.objects.exists() else first_steps(),
        "concerns": attention.concerns(today),
        "outdated": attention.is_outdated(today),
        "report": report,
        "report_style": report and STYLES[report.status],
        "report_lines": report
        and [line for step in report.steps for line in step.lines if line.status != "ok"][:5],
        "night_was_missed": report and (today - report.business_date).days > 1,
        "actions": [
            Action(_("Move-in"), url("move-in")),
            Action(_("Key in readings"), url("reading-round")),
            Action(_("Bill run"), url("bill-run")),
        ],
    }
    return render(request, "staff/start.html", context)


@page("catch-up/", name="catch-up", role=Role.CLERK)
@require_POST
def catch_up(request: HttpRequest) -> HttpResponse:
    for topic in marks.TOPICS:
        run_in_background(tasks.fan_out, topic, clock.today().isoformat())
    messages.success(request, _("The figures are being worked out afresh."))
    return redirect("admin:index")


def _of_drafts(name: str, title: object, style: str) -> Concern:
    drafts = Draft.objects.filter(OPEN_WORK[name])
    first = lookups.with_holders(list(drafts.order_by("pk")[:MOST_CASES]))
    ways = mending.ways_for_drafts(first)

    def text(draft: Draft) -> object:
        if draft.difference is not None:
            moved = signed_euros(draft.difference)
            return Message("%(by)s to %(invoice)s", by=moved, invoice=draft.corrects or "")
        return draft.reason or next(iter(draft.warnings), None) or euros(draft.gross)

    cases = [
        Case(
            f"{draft.contract} · {lookups.holder_name(draft)}",
            settlement_url(draft.contract, draft.start),
            f"{show(draft.period)}: {for_pages(text(draft))}",
            ways.get(draft.pk, ()),
        )
        for draft in first
    ]
    return Concern(title, drafts.count(), url("settlements", show=name), style, cases)


@concern(10)
def _settlements(today: date) -> Iterator[Concern]:
    yield _of_drafts("held", _("Held settlements"), "error")
    yield _of_drafts("corrections", _("Proposed corrections"), "warning")
    yield _of_drafts("warnings", _("Drafts with warnings"), "warning")


@concern(20)
def _missing_readings(today: date) -> Iterator[Concern]:
    by_day = gaps.unread_drafts().values_list("end").annotate(count=Count("pk")).order_by("-end")
    days = list(by_day)
    cases = [
        Case(
            show(day),
            url("reading-round", day=day, show="due"),
            Message("Contracts without a reading: %(count)s", count=count),
        )
        for day, count in days[:MOST_CASES]
    ]
    if cases:
        total = sum(count for _day, count in days)
        yield Concern(_("Missing readings"), total, cases[0].url, "warning", cases)


@concern(25)
def _missing_index_values(today: date) -> Iterator[Concern]:
    missing, labels = gaps.missing_index_values(today), gaps.series_labels()
    cases = [
        Case(
            labels.get(series, series),
            url("index-value", series=series, period=next(iter(periods), None)),
            ", ".join(periods) if len(periods) <= 4 else f"{periods[0]} … {periods[-1]}",
        )
        for series, periods in list(missing.items())[:MOST_CASES]
    ]
    count = sum(len(periods) or 1 for periods in missing.values())
    yield Concern(_("Missing index values"), count, url("index-value"), "warning", cases)


@concern(30)
def _unmatched_payments(today: date) -> Iterator[Concern]:
    waiting, inbox = waiting_rows(), url("bank-inbox")
    cases = [Case(show(row.day), inbox, euros(row.amount)) for row in waiting[:MOST_CASES]]
    yield Concern(_("Unmatched payments"), waiting.count(), inbox, "warning", cases)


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


@concern(60)
def _calibrations(today: date) -> Iterator[Concern]:
    due = gaps.calibrations_running_out(today)
    cases = [
        Case(
            f"{row.meter} · {lookups.holder_name(row)}",
            url("meter", row.meter),
            Message("calibrated until %(day)s", day=show(row.description.calibrated_until)),
            [Action(_("Meter exchange"), url("exchange", row.meter))],
        )
        for row in lookups.meter_rows(due.values_list("meter", flat=True)[:MOST_CASES])
        if row.description
    ]
    link = url("meters", show="calibration")
    yield Concern(_("Calibrations that run out"), due.count(), link, "", cases)


@concern(70)
def _ready(today: date) -> Iterator[Concern]:
    yield _of_drafts("ready", _("Ready to issue"), "success")
