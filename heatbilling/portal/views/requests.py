"""What a customer asks a clerk for: another capacity, a move, an interim bill."""

from collections.abc import Callable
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
from common.countries import GERMANY
from common.errors import Fault, Refusal
from common.money import trimmed
from common.text import Message, display
from customers.contract import Contract
from customers.parties import Address, party, recipients, supply_addresses
from heatbilling.access.rules import CUSTOMER, allow
from heatbilling.portal.forms import CountryField, note_field, text_field
from heatbilling.portal.views.base import (
    contract_page,
    form_page,
    link,
    own_requests,
    posted,
)
from heatbilling.web.forms import DayField, NumberField, refusals_shown_in
from heatbilling.web.templatetags.figures import euros
from journal.transactions import writing
from workflows.self_service import agreement, customer_requests
from workflows.self_service.models import CustomerRequest, Kind, State
from workflows.self_service.outlook import tenancy_of
from workflows.self_service.readings import submit_reading
from workflows.self_service.tenancy import Meter, Tenancy


def own_request(request: HttpRequest, key: int) -> CustomerRequest:
    return get_object_or_404(own_requests(request), id=key)


def acknowledge(request: HttpRequest, thanks: str, *sent: CustomerRequest) -> None:
    """Mail the receipt, and say truly whether it has left."""
    if customer_requests.send_receipt(*sent):
        receipt = _("A receipt is on its way to you by e-mail.")
    else:
        receipt = _("We cannot send e-mail at the moment, so please look here for news.")
    messages.success(request, f"{thanks} {receipt}")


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
            data = form.cleaned_data
            sent = customer_requests.request_capacity(contract.number, today=today, **data)
            return _answer(request, [sent])
    intro = Message(
        "Your capacity is %(kw)s kW. You can have it changed once a year, with four weeks' notice "
        "to the end of a month (§ 3 AVBFernwärmeV).",
        kw=trimmed(contract.terms_on(today).capacity_kw),
    )
    return _request_page(request, contract, _("Change the capacity"), form, intro)


class LastDayForm(forms.Form):
    """A request for a bill up to `last_day`, with that day's reading of each meter."""

    def __init__(self, tenancy: Tenancy, **options: Any) -> None:
        super().__init__(**options)
        self.contract = tenancy.contract
        day = min(clock.today(), self.contract.supply.end)
        meters = tenancy.meters_on(day) if day in tenancy.days else []
        self.meters = {f"reading-{each.number}": each for each in meters}
        self.fields |= {name: self._field_for(each) for name, each in self.meters.items()}
        self.order_fields(["last_day", *self.meters])

    @staticmethod
    def _field_for(meter: Meter) -> forms.Field:
        label = Message(
            "Reading on that day: meter %(meter)s (%(what)s)",
            meter=meter.number,
            what=meter.purpose,
        )
        return NumberField(
            label=str(label),
            unit=meter.unit,
            required=False,
            grouped=bool(meter.last and meter.last.value >= 1000),
            max_digits=18,
            decimal_places=6,
            help_text=_("If the day is still to come, send it then under “Meter reading”."),
        )

    def send(self, ask: Callable[[], CustomerRequest]) -> list[CustomerRequest]:
        """Store the request with its readings, or none of them."""
        with writing():
            sent = [ask()]
            for name, meter in self.meters.items():
                if self.cleaned_data[name] is not None:
                    sent.append(self._submit(name, meter))
        return sent

    def _submit(self, name: str, meter: Meter) -> CustomerRequest:
        try:
            return submit_reading(
                self.contract.number,
                meter=meter.number,
                day=self.cleaned_data["last_day"],
                value=self.cleaned_data[name],
                photo=None,
                today=clock.today(),
            )
        except Refusal as refusal:
            raise Refusal(*(Fault(each.cause, column=name) for each in refusal.faults)) from None


class MoveForm(LastDayForm):
    last_day = DayField(label=gettext_lazy("Your last day at this address"))
    street = text_field(gettext_lazy("New street and house number"), "street-address")
    postcode = text_field(gettext_lazy("Postcode"), "postal-code")
    city = text_field(gettext_lazy("Town"), "address-level2")
    country = CountryField()
    note = note_field(
        gettext_lazy("Who comes after you?"),
        help_text=gettext_lazy("The next tenant or the owner, if you know."),
    )


@contract_page
def move(request: HttpRequest, contract: Contract) -> HttpResponse:
    number, home = contract.number, party(contract.customer).address
    # A landlord who gives up one supply point goes on living where they did.
    lives_there = home == supply_addresses([number])[number]
    initial = {"country": home.country} if lives_there else asdict(home)
    form = MoveForm(tenancy_of(number), initial=initial, **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        new = Address(data["street"], data["postcode"], data["city"], data["country"] or GERMANY)
        with refusals_shown_in(form):
            sent = form.send(
                lambda: customer_requests.report_move(
                    number,
                    last_day=data["last_day"],
                    new_address=asdict(new),
                    note=data["note"],
                    today=clock.today(),
                )
            )
            return _answer(request, sent)
    intro = Message("Your final bill goes to the new address.")
    if recipient := recipients([number]).get(number):
        intro = Message("Like all your post, the final bill goes to %(name)s.", name=recipient.name)
    return _request_page(request, contract, _("Report a move"), form, intro)


class InterimBillForm(LastDayForm):
    last_day = DayField(label=gettext_lazy("Last day of the interim bill"))
    note = note_field(gettext_lazy("Your message to us"))


@contract_page
def interim_bill(request: HttpRequest, contract: Contract) -> HttpResponse:
    today, tenancy = clock.today(), tenancy_of(contract.number)
    if not (days := customer_requests.interim_days(contract, today=today)):
        messages.info(request, str(Message("No days are left for an interim bill.")))
        return redirect("portal:contract", contract.number)
    form = InterimBillForm(tenancy, **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        with refusals_shown_in(form):
            sent = form.send(
                lambda: customer_requests.request_interim_bill(
                    contract.number, last_day=data["last_day"], note=data["note"], today=today
                )
            )
            return _answer(request, sent)
    sentences = [
        Message(
            "We bill the time up to a day of your choice, and the rest as usual. Without that "
            "day's reading, we estimate it."
        ),
        *(
            Message("This bill costs %(amount)s with VAT (%(fee)s).", amount=euros(fee), fee=label)
            for label, fee in agreement.fees_for_a_bill(
                tenancy, min(max(today, days.start), days.end)
            )
        ),
    ]
    intro = " ".join(map(str, sentences))
    return _request_page(request, contract, _("Ask for an interim bill"), form, intro)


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


def _answer(request: HttpRequest, sent: list[CustomerRequest]) -> HttpResponse:
    taken = [each for each in sent if each.state != State.QUERIED]
    acknowledge(request, _("Thank you, we have your request."), *taken)
    if queried := [each for each in sent if each.state == State.QUERIED]:
        return redirect("portal:query", queried[0].id)
    return redirect("portal:contract", sent[0].contract)


@allow(CUSTOMER)
@require_POST
def withdraw(request: HttpRequest, key: int) -> HttpResponse:
    sent = own_request(request, key)
    customer_requests.withdraw(sent, today=clock.today())
    messages.success(request, _("It is withdrawn."))
    return redirect(link("readings" if sent.kind == Kind.READING else "contract", sent.contract))
