"""Direct debits and refunds, and their files for the bank."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from banking import runs
from banking.bank_days import latest_hand_in
from banking.fetching import call_back, fetch_file, lately_overtaken
from banking.overtaken import unfetched_runs
from common import clock
from common.errors import Refusal
from common.text import Message
from heatbilling.staff.jobs.work import Work, job_page
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern
from heatbilling.staff.kit.forms import tick
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.listings import badge
from heatbilling.staff.kit.pages import CONTRACT, CUSTOMER, download, with_customers
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.forms import DayField
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import euros
from receivables import balances
from workflows import sepa_run
from workflows.access.permissions import May
from workflows.jobs import store
from workflows.jobs.store import Job

_TITLE = _("Debits and refunds")
_MOST_TOLD = 10
_KINDS = {"debit": _("Direct debits"), "refund": _("Refunds")}
_STATES = {
    "open": (_("outstanding"), "warning"),
    "pending": (_("outstanding"), "warning"),
    "done": (_("carried out"), "success"),
    "paid": (_("paid"), "success"),
    "returned": (_("returned"), "error"),
    "cancelled": (_("cancelled"), ""),
}


class OrderForm(forms.Form):
    kind = forms.ChoiceField(choices=_KINDS.items())
    until = DayField(
        label=_("Collect what is due by"),
        required=False,
        help_text=_("Empty: within the days of pre-notification."),
    )
    again = tick(_("Also returned debits and arrears from the old system"))


def _crumbs() -> list[Action]:
    return [Action(_TITLE, url("debits"))]


@page("sepa/", name="debits", role=May.READ, menu=Menu(Section.MONEY, _TITLE, 20))
def debits(request: HttpRequest) -> HttpResponse:
    form = OrderForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        title = sepa_run.title(form.cleaned_data["kind"], is_preview=True)
        return TRY_OUT.start(request, title, back=url("debits"), choices=form.cleaned_data)
    columns = [
        Col(_("File"), "key", link=lambda run: url("sepa-file", run.key)),
        Col(_("Kind"), lambda run: _KINDS[run.kind]),
        Col(_("To be carried out on"), "execute_on"),
        Col(_("Orders"), "orders_left"),
        Col(_("Amount"), "total_left", euros=True),
        Col(_("Fetched on"), "fetched_on"),
        Col(_("State"), lambda run: badge(*_STATES[run.status])),
    ]
    context = {
        "title": _TITLE,
        "form": form,
        "refunds": balances.refunds_due().aggregate(count=Count("pk"), total=Sum("refund_due")),
        "table": Table(request, runs.runs()[::-1], columns, per_page=25),
    }
    return render(request, "staff/bank/sepa.html", context)


def _order_columns() -> list[Col]:
    return [CONTRACT, CUSTOMER, Col(_("For"), "claims"), Col(_("Amount"), "amount", euros=True)]


def _result_page(request: HttpRequest, job: Job) -> HttpResponse:
    columns = [Col(_("To be carried out on"), "date"), *_order_columns()]
    table = Table(request, job.result.get("orders", []), columns, load=with_customers)
    is_ordered = job.work == ORDER.path
    return job_page(
        request,
        job,
        "staff/bank/sepa_result.html",
        crumbs=_crumbs(),
        table=table,
        is_ordered=is_ordered,
    )


TRY_OUT = Work(sepa_run.try_out, _result_page)
ORDER = Work(sepa_run.order, _result_page)


@page("sepa/previews/<str:job_id>/", name="sepa-order", role=May.ORDER_BANK_FILES)
@require_POST
def order(request: HttpRequest, job_id: str) -> HttpResponse:
    seen = store.find(job_id)
    if seen is None or seen.work != TRY_OUT.path or seen.status != "done":
        messages.warning(request, _("That preview is no longer kept. Start again."))
        return redirect("admin:debits")
    choices = seen.arguments["choices"]
    title = sepa_run.title(choices["kind"], is_preview=False)
    return ORDER.start(request, title, back=seen.back, choices=choices, seal=seen.result["seal"])


def _run_or_404(key: str) -> runs.RunStatus:
    if run := next((each for each in runs.runs() if each.key == key), None):
        return run
    raise Http404


@page("sepa/files/<str:key>/", name="sepa-file", role=May.READ, write=May.ORDER_BANK_FILES)
def sepa_file(request: HttpRequest, key: str) -> HttpResponse:
    run, today = _run_or_404(key), clock.today()
    rows = runs.order_rows(key)
    if request.method == "POST":
        try:
            if "paid" in request.POST:
                count = runs.confirm_run(key, today=today)
                messages.success(request, str(Message("Booked as paid: %(count)s", count=count)))
            elif (chosen := request.POST.get("cancel", "")) in {key, *(x["key"] for x in rows)}:
                count = runs.cancel(chosen, today=today)
                messages.success(request, str(Message("Cancelled: %(count)s", count=count)))
        except Refusal as refusal:
            messages.error(request, str(refusal))
        return redirect("admin:sepa-file", key)

    def load(shown: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [row | {"badge": badge(*_STATES[row["state"]])} for row in with_customers(shown)]

    context = {
        "title": f"{_KINDS[run.kind]} {key}",
        "crumbs": _crumbs(),
        "run": run,
        "badge": badge(*_STATES[run.status]),
        "hand_in": latest_hand_in(run.execute_on),
        "may_confirm": run.kind == "debit" and run.execute_on <= today,
        "table": Table(request, rows, [], load=load),
    }
    return render(request, "staff/bank/sepa_file.html", context)


@page("sepa/files/<str:key>/download/", name="sepa-download", role=May.FETCH_FILES)
def sepa_download(request: HttpRequest, key: str) -> Any:
    try:
        content, revision = fetch_file(_run_or_404(key).key, today=clock.today())
    except Refusal as refusal:
        for fault in refusal.faults:
            messages.error(request, str(fault.cause))
        return redirect("admin:debits")
    for message in revision.messages()[:_MOST_TOLD]:
        messages.warning(request, str(message))
    return download(content, f"{key}.xml")


@concern(25)
def _overtaken_orders(today: date) -> Iterator[Concern]:
    found = lately_overtaken(today=today)
    cases = [
        Case(each.order.contract, url("sepa-file", each.order.run), call_back(each))
        for each in found[:MOST_CASES]
    ]
    yield Concern(_("Orders to stop at the bank"), len(found), url("debits"), "error", cases)


@concern(55)
def files_to_hand_in(today: date) -> Iterator[Concern]:
    unfetched = set(unfetched_runs().values_list("key", flat=True))
    coming = [
        run
        for run in runs.runs()
        if run.status == "open" and (run.execute_on >= today or run.key in unfetched)
    ]
    cases = [
        Case(
            f"{_KINDS[run.kind]} {run.key}",
            url("sepa-file", run.key),
            Message(
                "%(sum)s, to be carried out on %(day)s",
                sum=euros(run.total_left),
                day=run.execute_on,
            ),
        )
        for run in coming[:MOST_CASES]
    ]
    yield Concern(_("Files for the bank"), len(coming), url("debits"), "warning", cases)
