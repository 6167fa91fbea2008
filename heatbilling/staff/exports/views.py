"""Lists for Excel, the reports, and the postings for DATEV."""

from collections.abc import Callable
from datetime import date
from tempfile import TemporaryFile
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from bookkeeping import exporting, preferences
from bookkeeping.open_items import open_items
from bookkeeping.report import Report
from bookkeeping.revenue import revenue
from bookkeeping.unbilled import unbilled_heat
from common import clock
from common.periods import ONE_DAY, Period
from common.tables import writer
from common.text import Message
from heatbilling.staff.jobs.work import Work, download_page
from heatbilling.staff.kit.forms import tick
from heatbilling.staff.kit.links import Action, contract_url, url
from heatbilling.staff.kit.pages import download
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.forms import DayField
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import show
from journal.queries import last_position
from workflows.access.permissions import May
from workflows.access.users import has_role
from workflows.audit_export import export_audit
from workflows.datev_export import export_datev
from workflows.table_exports import TABLES

_TITLE = _("Exports and reports")
_LISTS = {"contracts": _("Contracts"), "readings": _("Meter readings"), "invoices": _("Invoices")}


class DayForm(forms.Form):
    last = DayField(label=_("As of"), initial=clock.today)


class PeriodForm(forms.Form):
    first = DayField(label=_("First day"), initial=lambda: date(clock.today().year, 1, 1))
    last = DayField(label=_("Last day"), initial=clock.today)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and last < first:
            self.add_error("last", _("The last day lies before the first."))


_REPORTS: dict[str, tuple[object, object, type[forms.Form], Callable[..., Report]]] = {
    "open-items": (
        _("Open items"),
        _("What each customer owes on a day, by age."),
        DayForm,
        lambda last: open_items(on=last),
    ),
    "revenue": (
        _("Revenue"),
        _("What was invoiced in a period, net and with VAT."),
        PeriodForm,
        lambda first, last: revenue(Period(first, last)),
    ),
    "unbilled": (
        _("Unbilled heat"),
        _("Heat that is supplied and not yet invoiced, for the annual accounts."),
        DayForm,
        lambda last: unbilled_heat(on=last),
    ),
}


@page("exports/", name="exports", role=May.READ, menu=Menu(Section.DATA, _TITLE, 20))
def exports(request: HttpRequest) -> HttpResponse:
    reports = [(name, title, hint) for name, (title, hint, *_rest) in _REPORTS.items()]
    context = {"title": _TITLE, "lists": _LISTS.items(), "reports": reports}
    return render(request, "staff/exports/exports.html", context)


def _file(table: writer.Table, name: object, suffix: str) -> Any:
    # On the disk, as a city's readings would not fit into memory. The response closes it.
    file = TemporaryFile()  # noqa: SIM115
    if suffix == "csv":
        file.writelines(writer.csv_pieces(table))
    else:
        writer.write_xlsx(file, table)
    file.seek(0)
    return download(file, f"{name}.{suffix}")


@page("exports/lists/<str:name>.<str:suffix>", name="export-list", role=May.READ)
def export_list(_request: HttpRequest, name: str, suffix: str) -> Any:
    if name not in _LISTS or suffix not in ("csv", "xlsx"):
        raise Http404
    return _file(TABLES[name](last_position()), f"{_LISTS[name]} {clock.today()}", suffix)


@page("exports/reports/<str:name>/", name="report", role=May.READ)
def report(request: HttpRequest, name: str) -> Any:
    if name not in _REPORTS:
        raise Http404
    title, hint, form_class, compute = _REPORTS[name]
    form = form_class(request.GET if "last" in request.GET else None)
    context = {"title": title, "hint": hint, "form": form}
    if form.is_valid():
        found = compute(**form.cleaned_data)
        if (suffix := request.GET.get("as")) in ("csv", "xlsx"):
            return _file(found.table(), f"{title} {form.cleaned_data['last']}", str(suffix))
        context |= {
            "report": found,
            "warnings": found.warnings[:20],
            "totals": [(found.columns[key], total) for key, total in found.totals.items()],
            "table": Table(request, found.rows, [_column(found, key) for key in found.columns]),
        }
    context["crumbs"] = [Action(_TITLE, url("exports"))]
    return render(request, "staff/exports/report.html", context)


def _column(found: Report, key: str) -> Col:
    def link(row: Any) -> str | None:
        return contract_url(row[key]) if key == "contract" and row.get(key) else None

    return Col(found.columns[key], lambda row: row.get(key), link=link)


class DatevForm(PeriodForm):
    first = DayField(
        label=_("First day"),
        required=False,
        help_text=_("Empty: after the last final export, or else with the fiscal year."),
    )
    last = DayField(label=_("Last day"), initial=lambda: clock.today().replace(day=1) - ONE_DAY)
    final = tick(
        _("Hand this period over as final"),
        help_text=_("What changes in it later then goes into the next export."),
    )


@page("exports/datev/", name="datev", role=May.FETCH_FILES)
def datev(request: HttpRequest) -> HttpResponse:
    form = DatevForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        if form.cleaned_data["final"] and not has_role(request, May.HAND_OVER_BOOKS):
            form.add_error("final", _("It takes an approver to go on from here."))
        else:
            title = Message("DATEV export through %(day)s", day=form.cleaned_data["last"])
            return DATEV.start(request, title, back=url("datev"), **form.cleaned_data)
    context = {
        "title": _("DATEV export"),
        "crumbs": [Action(_TITLE, url("exports"))],
        "form": form,
        "is_set_up": preferences.ADVISER.get() and preferences.CLIENT.get(),
        "hand_overs": [
            (show(Period(each.start, each.end)), each) for each in exporting.hand_overs()[::-1]
        ],
    }
    return render(request, "staff/exports/datev.html", context)


class AuditForm(PeriodForm):
    first = DayField(label=_("First day"), initial=lambda: date(clock.today().year - 1, 1, 1))
    last = DayField(label=_("Last day"), initial=lambda: date(clock.today().year - 1, 12, 31))


@page("exports/audit/", name="audit", role=May.HAND_OVER_BOOKS)
def audit(request: HttpRequest) -> HttpResponse:
    form = AuditForm(request.POST if request.method == "POST" else None)
    title = Message("Export for a tax audit")
    if form.is_valid():
        return AUDIT.start(request, title, back=url("audit"), **form.cleaned_data)
    context = {"title": title, "crumbs": [Action(_TITLE, url("exports"))], "form": form}
    return render(request, "staff/exports/audit.html", context)


DATEV = Work(export_datev, download_page)
AUDIT = Work(export_audit, download_page)
