"""A contract's terms, and the requests about them."""

from contextlib import suppress
from dataclasses import asdict
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from common import clock
from common.errors import MissingFact
from common.money import trimmed
from common.text import Message, display
from customers.contract import Contract
from customers.parties import Address, party, supply_addresses
from heatbilling.access.rules import CUSTOMER, allow
from heatbilling.portal.forms import note_field, text_field
from heatbilling.portal.views.base import (
    contract_page,
    form_page,
    link,
    own_customers,
    page,
    posted,
)
from heatbilling.portal.views.prices import public_tariffs
from heatbilling.web.forms import DayField, NumberField, refusals_shown_in
from tariffs.queries import price_book
from workflows.self_service import customer_requests
from workflows.self_service.models import CustomerRequest, Kind


def own_request(request: HttpRequest, key: int) -> CustomerRequest:
    return get_object_or_404(CustomerRequest, id=key, customer__in=own_customers(request))


@contract_page
def terms(request: HttpRequest, contract: Contract) -> HttpResponse:
    today, book = clock.today(), price_book()
    day = min(max(today, contract.start), contract.supply.end)
    tariff, prices = contract.tariff_on(day), None
    with suppress(MissingFact):
        prices = book.prices(tariff, day, contract.terms_on(day))
    sent = CustomerRequest.objects.filter(contract=contract.number, customer=contract.customer)
    return page(
        request,
        "contract",
        _("Your contract"),
        contract=contract,
        tab="contract",
        sheet=book.sheet(tariff, day),
        is_public=tariff in public_tariffs(book),
        capacity=trimmed(contract.terms_on(day).capacity_kw),
        year=contract.billing_year(day),
        prices=prices,
        is_running=today <= contract.supply.end,
        requests=sent.exclude(kind=Kind.READING).order_by("-id"),
    )


class CapacityForm(forms.Form):
    capacity_kw = NumberField(label=gettext_lazy("New capacity"), unit="kW", decimal_places=2)
    first_day = forms.TypedChoiceField(label=gettext_lazy("From when?"), coerce=date.fromisoformat)
    note = note_field(
        gettext_lazy("Your message to us"),
        help_text=gettext_lazy("Needed if you give up more than half of your capacity."),
    )

    def __init__(self, days: list[date], **options: Any) -> None:
        super().__init__(**options)
        first_day: Any = self.fields["first_day"]
        first_day.choices = [(day.isoformat(), display(day)) for day in days]


@contract_page
def capacity(request: HttpRequest, contract: Contract) -> HttpResponse:
    today = clock.today()
    if not (days := customer_requests.capacity_days(contract, today=today)):
        messages.info(request, _("Your contract ends before the capacity could change."))
        return redirect("portal:contract", contract.number)
    form = CapacityForm(days, **posted(request))
    if form.is_valid():
        with refusals_shown_in(form):
            customer_requests.request_capacity(contract.number, today=today, **form.cleaned_data)
            return _sent(request, contract)
    intro = Message(
        "Your capacity is %(kw)s kW. You can have it changed once a year, with four weeks' notice "
        "to the end of a month (§ 3 AVBFernwärmeV).",
        kw=trimmed(contract.terms_on(today).capacity_kw),
    )
    return _request_page(request, contract, _("Change the capacity"), form, intro)


class MoveForm(forms.Form):
    last_day = DayField(label=gettext_lazy("Your last day at this address"))
    street = text_field(gettext_lazy("New street and house number"), "street-address")
    postcode = text_field(gettext_lazy("Postcode"), "postal-code")
    city = text_field(gettext_lazy("Town"), "address-level2")
    note = note_field(
        gettext_lazy("Who comes after you?"),
        help_text=gettext_lazy("The next tenant or the owner, if you know."),
    )


@contract_page
def move(request: HttpRequest, contract: Contract) -> HttpResponse:
    home = party(contract.customer).address
    # A landlord who gives up one supply point goes on living where they did.
    lives_there = home == supply_addresses([contract.number])[contract.number]
    form = MoveForm(initial={} if lives_there else asdict(home), **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        with refusals_shown_in(form):
            customer_requests.report_move(
                contract.number,
                last_day=data["last_day"],
                new_address=asdict(Address(data["street"], data["postcode"], data["city"])),
                note=data["note"],
                today=clock.today(),
            )
            return _sent(request, contract)
    intro = _(
        "Your final bill goes to the new address. Please read the meter on your last day and "
        "send us the reading here."
    )
    return _request_page(request, contract, _("Report a move"), form, intro)


def _request_page(
    request: HttpRequest, contract: Contract, title: str, form: forms.Form, intro: object
) -> HttpResponse:
    return form_page(
        request,
        title,
        form,
        button=_("Send the request"),
        intro=intro,
        contract=contract,
        tab="contract",
        back=link("contract", contract.number),
    )


def _sent(request: HttpRequest, contract: Contract) -> HttpResponse:
    messages.success(request, _("Thank you, we have your request. We will answer by e-mail."))
    return redirect("portal:contract", contract.number)


@allow(CUSTOMER)
@require_POST
def withdraw(request: HttpRequest, key: int) -> HttpResponse:
    sent = own_request(request, key)
    customer_requests.withdraw(sent, today=clock.today())
    messages.success(request, _("It is withdrawn."))
    return redirect(link("readings" if sent.kind == Kind.READING else "contract", sent.contract))
