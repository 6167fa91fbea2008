"""The list of issued invoices."""

from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from billing.models import IssuedDocument
from heatbilling.staff.kit import listings
from heatbilling.staff.kit.forms import Filters
from heatbilling.staff.kit.pages import NOTHING_FITS, list_page
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.forms import DayField
from workflows.access.permissions import May


class InvoiceFilters(Filters):
    first = DayField(label=_("Issued from"))
    last = DayField(label=_("Issued until"))
    kind = forms.ChoiceField(
        label=_("Kind"),
        choices=[
            ("", _("all")),
            ("invoice", _("Invoice")),
            ("charge", _("One-off charge")),
            ("cancellation", _("Cancellation")),
        ],
    )


_KINDS = {
    "invoice": Q(kind="invoice", is_settlement=True),
    "charge": Q(kind="invoice", is_settlement=False),
    "cancellation": Q(kind="cancellation"),
}


@page("invoices/", name="invoices", role=May.READ, menu=Menu(Section.BILLING, _("Invoices"), 30))
def invoices(request: HttpRequest) -> HttpResponse:
    filters = InvoiceFilters(request.GET)
    documents = IssuedDocument.objects.filter(_KINDS.get(filters.value("kind"), Q()))
    if first := filters.value("first"):
        documents = documents.filter(issued_on__gte=first)
    if last := filters.value("last"):
        documents = documents.filter(issued_on__lte=last)
    table = listings.invoice_table(
        request, documents, empty=NOTHING_FITS if filters.has_changed() else None
    )
    return list_page(request, _("Invoices"), table, filters=filters)
