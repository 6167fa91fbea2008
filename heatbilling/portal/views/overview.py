"""The first page: one contract at a glance, or a landlord's list."""

from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from billing.models import IssuedDocument
from common import clock
from customers.contract import Contract
from customers.models import ContractEnd
from heatbilling.access.rules import CUSTOMER, allow
from heatbilling.portal.views.base import (
    contract_page,
    own_contract,
    own_contracts,
    own_requests,
    page,
)
from heatbilling.portal.views.bills import own_rows
from workflows.self_service.instalments import choice_for
from workflows.self_service.models import State
from workflows.self_service.outlook import Outlook, outlooks

_CONTRACTS_A_PAGE = 36


@allow(CUSTOMER)
def overview(request: HttpRequest) -> HttpResponse:
    today = clock.today()
    ended = ContractEnd.objects.known().filter(contract=OuterRef("contract"), end__lt=today)
    numbers = list(own_contracts(request).order_by(Exists(ended), "contract"))
    if len(numbers) == 1:
        return _at_a_glance(request, own_contract(request, numbers[0]))
    listed = Paginator(numbers, _CONTRACTS_A_PAGE).get_page(request.GET.get("page"))
    pending = own_requests(request).filter(state__in=[State.QUERIED, State.OPEN])
    return page(
        request,
        "supply_points",
        _("Your supply points"),
        outlooks=outlooks(list(listed), today=today),
        listed=listed,
        requests=pending.order_by("-id"),
    )


@contract_page
def contract_overview(request: HttpRequest, contract: Contract) -> HttpResponse:
    return _at_a_glance(request, contract)


def _cards(outlook: Outlook) -> list[str]:
    """Return the cards' templates. Those with a figure come first, as a phone shows only one."""
    figures = {"used": outlook.used, "forecast": outlook.forecast, "due": outlook.next_due}
    if outlook.has_ended and not outlook.forecast:
        del figures["forecast"]
    return [f"portal/glance/{name}.html" for name in sorted(figures, key=lambda e: not figures[e])]


def _at_a_glance(request: HttpRequest, contract: Contract) -> HttpResponse:
    [outlook] = outlooks([contract.number], today=clock.today())
    sent = own_requests(request).filter(contract=contract.number)
    latest = outlook.invoices[-1].number if outlook.invoices else None
    meters = outlook.tenancy.meters_on(min(outlook.today, contract.supply.end))
    return page(
        request,
        "overview",
        _("Your heat at a glance"),
        contract=contract,
        tab="contract-overview",
        outlook=outlook,
        cards=_cards(outlook),
        last_reading=meters[0].last if meters else None,
        choice=choice_for(outlook),
        bill=own_rows(IssuedDocument.objects.filter(number=latest), contract).first(),
        requests=sent.filter(state__in=[State.QUERIED, State.OPEN]).order_by("-id"),
    )
