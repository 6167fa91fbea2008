"""What a draft tariff or assumed index values would do to all contracts."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from billing.what_if import what_if
from common import clock
from common.errors import Refusal
from common.periods import add_months
from common.tables.columns import Row
from common.text import Message
from heatbilling.access.roles import Role
from heatbilling.importing import import_file
from heatbilling.staff.jobs.running import Work
from heatbilling.staff.jobs.store import Job
from heatbilling.staff.links import Action, url
from heatbilling.staff.runs.bill_run import change_in_percent
from heatbilling.staff.runs.pages import CONTRACT, CUSTOMER, UploadField, job_page, with_customers
from heatbilling.staff.runs.wording import for_pages, signed_percent
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.forms import DayField, NumberField
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import signed_euros
from tariffs import queries
from tariffs.imports import INDICES
from tariffs.index_periods import span_of
from tariffs.operations import publish_tariff
from tariffs.rates import RATE_LABELS
from tariffs.sheet import Index
from tariffs.sheet_file import LARGEST_FILE, read_sheet

_MOST_MONTHS = 120


def _indices() -> dict[str, Index]:
    used = (index for sheet in queries.price_book().sheets for index in sheet.indices)
    return {index.series: index for index in used if index.series not in RATE_LABELS}


def _series_choices() -> list[tuple[str, str]]:
    return [("", ""), *((name, f"{x.label} ({name})") for name, x in sorted(_indices().items()))]


class WhatIfForm(forms.Form):
    series = forms.ChoiceField(label=_("Index series"), choices=_series_choices, required=False)
    value = NumberField(label=_("Assumed value"), required=False)
    first = DayField(label=_("In each month from"), required=False)
    last = DayField(label=_("Through"), required=False)
    indices = UploadField(label=_("A table of assumed index values"), required=False)
    tariff = UploadField(label=_("Tariff file (TOML)"), required=False)
    on = DayField(label=_("Compare the billing year that holds this day"), initial=clock.today)

    def clean_tariff(self) -> str | None:
        if not (file := self.cleaned_data["tariff"]):
            return None
        try:
            return read_sheet(file.read(LARGEST_FILE + 1), file_name=file.name).text
        except Refusal as refusal:
            raise forms.ValidationError([for_pages(each) for each in refusal.faults]) from None

    def clean(self) -> None:
        if self.errors:
            return
        data, typed = self.cleaned_data, ("series", "value", "first", "last")
        empty = [name for name in typed if data[name] in (None, "")]
        if len(empty) == len(typed):
            if not (data["indices"] or data["tariff"]):
                self.add_error(None, _("Enter a value to assume, or choose a file."))
        elif empty:
            for name in empty:
                self.add_error(name, self.fields[name].error_messages["required"])
        elif not data["first"] <= data["last"] < add_months(data["first"], _MOST_MONTHS):
            self.add_error("last", _("This day must follow the first, by ten years at most."))


@page("what-if/", name="what-if", role=Role.CLERK, menu=Menu(Section.TARIFFS, _("What if"), 80))
def what_if_form(request: HttpRequest) -> HttpResponse:
    form = WhatIfForm(request.POST, request.FILES) if request.method == "POST" else WhatIfForm()
    if form.is_valid():
        data = form.cleaned_data
        file, typed = data["indices"], {k: data[k] for k in ("series", "value", "first", "last")}
        return start_comparison(
            request,
            on=data["on"],
            sheet=data["tariff"],
            typed=typed if data["series"] else None,
            file_name=file.name if file else None,
            data=file.read() if file else None,
        )
    return render(request, "staff/runs/what_if.html", {"title": _("What if"), "form": form})


def start_comparison(request: HttpRequest, **arguments: Any) -> HttpResponse:
    return COMPARE.start(request, Message("What if"), back=url("what-if"), **arguments)


def _assumed_rows(*, series: str, value: Decimal, first: date, last: date) -> list[Row]:
    first, base_year = first.replace(day=1), _indices()[series].base_year
    known = queries.market().indices.get(series, ())
    if base_year is None and known:
        base_year = known[-1].base_year
    days = [day for step in range(_MOST_MONTHS + 1) if (day := add_months(first, step)) <= last]
    periods = {f"{day:%Y-%m}" for day in days}
    # A published mean of a year or a quarter would win over the assumed months.
    for each in known:
        span = span_of(each.period)
        if each.base_year == base_year and first <= span.start and span.end <= last:
            periods.add(each.period)
    same = {"series": series, "value": value, "base_year": base_year}
    return [Row({"period": period, **same}) for period in sorted(periods)]


def compare(job: Job) -> dict[str, Any]:
    given = job.arguments

    def assume() -> None:
        if given.get("sheet"):
            publish_tariff(given["sheet"].encode(), file_name="draft", correct=True)
        if given.get("file_name"):
            import_file(INDICES, job.input.read_bytes(), file_name=given["file_name"], correct=True)
        if given.get("typed"):
            INDICES.record_rows(_assumed_rows(**given["typed"]), correct=True)

    found = what_if(assume, on=given["on"], today=job.today)
    return vars(found) | {
        "net_difference": found.net_after - found.net_before,
        "percent": change_in_percent(found.net_before, found.net_after),
    }


def _result_page(request: HttpRequest, job: Job) -> HttpResponse:
    def percent(row: dict[str, Any]) -> str:
        return signed_percent(change_in_percent(row["before"], row["after"]))

    columns = [
        CONTRACT,
        CUSTOMER,
        Col(_("Period"), "period"),
        Col("kWh", "kwh"),
        Col(_("As it stands"), "before", euros=True),
        Col(_("As assumed"), "after", euros=True),
        Col(_("Difference"), lambda row: signed_euros(row["after"] - row["before"]), euros=True),
        Col(_("Deviation"), percent, euros=True),
    ]
    rows, empty = job.result.get("largest", []), _("No bill would change.")
    draft = url("tariff-editor", job=job.id) if job.arguments.get("sheet") else ""
    return job_page(
        request,
        job,
        "what_if_result",
        table=Table(request, rows, columns, load=with_customers, empty=empty),
        actions=[Action(_("Open the draft in the editor"), draft)],
    )


COMPARE = Work(compare, _result_page)
