"""Imports: upload, see what the file would do, settle what is unclear, and confirm."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common.text import Message
from heatbilling.staff.imports.forms import ChoicesForm, UploadForm, series_names
from heatbilling.staff.jobs.work import Work, fault_table, job_page
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.listings import badge
from heatbilling.staff.kit.pages import CONTRACT, download
from heatbilling.staff.kit.row_forms import column_label
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.tables import Col, Table
from journal.imports import IMPORT_KINDS
from workflows.access.importing import role_to_import
from workflows.access.permissions import May
from workflows.access.users import has_role
from workflows.importing import blank_tables, uploads, workbook
from workflows.importing.bank_files import BANK_TABLE
from workflows.importing.models import MappedHeader
from workflows.importing.uploads import Upload
from workflows.jobs import store
from workflows.jobs.store import Job

_GROUPS = [
    (
        _("Customers and contracts"),
        "contracts move-outs capacity tariff-changes contract-values billing-changes interim-bills"
        " contract-terms terminations",
    ),
    (_("Meters"), "readings meters meter-details"),
    (_("Payments"), "bank payments claims paid-instalments credit-notes"),
    (_("Prices and the network"), "indices rates vat network energy-mix degree-days"),
]
_TABLE_HINT = _("A table from Excel or as CSV. The order of the columns does not matter.")
_HINTS = {
    "workbook": _(
        "Contracts, meters, last readings, instalments paid and open items, each on a sheet of"
        " the template. Publish your tariffs first."
    ),
    "meters": _("A file with one telegram on each line, as wmbusmeters writes it in JSON."),
    "bank": _("camt, MT940 or your bank's CSV, also several in a zip file."),
    "indices": _("A download from Destatis (GENESIS), or a table of your own."),
    "rates": _("A download from the Bundesbank or the ECB, or a table of your own."),
}
_COUNTS = {
    "recorded": _("new"),
    "corrected": _("corrected"),
    "skipped": _("known already"),
}
_BANK_COUNTS = {
    "booked": _("booked"),
    "inbox": _("for the inbox"),
    "known": _("known already"),
    "other": _("set aside"),
}
_BANK_STYLES = {"booked": "success", "inbox": "warning"}
_NEXT = {
    "bank": (_("Bank inbox"), "bank-inbox"),
    "contracts": (_("Contracts"), "contracts"),
    "workbook": (_("Contracts"), "contracts"),
    "indices": (_("Indices"), "indices"),
    "rates": (_("Interest and CO2"), "rates"),
}


def _label_or_404(kind: str) -> Message:
    if label := uploads.labels().get(kind):
        return label
    raise Http404


def _crumbs() -> list[Action]:
    return [Action(_("Import"), url("imports"))]


def _column_labels(kind: str) -> dict[str, str]:
    kinds = {**IMPORT_KINDS, "bank": BANK_TABLE}
    columns = kinds[kind].columns if kind in kinds else ()
    return {column.name: column_label(column) for column in columns}


@page("imports/", name="imports", role=May.RECORD_FACTS, menu=Menu(Section.DATA, _("Import"), 10))
def imports(request: HttpRequest) -> HttpResponse:
    labels = uploads.labels()
    groups = [(title, kinds.split()) for title, kinds in _GROUPS]
    placed = {"workbook", *(kind for _title, kinds in groups for kind in kinds)}
    groups.append((_("Other"), sorted(labels.keys() - placed)))
    context = {
        "title": _("Import"),
        "workbook_hint": _HINTS["workbook"],
        "groups": [
            (title, [(kind, labels[kind], kind in IMPORT_KINDS) for kind in kinds])
            for title, kinds in groups
            if kinds
        ],
    }
    return render(request, "staff/imports/imports.html", context)


@page("imports/<str:kind>/template.<str:suffix>", name="import-template", role=May.READ)
def template(_request: HttpRequest, kind: str, suffix: str) -> Any:
    if (kind, suffix) == ("workbook", "xlsx"):
        return download(workbook.template(), "Umzug.xlsx")
    if kind not in IMPORT_KINDS or suffix not in ("xlsx", "csv"):
        raise Http404
    content = blank_tables.template(IMPORT_KINDS[kind], "csv" if suffix == "csv" else "xlsx")
    return download(content, f"{IMPORT_KINDS[kind].label}.{suffix}")


@page("imports/<str:kind>/", name="import", role=May.RECORD_FACTS)
def upload(request: HttpRequest, kind: str) -> HttpResponse:
    label = _label_or_404(kind)
    form = UploadForm(kind=kind, initial=request.GET.dict())
    if request.method == "POST":
        form = UploadForm(request.POST, request.FILES, kind=kind)
        if form.is_valid():
            file = form.cleaned_data["file"]
            return _start(request, TRY_OUT, Upload(kind, file.read(), file.name, form.choices({})))
    table, names = IMPORT_KINDS.get(kind), _column_labels(kind)
    remembered = MappedHeader.objects.known().filter(kind=kind).order_by("position")
    context = {
        "title": Message("Import: %(kind)s", kind=label),
        "crumbs": _crumbs(),
        "kind": kind,
        "form": form,
        "hint": _HINTS.get(kind, _TABLE_HINT),
        "known_series": series_names() if kind == "indices" else [],
        "columns": [(names[column.name], column) for column in table.columns] if table else [],
        "remembered": [(row, names.get(row.column)) for row in remembered],
    }
    return render(request, "staff/imports/upload.html", context)


def _start(request: HttpRequest, work: Work, file: Upload) -> HttpResponse:
    if not has_role(request, role_to_import(file.kind)):
        raise PermissionDenied
    if work is TRY_OUT:
        title = Message("Preview: %(file)s", file=file.file_name)
    else:
        title = Message("Import: %(file)s", file=file.file_name)
    return work.start(
        request,
        title,
        back=url("import", file.kind),
        data=file.data,
        kind=file.kind,
        file_name=file.file_name,
        choices=file.choices,
    )


def _choices_form(file: Upload, data: Any = None) -> ChoicesForm:
    return ChoicesForm(data, kind=file.kind, headers=uploads.headers_of(file), initial=file.choices)


def _result_page(request: HttpRequest, job: Job, form: ChoicesForm | None = None) -> HttpResponse:
    kind, result = job.arguments["kind"], job.result
    is_recorded = job.work == RECORD.path and job.status == "done"
    if not is_recorded:
        form = form or _choices_form(Upload.of(job))
    counts = _BANK_COUNTS if kind == "bank" else _COUNTS
    label, onward = _NEXT.get(kind, (_("Bill run"), "bill-run"))
    return job_page(
        request,
        job,
        "staff/imports/upload_result.html",
        crumbs=[*_crumbs(), Action(uploads.labels()[kind], job.back)],
        faults=fault_table(request, job, _column_labels(kind)) if job.faults else None,
        is_recorded=is_recorded,
        form=form,
        has_unknown=form and any(not (each.column or each.left_out) for each in form.headers),
        known_series=series_names() if kind == "indices" else [],
        tiles=[(text, result.get("counts", {}).get(name, 0)) for name, text in counts.items()],
        table=_details(request, result),
        onward=Action(label, url(onward)),
    )


def _details(request: HttpRequest, result: dict[str, Any]) -> Table | None:
    if lines := result.get("lines"):
        columns = [
            Col(_("Date"), "date"),
            Col(_("Name"), "name"),
            Col(_("Payment reference"), "reference"),
            Col(_("Amount"), "amount", euros=True),
            CONTRACT,
            Col(
                _("State"),
                lambda line: badge(
                    _BANK_COUNTS[line["status"]], _BANK_STYLES.get(line["status"], "")
                ),
            ),
        ]
        return Table(request, lines, columns, caption=_("Bookings"))
    if not_booked := result.get("not_booked"):
        columns = [Col(_("Meter"), "meter"), Col(_("Reason"), "reason"), Col(_("Row"), "line")]
        return Table(request, not_booked, columns, caption=_("Not booked"))
    if facts := result.get("facts"):
        columns = [Col(_("From the file"), "source"), Col(_("Read as"), "fact")]
        return Table(request, facts, columns, caption=_("The first facts of the file"))
    return None


TRY_OUT = Work(uploads.try_out, _result_page)
RECORD = Work(uploads.record, _result_page)


@page("imports/previews/<str:job_id>/", name="import-preview", role=May.RECORD_FACTS)
@require_POST
def continue_import(request: HttpRequest, job_id: str) -> HttpResponse:
    job = store.find(job_id)
    if job is None or job.work not in (TRY_OUT.path, RECORD.path) or not job.input.exists():
        messages.warning(request, _("That upload is no longer kept. Choose the file again."))
        return redirect("admin:imports")
    file = Upload.of(job)
    # Only with the very choices whose preview the clerk has seen.
    if "confirm" in request.POST:
        return _start(request, RECORD if job.status == "done" else TRY_OUT, file)
    form = _choices_form(file, request.POST)
    if not form.is_valid():
        return _result_page(request, job, form)
    choices = form.choices(file.choices["mapping"])
    return _start(request, TRY_OUT, Upload(file.kind, file.data, file.file_name, choices))
