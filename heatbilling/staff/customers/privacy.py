"""A copy of one customer's data, and its erasure."""

from datetime import date
from functools import cached_property
from tempfile import TemporaryFile
from typing import Any

from django import forms
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from common import clock
from common.errors import Fault, Refusal
from common.text import Message
from customers import parties
from customers.models import CustomerDetails
from customers.queries import contract_numbers
from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.tables import Col, Table
from workflows.access.permissions import May
from workflows.privacy import erasure
from workflows.privacy.export import export_customer


def _today() -> date:
    # A business date in the future must not cut the statutory period short.
    return min(clock.today(), clock.calendar_today())


class FindCustomer(forms.Form):
    q = forms.CharField(label=_("Customer number or name"), required=False)


@page(
    "privacy/",
    name="privacy",
    role=May.SERVE_CUSTOMERS,
    menu=Menu(Section.SETTINGS, _("Data protection"), 70),
)
def find_customers(request: HttpRequest) -> HttpResponse:
    def load(rows: list[CustomerDetails]) -> list[parties.Party]:
        found = parties.parties([row.customer for row in rows])
        return [found[row.customer] for row in rows]

    caption: object = _("Former customers whose retention period may have run out")
    empty: object = _("No former customer's retention period has run out.")
    rows = erasure.former_customers(today=_today())
    if text := request.GET.get("q", "").strip()[:200]:
        numbers = [text, *parties.search_customers(text, most=500)]
        rows = CustomerDetails.objects.known().filter(customer__in=numbers).order_by("customer")
        caption, empty = None, _("No customer fits.")
    columns = [
        Col(_("Customer"), "number", lambda row: reverse("admin:customer-data", args=[row.number])),
        Col(_("Name"), "name"),
        Col(_("Address"), "address"),
    ]
    context = {
        "title": _("Data protection"),
        "intro": _("Find a customer to download a copy of their data, or to erase it."),
        "filters": FindCustomer(request.GET),
        "table": Table(request, rows, columns, load=load, caption=caption, empty=empty),
    }
    return render(request, "staff/kit/list.html", context)


class ConfirmErasure(forms.Form):
    customer = forms.CharField(label=_("Type the customer number to confirm"))


def _party(customer: str) -> parties.Party:
    if found := parties.parties([customer]):
        return found[customer]
    raise Http404


@page(
    "privacy/customer/<path:customer>/",
    name="customer-data",
    role=May.SERVE_CUSTOMERS,
    write=May.ERASE_CUSTOMERS,
)
class CustomerData(ActionView):
    form_class = ConfirmErasure
    template_name = "staff/customers/customer_data.html"
    title = _("Data protection")
    done = _("The customer's personal data is erased.")
    success_url = "admin:privacy"

    @cached_property
    def party(self) -> parties.Party:
        return _party(self.kwargs["customer"])

    def get_initial(self) -> dict[str, Any]:
        return {}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(
            party=self.party,
            contracts=contract_numbers(customer=self.party.number),
            retention=erasure.retention_of(self.party.number, today=_today()),
            **context,
        )

    def perform(self, form: ConfirmErasure) -> None:
        if form.cleaned_data["customer"] != self.party.number:
            raise Refusal(Fault(Message("That is not this customer's number."), column="customer"))
        erasure.erase_customer(self.party.number, today=_today())


@page("privacy/export/<path:customer>/", name="customer-export", role=May.SERVE_CUSTOMERS)
@require_safe
def download(request: HttpRequest, customer: str) -> FileResponse:
    bundle = TemporaryFile()  # noqa: SIM115 (the response closes it)
    try:
        export_customer(_party(customer).number, bundle, today=clock.today())
    except BaseException:
        bundle.close()
        raise
    bundle.seek(0)
    return FileResponse(bundle, as_attachment=True, filename=f"customer-{slugify(customer)}.zip")
