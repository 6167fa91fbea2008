"""A treasurer's own list: upload it, see the houses as they will be recorded, and confirm."""

from contextlib import suppress
from dataclasses import asdict
from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.errors import Refusal
from common.tables.options import ReadOptions
from common.text import Message
from heatbilling.staff.imports.houses_forms import HousesForm, HousesUploadForm, labels
from heatbilling.staff.jobs.work import Work, fault_table, job_page
from heatbilling.staff.kit.links import Action, onward, url
from heatbilling.staff.kit.pages import without_commands
from heatbilling.staff.site import page
from heatbilling.web.forms import refusals_shown_in
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import number, show
from tariffs.queries import price_book
from workflows.access.permissions import May
from workflows.importing.houses import jobs
from workflows.importing.houses.answers import proposed_answers
from workflows.importing.houses.layout import layout_of
from workflows.jobs import store
from workflows.jobs.store import Job

_TITLE = _("Your own list of houses")


@page("houses/", name="import-houses", role=May.RECORD_FACTS)
def upload(request: HttpRequest) -> HttpResponse:
    """With `?next=`, the saved import leads straight on to that page."""
    form = HousesUploadForm(initial=request.GET.dict())
    if request.method == "POST":
        form = HousesUploadForm(request.POST, request.FILES)
    if form.is_valid():
        with refusals_shown_in(form):
            return _first_preview(request, form.cleaned_data)
        without_commands(form)
    context = {
        "title": _TITLE,
        "crumbs": [Action(_("Import"), url("imports"))],
        "form": form,
        "has_tariff": bool(price_book().tariff_ids),
    }
    return render(request, "staff/imports/houses.html", context)


def _first_preview(request: HttpRequest, said: dict[str, Any]) -> HttpResponse:
    data, file_name, tariff = said["file"].read(), said["file"].name, said["tariff"] or None
    answers = proposed_answers(
        layout_of(data, file_name=file_name, options=ReadOptions()),
        billing_month=price_book().billing_month(tariff) if tariff else 1,
        were_paid=said["paid"] == "yes",
        today=clock.today(),
    )
    arguments = {
        "file_name": file_name,
        "answers": asdict(answers) | {"tariff": tariff, "mandates_signed": said["mandates_signed"]},
        "options": {},
        "correct": False,
        "next": onward(request),
    }
    return _start(request, TRY_OUT, data, arguments)


def _start(request: HttpRequest, work: Work, data: bytes, given: dict[str, Any]) -> HttpResponse:
    title = Message("Import: %(file)s", file=given["file_name"])
    if work is TRY_OUT:
        title = Message("Preview: %(file)s", file=given["file_name"])
    back = url("import-houses", next=given["next"]) if given["next"] else url("import-houses")
    return work.start(request, title, back=back, data=data, **given)


def _form(job: Job, posted: Any = None) -> HousesForm:
    layout, given = None, job.arguments
    with suppress(Refusal):
        options = ReadOptions(**given["options"])
        layout = layout_of(job.input.read_bytes(), file_name=given["file_name"], options=options)
    return HousesForm(posted, layout=layout, given=given)


def _result_page(request: HttpRequest, job: Job, form: HousesForm | None = None) -> HttpResponse:
    is_recorded = job.work == RECORD.path and job.status == "done"
    if is_recorded and job.arguments["next"]:
        done = Message("%(count)s houses are recorded.", count=job.result["houses"])
        messages.success(request, str(done))
        return redirect(job.arguments["next"])
    return job_page(
        request,
        job,
        "staff/imports/houses_result.html",
        crumbs=[Action(_("Import"), url("imports")), Action(_TITLE, job.back)],
        faults=fault_table(request, job, labels()) if job.faults else None,
        is_recorded=is_recorded,
        paid_until=_paid_only_until(job),
        form=None if is_recorded else form or _form(job),
        table=_house_table(request, job.result.get("first", [])),
    )


def _paid_only_until(job: Job) -> date | None:
    """Return the day up to which instalments count as paid, if more may have been paid since."""
    day: date | None = job.arguments["answers"].get("paid_until")
    return day if day and day < clock.today() else None


def _two_lines(first: object, second: object) -> SafeString:
    return format_html('{}<br><span class="muted small">{}</span>', first, second)


def _readings(house: dict[str, Any]) -> SafeString:
    lines = (
        (show(each["date"]), number(each["value"]), each["unit"] or "kWh")
        for each in house["readings"][-3:]
    )
    return format_html_join(SafeString("<br>"), "{}:&nbsp;{}&nbsp;{}", lines)


def _payment(house: dict[str, Any]) -> SafeString:
    how = _("Direct debit") if house["mandate"] else _("Transfer")
    return _two_lines(how, f"…{house['iban'][-6:]}" if house["iban"] else "")


def _house_table(request: HttpRequest, houses: list[dict[str, Any]]) -> Table:
    columns = [
        Col(
            _("Contract"),
            lambda h: _two_lines(h["contract"], _("known already") if h["known"] else _("new")),
        ),
        Col(_("Customer"), lambda house: _two_lines(house["name"], house["address"])),
        Col("kW", "capacity_kw"),
        Col(_("Billed from"), "billed_from"),
        Col(_("Meter"), lambda house: _two_lines(house["meter"], _readings(house))),
        Col(_("Instalment"), "advance", euros=True),
        Col(_("Counts as paid"), "paid", euros=True),
        Col(_("Pays by"), _payment),
    ]
    return Table(request, houses, columns, caption=_("The houses as they are recorded"), per_page=8)


TRY_OUT = Work(jobs.try_out, _result_page)
RECORD = Work(jobs.record, _result_page)


@page("houses/<str:job_id>/", name="houses-preview", role=May.RECORD_FACTS)
@require_POST
def continue_import(request: HttpRequest, job_id: str) -> HttpResponse:
    job = store.find(job_id)
    if job is None or job.work not in (TRY_OUT.path, RECORD.path) or not job.input.exists():
        messages.warning(request, _("That upload is no longer kept. Choose the file again."))
        return redirect("admin:import-houses")
    data = job.input.read_bytes()
    # Only with the very answers whose preview the clerk has seen.
    if "confirm" in request.POST:
        return _start(request, RECORD if job.status == "done" else TRY_OUT, data, job.arguments)
    form = _form(job, request.POST)
    if not form.is_valid():
        return _result_page(request, job, form)
    return _start(request, TRY_OUT, data, form.arguments(job.arguments))
