"""The list of contracts."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from common import clock
from customers.models import ContractStart
from customers.selections import supplied_on, with_tariff_on
from heatbilling.staff.kit import listings
from heatbilling.staff.kit.forms import Filters, tariff_choices
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.pages import NOTHING_FITS, list_page
from heatbilling.staff.site import Menu, Section, page
from workflows.access.permissions import May


class ContractFilters(Filters):
    state = forms.ChoiceField(
        label=_("Contracts"),
        choices=[("", _("all")), ("running", _("supplied today")), ("other", _("not supplied"))],
    )
    tariff = forms.ChoiceField(label=_("Tariff"), choices=lambda: tariff_choices(_("all")))


@page(
    "contracts/",
    name="contracts",
    role=May.READ,
    menu=Menu(Section.CUSTOMERS, _("Contracts"), 10),
)
def contracts(request: HttpRequest) -> HttpResponse:
    filters, today = ContractFilters(request.GET), clock.today()
    starts = ContractStart.objects.known()
    if filters.value("state") == "running":
        starts = supplied_on(today)
    elif filters.value("state") == "other":
        starts = starts.exclude(position__in=supplied_on(today))
    if tariff := filters.value("tariff"):
        starts = with_tariff_on(starts, today).filter(tariff_now=tariff)
    table = listings.contract_table(
        request,
        starts.order_by("contract").values_list("contract", flat=True),
        empty=NOTHING_FITS if filters.has_changed() else None,
    )
    actions = [
        Action(_("Move-in"), url("move-in")),
        Action(_("Contracts that run out"), url("expiring")),
        Action(_("Import contracts"), url("import", "contracts")),
    ]
    return list_page(request, _("Contracts"), table, filters=filters, actions=actions)
