"""The list of customers."""

from collections import defaultdict

from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from customers import parties
from customers.models import ContractStart, CustomerDetails
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.links import contract_url, url
from heatbilling.staff.kit.pages import list_page
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.ordering import naturally_ordered
from heatbilling.web.tables import Col, Table
from workflows.access.permissions import May

_MOST_CONTRACTS_NAMED = 6


@page(
    "customers/",
    name="customers",
    role=May.READ,
    menu=Menu(Section.CUSTOMERS, _("Customers"), 11),
)
def customers(request: HttpRequest) -> HttpResponse:
    held = defaultdict(list)

    def load(numbers: list[str]) -> list[parties.Party]:
        starts = ContractStart.objects.known().filter(customer__in=numbers)
        for customer, contract in naturally_ordered(starts.order_by("contract")).values_list(
            "customer", "contract"
        ):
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
    return list_page(request, _("Customers"), Table(request, known, columns, load=load))
