"""Proof before switching: an earlier system's bills beside ours."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from common.periods import Period
from common.text import Message
from heatbilling.staff.imports.forms import choice
from heatbilling.staff.jobs.work import Work, job_page
from heatbilling.staff.kit.forms import text_field
from heatbilling.staff.kit.links import contract_url, url
from heatbilling.staff.kit.listings import badge
from heatbilling.staff.kit.pages import CUSTOMER, UploadField, with_customers
from heatbilling.staff.kit.wording import for_pages
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import show, signed_euros
from workflows import old_bills
from workflows.access.permissions import May
from workflows.jobs.store import Job

_TITLE = _("Compare with old bills")


class OldBillsForm(forms.Form):
    file = UploadField(label=_("Table of the old bills"))
    sheet = text_field(_("Worksheet"), required=False)
    decimal = choice(_("Decimal mark"), ("", _("as the file shows")), (",", "1,50"), (".", "1.50"))


@page("compare/", name="compare", role=May.PREPARE_RUNS, menu=Menu(Section.BILLING, _TITLE, 80))
def upload(request: HttpRequest) -> HttpResponse:
    form = OldBillsForm(request.POST, request.FILES) if request.method == "POST" else OldBillsForm()
    if form.is_valid():
        data = form.cleaned_data
        return COMPARE.start(
            request,
            Message("Comparison with old bills"),
            back=url("compare"),
            data=data["file"].read(),
            file_name=data["file"].name,
            sheet=data["sheet"] or None,
            decimal=data["decimal"] or None,
        )
    return render(request, "staff/settlements/old_bills.html", {"title": _TITLE, "form": form})


def _contract_link(row: dict[str, Any]) -> str | None:
    return contract_url(row["contract"]) if row["customer"] else None


def _difference(row: dict[str, Any]) -> str:
    if row["status"] == "same":
        return badge(_("agrees"), "success")
    if row["status"] == "unknown":
        return badge(_("not worked out"), "error")
    return badge(signed_euros(row["difference"]), "warning")


def _result_page(request: HttpRequest, job: Job) -> HttpResponse:
    def period(row: dict[str, Any]) -> str:
        return format_html('<span class="nowrap">{}</span>', show(Period(row["start"], row["end"])))

    columns = [
        Col(_("Contract"), "contract", link=_contract_link),
        CUSTOMER,
        Col(_("Period"), period),
        Col(_("Old bill"), "their_gross", euros=True),
        Col(_("Our bill"), "gross", euros=True),
        Col(_("Difference"), _difference),
        Col(_("Likely reason"), lambda row: for_pages(row["reason"] or "")),
    ]
    rows, empty = job.result.get("bills", []), _("The file holds no bill.")
    return job_page(
        request,
        job,
        "staff/settlements/old_bills_result.html",
        table=Table(request, rows, columns, load=with_customers, empty=empty),
    )


COMPARE = Work(old_bills.compare, _result_page)
