"""The lists of contracts, customers, meters and issued invoices."""

from collections import defaultdict
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from billing.models import IssuedDocument
from common import clock
from customers import parties
from customers.models import ContractStart, CustomerDetails
from heatbilling.access.roles import Role
from heatbilling.staff import listings, lookups
from heatbilling.staff.daily_forms import Filters, tariff_choices
from heatbilling.staff.gaps import calibrations_running_out
from heatbilling.staff.links import Action, contract_url, url
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.forms import DayField
from heatbilling.web.tables import Col, Table
from metering.models import Installation, MeterDescription

_MOST_CONTRACTS_NAMED = 6
_NOTHING_FITS = _("Nothing fits this choice.")


def _list(request: HttpRequest, title: object, table: Table, **context: Any) -> HttpResponse:
    return render(request, "staff/daily_list.html", {"title": title, "table": table, **context})


class ContractFilters(Filters):
    state = forms.ChoiceField(
        label=_("Contracts"),
        choices=[("", _("all")), ("running", _("supplied today")), ("other", _("not supplied"))],
    )
    tariff = forms.ChoiceField(label=_("Tariff"), choices=lambda: tariff_choices(_("all")))


@page(
    "contracts/",
    name="contracts",
    role=Role.READ_ONLY,
    menu=Menu(Section.CUSTOMERS, _("Contracts"), 10),
)
def contracts(request: HttpRequest) -> HttpResponse:
    filters, today = ContractFilters(request.GET), clock.today()
    starts = ContractStart.objects.known()
    if filters.value("state") == "running":
        starts = lookups.supplied_on(today)
    elif filters.value("state") == "other":
        starts = starts.exclude(position__in=lookups.supplied_on(today))
    if tariff := filters.value("tariff"):
        starts = lookups.with_tariff_on(starts, today).filter(tariff_now=tariff)
    table = listings.contract_table(
        request,
        starts.order_by("contract").values_list("contract", flat=True),
        empty=_NOTHING_FITS if filters.has_changed() else None,
    )
    actions = [
        Action(_("Move-in"), url("move-in")),
        Action(_("Import contracts"), url("import", "contracts")),
    ]
    return _list(request, _("Contracts"), table, filters=filters, actions=actions)


@page(
    "customers/",
    name="customers",
    role=Role.READ_ONLY,
    menu=Menu(Section.CUSTOMERS, _("Customers"), 11),
)
def customers(request: HttpRequest) -> HttpResponse:
    held = defaultdict(list)

    def load(numbers: list[str]) -> list[parties.Party]:
        starts = ContractStart.objects.known().filter(customer__in=numbers)
        for customer, contract in sorted(starts.values_list("customer", "contract")):
            held[customer].append(contract)
        found = parties.parties(numbers)
        return [found[number] for number in numbers]

    def contracts_of(party: parties.Party) -> str:
        own = held[party.number]
        if len(own) > _MOST_CONTRACTS_NAMED:
            return _("%(count)s contracts") % {"count": len(own)}
        return format_html_join(", ", '<a href="{}">{}</a>', ((contract_url(n), n) for n in own))

    columns = [
        Col(_("Number"), "number", link=lambda party: url("customer", party.number)),
        Col(_("Name"), lookups.name_of, link=lambda party: url("customer", party.number)),
        Col(_("Postal address"), lambda party: str(party.address)),
        Col(_("E-mail"), "email"),
        Col(_("Contracts"), contracts_of),
    ]
    known = CustomerDetails.objects.known().order_by("customer").values_list("customer", flat=True)
    return _list(request, _("Customers"), Table(request, known, columns, load=load))


class MeterFilters(Filters):
    show = forms.ChoiceField(
        label=_("Meters"),
        choices=[
            ("", _("all")),
            ("calibration", _("whose calibration runs out")),
            ("local", _("not known to be read remotely")),
        ],
    )


@page("meters/", name="meters", role=Role.READ_ONLY, menu=Menu(Section.CUSTOMERS, _("Meters"), 12))
def meters(request: HttpRequest) -> HttpResponse:
    filters = MeterFilters(request.GET)
    installed = Installation.objects.known().order_by("meter")
    if filters.value("show") == "local":
        remote = MeterDescription.objects.known().filter(meter=OuterRef("meter"), remote=True)
        installed = installed.filter(~Exists(remote))
    numbers: listings.Numbers = installed.values_list("meter", flat=True).distinct()
    if filters.value("show") == "calibration":
        numbers = calibrations_running_out(clock.today()).values_list("meter", flat=True)
    table = listings.meter_table(
        request, numbers, empty=_NOTHING_FITS if filters.has_changed() else None
    )
    actions = [
        Action(_("Key in readings"), url("reading-round")),
        Action(_("Import readings"), url("import", "readings")),
    ]
    return _list(request, _("Meters"), table, filters=filters, actions=actions)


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


@page(
    "invoices/", name="invoices", role=Role.READ_ONLY, menu=Menu(Section.BILLING, _("Invoices"), 30)
)
def invoices(request: HttpRequest) -> HttpResponse:
    filters = InvoiceFilters(request.GET)
    documents = IssuedDocument.objects.filter(_KINDS.get(filters.value("kind"), Q()))
    if first := filters.value("first"):
        documents = documents.filter(issued_on__gte=first)
    if last := filters.value("last"):
        documents = documents.filter(issued_on__lte=last)
    table = listings.invoice_table(
        request, documents, empty=_NOTHING_FITS if filters.has_changed() else None
    )
    return _list(request, _("Invoices"), table, filters=filters)
