"""The bill run: preview, review against the period before, issue, download."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from billing.draft_closings import draft_closings
from common import clock
from common.errors import Refusal
from common.money import ZERO
from common.progress import batches
from common.tables import writer
from common.text import Message
from customers.supplier import supplier_if_known
from heatbilling.staff.jobs.work import Work, download_page, job_page
from heatbilling.staff.kit.forms import Filters, tariff_choices
from heatbilling.staff.kit.links import Action, contract_url, settlement_url, url
from heatbilling.staff.kit.listings import badge
from heatbilling.staff.kit.pages import download, tabs, with_customers
from heatbilling.staff.kit.wording import signed_percent
from heatbilling.staff.settlements.bill_figures import work_badge
from heatbilling.staff.site import Link, Menu, Section, page
from heatbilling.web.forms import DayField
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import euros, show
from journal.marks import BATCH_SIZE
from letters.missing_figures import missing_figures
from letters.paper_invoices import e_invoice_notes
from workflows import bill_run, document_zips
from workflows.access.permissions import May
from workflows.access.users import has_role
from workflows.bill_run import Open, Plan
from workflows.jobs.store import Job

_OF_ACCOUNTS = ("paid", "left", "instalment", "proposed")


class Selection(Filters):
    until = DayField(label=_("Periods that end by"))
    tariff = forms.ChoiceField(label=_("Tariff"), choices=lambda: tariff_choices(_("all")))

    def plan(self) -> Plan:
        if not self.is_valid():
            # A limit that cannot be read must not turn into a run over everything.
            return Plan([], 0)
        return bill_run.plan(until=self.value("until"), tariff=self.value("tariff"))


def _tabs(request: HttpRequest) -> list[Link]:
    return tabs(request, (_("Next run"), "bill-run"), (_("Earlier runs"), "bill-runs"))


@page(
    "bill-run/",
    name="bill-run",
    role=May.READ,
    write=May.ISSUE_INVOICES,
    menu=Menu(Section.BILLING, _("Bill run"), 10),
)
def run(request: HttpRequest) -> HttpResponse:
    selection, stale = Selection(request.GET), bill_run.stale_contracts(clock.today())
    plan = selection.plan()
    if request.method == "POST" and (started := _issue(request, plan)):
        return started
    first_bills = plan.first_bills
    ready = [draft for draft in first_bills if not draft.warnings_json]
    bills = {(draft.tariff, draft.period) for draft in plan.drafts if draft.kwh is not None}
    kind = request.GET.get("warning")
    listed = [draft for draft in plan.drafts if not kind or kind in draft.warning_kinds]
    query = {name: selection.value(name) or None for name in selection.fields}
    context = {
        "title": _("Bill run"),
        "tabs": _tabs(request),
        "filters": selection,
        "stale": stale,
        "plan": plan,
        "ready": len(ready),
        "ready_total": sum((draft.gross for draft in ready), ZERO),
        "doubtful": len(first_bills) - len(ready),
        "correction_total": sum((draft.difference or ZERO for draft in plan.corrections), ZERO),
        "warning_kinds": [
            (each, url("bill-run", warning=each.key, **query)) for each in plan.warning_kinds
        ],
        "all_url": url("bill-run", **query) if kind else "",
        "review_url": url("bill-run-review", **query),
        "comparison": bill_run.comparison(first_bills),
        "striking_percent": bill_run.STRIKING_PERCENT,
        "notes": missing_figures(bills),
        "on_paper": e_invoice_notes({each.contract for each in plan.drafts}, today=clock.today()),
        "has_supplier": supplier_if_known() is not None,
        "table": _review_table(request, listed),
    }
    return render(request, "staff/bill_run/next_run.html", context)


def _issue(request: HttpRequest, plan: Plan) -> HttpResponse | None:
    try:
        data = plan.approval(
            seal=request.POST.get("seal"),
            corrections="corrections" in request.POST,
            accepted=set(request.POST.getlist("accept")),
        )
    except Refusal as refusal:
        messages.warning(request, str(refusal))
        return None
    title = Message("Bill run of %(day)s", day=clock.today())
    return ISSUE.start(request, title, back=url("bill-run"), data=data)


def _with_accounts(drafts: Sequence[Open]) -> list[dict[str, Any]]:
    """Add what was paid, what is left, and the instalment that follows."""
    closings = draft_closings({each.contract for each in drafts}, today=clock.today())
    rows = []
    for draft in drafts:
        own = closings.get((draft.contract, draft.start))
        account = (own.paid, own.closing.left, own.instalment, own.proposed) if own else (None,) * 4
        rows.append(draft._asdict() | dict(zip(_OF_ACCOUNTS, account, strict=True), draft=draft))
    return rows


def _review_table(request: HttpRequest, drafts: list[Open]) -> Table:
    def load(rows: list[Open]) -> list[dict[str, Any]]:
        return with_customers(_with_accounts(rows))

    def balance(row: dict[str, Any]) -> str:
        if row["left"] is None or row["left"] >= 0:
            return euros(row["left"])
        return _("%(amount)s in credit") % {"amount": euros(-row["left"])}

    def instalment(row: dict[str, Any]) -> str:
        if row["proposed"] is None:
            return euros(row["instalment"])
        return format_html(
            '{}<div class="muted small">{}</div>',
            euros(row["instalment"]),
            _("proposed: %(amount)s") % {"amount": euros(row["proposed"])},
        )

    def pdf(row: dict[str, Any]) -> str:
        if row["left"] is None or not has_role(request, May.FETCH_FILES):
            return ""
        link = url("settlement-pdf", row["contract"], row["start"].isoformat())
        return format_html(' <a href="{}" target="_blank">PDF</a>', link)

    def change(row: dict[str, Any]) -> str:
        percent = row["draft"].percent
        is_striking = abs(percent or 0) >= bill_run.STRIKING_PERCENT
        return badge(signed_percent(percent), "warning") if is_striking else signed_percent(percent)

    def contract(row: dict[str, Any]) -> str:
        link, number = contract_url(row["contract"]), row["contract"]
        return format_html('<a href="{}">{}</a><div>{}</div>', link, number, row["customer"])

    def period(row: dict[str, Any]) -> str:
        corrects, warned = bool(row["corrects"]), bool(row["warnings_json"])
        return format_html(
            '<a class="nowrap" href="{}">{}</a><div>{}{}</div>',
            settlement_url(row["contract"], row["start"]),
            show(row["draft"].period),
            work_badge(held=False, corrects=corrects, has_warnings=warned),
            pdf(row),
        )

    columns = [
        Col(_("Contract"), contract),
        Col(_("Period"), period),
        Col("kWh", partial(_above_the_one_before, "kwh", show), euros=True),
        Col(_("Gross"), partial(_above_the_one_before, "gross", euros), euros=True),
    ]
    if any(draft.previous_gross is not None for draft in drafts):
        columns.append(Col(_("Deviation"), change, euros=True))
    columns += [
        Col(_("Paid"), "paid", euros=True),
        Col(_("Left to pay"), balance, euros=True),
        Col(_("New instalment"), instalment, euros=True),
    ]
    return Table(request, drafts, columns, load=load, per_page=30)


def _above_the_one_before(key: str, write: Callable[[Any], str], row: dict[str, Any]) -> str:
    if (before := row[f"previous_{key}"]) is None:
        return write(row[key])
    return format_html(
        '{}<div class="muted small">{}</div>',
        write(row[key]),
        _("before: %(figure)s") % {"figure": write(before)},
    )


@page("bill-run/review.xlsx", name="bill-run-review", role=May.READ)
def review(request: HttpRequest) -> Any:
    headers = [
        *(_("Contract"), _("Tariff"), _("First day"), _("Last day"), _("kWh before"), "kWh"),
        *(_("Gross before"), _("Gross"), _("Deviation in per cent"), _("Corrects"), _("Warnings")),
        *(_("Paid"), _("Left to pay"), _("New instalment"), _("Proposed instalment")),
    ]
    rows: list[list[writer.Value]] = []
    for batch in batches(Selection(request.GET).plan().drafts, BATCH_SIZE):
        rows += [
            [
                *(each.contract, each.tariff, each.start, each.end, each.previous_kwh, each.kwh),
                *(each.previous_gross, each.gross, each.percent, each.corrects),
                " ".join(map(show, each.warnings_json)),
                *(account[key] for key in _OF_ACCOUNTS),
            ]
            for each, account in zip(batch, _with_accounts(batch), strict=True)
        ]
    table = writer.Table(str(_("Bill run")), [str(header) for header in headers], rows)
    return download(writer.table_bytes(table, "xlsx"), f"Abrechnungslauf-{clock.today()}.xlsx")


@page("bill-run/work-out/", name="bill-run-work-out", role=May.PREPARE_RUNS)
@require_POST
def work_out(request: HttpRequest) -> HttpResponse:
    return WORK_OUT.start(request, Message("Working out the drafts"), back=url("bill-run"))


@page("bill-run/earlier/", name="bill-runs", role=May.READ)
def earlier_runs(request: HttpRequest) -> HttpResponse:
    context = {
        "title": _("Bill run"),
        "tabs": _tabs(request),
        "table": Table(request, bill_run.days_of_issue(), []),
    }
    return render(request, "staff/bill_run/earlier_runs.html", context)


class Documents(forms.Form):
    day = DayField()
    first = forms.IntegerField(required=False, min_value=1, max_value=2**62)
    last = forms.IntegerField(required=False, min_value=1, max_value=2**62)


@page("bill-run/documents/", name="bill-run-documents", role=May.FETCH_FILES)
@require_POST
def documents(request: HttpRequest) -> HttpResponse:
    form = Documents(request.POST)
    if not form.is_valid():
        return redirect("admin:bill-runs")
    title = Message("Invoices of %(day)s", day=form.cleaned_data["day"])
    return ZIP.start(request, title, back=url("bill-runs"), **form.cleaned_data)


def _issued_page(request: HttpRequest, job: Job) -> HttpResponse:
    return job_page(
        request, job, "staff/bill_run/result.html", crumbs=[Action(_("Bill run"), job.back)]
    )


ISSUE = Work(bill_run.issue, _issued_page)
WORK_OUT = Work(bill_run.work_out, lambda _request, job: redirect(job.back))
ZIP = Work(document_zips.zip_invoices, download_page)
