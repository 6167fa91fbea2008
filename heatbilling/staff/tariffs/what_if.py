"""What a draft tariff or assumed index values would do to all contracts."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from common import clock
from common.errors import Refusal
from common.periods import add_months
from common.text import Message
from heatbilling.staff.jobs.work import Work, job_page
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.pages import CONTRACT, CUSTOMER, UploadField, with_customers
from heatbilling.staff.kit.wording import signed_percent
from heatbilling.staff.site import Menu, Section, page
from heatbilling.staff.tariffs.tariff_editor import in_a_file
from heatbilling.web.forms import DayField, NumberField
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import signed_euros
from tariffs.sheet_file import LARGEST_FILE, read_sheet
from workflows.access.permissions import May
from workflows.bill_run import change_in_percent
from workflows.jobs.store import Job
from workflows.missing_indices import indices_by_series
from workflows.what_if import MOST_MONTHS, compare


def _series_choices() -> list[tuple[str, str]]:
    return [
        ("", ""),
        *((name, f"{x.label} ({name})") for name, x in sorted(indices_by_series().items())),
    ]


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
            raise forms.ValidationError([in_a_file(each) for each in refusal.faults]) from None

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
        elif not data["first"] <= data["last"] < add_months(data["first"], MOST_MONTHS):
            self.add_error("last", _("This day must follow the first, by ten years at most."))


@page(
    "what-if/", name="what-if", role=May.DRAFT_TARIFFS, menu=Menu(Section.TARIFFS, _("What if"), 80)
)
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
    return render(request, "staff/tariffs/what_if.html", {"title": _("What if"), "form": form})


def start_comparison(request: HttpRequest, **arguments: Any) -> HttpResponse:
    return COMPARE.start(request, Message("What if"), back=url("what-if"), **arguments)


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
        "staff/tariffs/what_if_result.html",
        table=Table(request, rows, columns, load=with_customers, empty=empty),
        actions=[Action(_("Open the draft in the editor"), draft)],
    )


COMPARE = Work(compare, _result_page)
