"""What all pages share: the frame, and the one check of whose contract an address names."""

from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from django import forms
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers import queries as customers
from customers.contract import Contract
from customers.models import ContractStart, SupplierLogo, VoidContract
from customers.parties import supply_addresses
from customers.supplier import supplier_if_known
from heatbilling.access.rules import CUSTOMER, allow
from journal.preferences import Preferences
from workflows.access.users import role_of
from workflows.demo.made_up import is_demo
from workflows.self_service import preferences
from workflows.self_service.models import Access, CustomerRequest

View = Callable[..., HttpResponseBase]

_TABS = {
    "contract-overview": _("At a glance"),
    "readings": _("Meter reading"),
    "consumption": _("Consumption"),
    "bills": _("Your bills"),
    "payments": _("Payments"),
    "contract": _("Contract"),
}


def user_of(request: HttpRequest) -> User:
    return cast(User, request.user)


def own_customers(request: HttpRequest) -> QuerySet[Access, str]:
    return Access.objects.filter(user=user_of(request)).values_list("customer", flat=True)


def own_contracts(request: HttpRequest) -> QuerySet[ContractStart, str]:
    starts = ContractStart.objects.known().filter(customer__in=own_customers(request))
    void = VoidContract.objects.known().values("contract")
    return starts.exclude(contract__in=void).values_list("contract", flat=True)


def own_requests(request: HttpRequest) -> QuerySet[CustomerRequest]:
    sent = CustomerRequest.objects.filter(customer__in=own_customers(request))
    return sent.filter(contract__in=own_contracts(request))


def own_contract(request: HttpRequest, number: str) -> Contract:
    """Another customer's contract is answered just as one that does not exist."""
    if not own_contracts(request).filter(contract=number).exists():
        raise Http404
    return customers.contract(number)


def contract_page(view: View) -> View:
    """Open `view` to the customer of contract `number` alone, and hand it that contract."""

    @wraps(view)
    def checked(request: HttpRequest, number: str) -> HttpResponseBase:
        return view(request, own_contract(request, number))

    return allow(CUSTOMER)(checked)


def posted(request: HttpRequest) -> dict[str, Any]:
    """Return the arguments that bind a form, if it was sent."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


def link(name: str, *arguments: object) -> str:
    return reverse(f"portal:{name}", args=arguments)


def page(
    request: HttpRequest,
    template: str,
    title: object,
    *,
    contract: Contract | None = None,
    tab: str = "",
    **context: Any,
) -> HttpResponse:
    signed_in = request.user.is_authenticated and not role_of(request)
    first_two = list(own_contracts(request)[:2]) if signed_in else []
    number = contract.number if contract else first_two[0] if len(first_two) == 1 else None
    links = Preferences()
    frame = {
        "title": title,
        "supplier": supplier_if_known(),
        "logo": SupplierLogo.objects.known().values_list("position", flat=True).first(),
        "imprint_url": links[preferences.IMPRINT_URL],
        "privacy_url": links[preferences.PRIVACY_URL],
        "is_demo": is_demo(),
        "signed_in": signed_in,
        "has_several": len(first_two) > 1,
        "contract": contract,
        "address": supply_addresses([contract.number])[contract.number] if contract else None,
        "tabs": [(label, link(name, number), name == tab) for name, label in _TABS.items()]
        if number
        else [],
    }
    return render(request, f"portal/{template}.html", frame | context)


def form_page(
    request: HttpRequest, title: object, form: forms.Form, *, button: object, **context: Any
) -> HttpResponse:
    template = context.pop("template", "form")
    return page(request, template, title, form=form, button=button, **context)
