"""Sending a reading, and answering a query about it."""

from base64 import b64decode, b64encode
from datetime import date
from secrets import token_hex
from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import clock
from common.text import Message
from customers.contract import Contract
from heatbilling.access.rules import CUSTOMER, allow
from heatbilling.portal.forms import note_field
from heatbilling.portal.views.base import contract_page, own_contract, page, posted
from heatbilling.portal.views.requests import acknowledge, own_request
from heatbilling.web.forms import DayField, NumberField, refusals_shown_in
from heatbilling.web.templatetags.figures import number
from metering.queries import readings_of
from metering.units import WATER_UNIT
from workflows.self_service import customer_requests, photos
from workflows.self_service.models import CustomerRequest, Kind, State
from workflows.self_service.outlook import outlooks, tenancy_of
from workflows.self_service.readings import submit_reading
from workflows.self_service.tenancy import Meter

_READINGS_A_PAGE = 12
_KEPT_PHOTO = "reading-photo"


class ReadingForm(forms.Form):
    def __init__(self, meters: list[Meter], day: date, **options: Any) -> None:
        super().__init__(**options)
        choices = [(e.number, f"{e.number} ({e.purpose}, {e.unit})") for e in meters]
        only = meters[0] if len(meters) == 1 else None
        self.fields["meter"] = forms.ChoiceField(
            label=_("Meter"),
            choices=choices,
            initial=only.number if only else None,
            widget=forms.HiddenInput if only else forms.RadioSelect,
        )
        meant = only or next((e for e in meters if e.number == self.data.get("meter")), None)
        has_water = any(each.unit == WATER_UNIT for each in meters)
        self.fields["value"] = NumberField(
            label=_("What does the meter show?"),
            unit=meant.unit if meant else "",
            grouped=bool(meant and meant.last and meant.last.value >= 1000),
            max_digits=18,
            decimal_places=6,
            help_text=_("On a heat meter, take the figure for energy, not the one in m³.")
            if has_water
            else _("Take the figure for energy (kWh, MWh or GJ), not the one in m³."),
        )
        self.fields["day"] = DayField(label=_("Day of reading"), initial=day)
        self.fields["photo"] = forms.FileField(
            label=_("Photo of the meter"),
            required=False,
            widget=forms.FileInput({"accept": "image/jpeg,image/png,image/webp"}),
        )
        self.fields["kept_photo"] = forms.CharField(required=False, widget=forms.HiddenInput)

    def photo(self, request: HttpRequest) -> bytes | None:
        """Return the photo sent now, or else the one that came with the last try."""
        if upload := self.cleaned_data.get("photo"):
            upload.seek(0)
            return bytes(upload.read())
        key, kept = request.session.get(_KEPT_PHOTO, (None, ""))
        return b64decode(kept) if key == self.cleaned_data.get("kept_photo") else None

    def keep_photo(self, request: HttpRequest) -> None:
        """A browser forgets its file when a form comes back. The session expires by itself."""
        if self.has_error("photo") or not (photo := self.photo(request)):
            return
        with refusals_shown_in(self):
            key = token_hex(8)
            request.session[_KEPT_PHOTO] = key, b64encode(photos.as_small_jpeg(photo)).decode()
            self.data = {**{name: self.data.get(name) for name in self.fields}, "kept_photo": key}
            self["photo"].help_text = _("We have kept your photo. You need not send it again.")


class ConfirmationForm(forms.Form):
    note = note_field(gettext_lazy("Is there a reason that we should know of?"))


@contract_page
def readings(request: HttpRequest, contract: Contract) -> HttpResponse:
    today, tenancy = clock.today(), tenancy_of(contract.number)
    day = min(today, contract.supply.end)
    meters = tenancy.meters_on(day) if day in tenancy.days else []
    initial = {name: request.GET[name] for name in ("meter", "value", "day") if name in request.GET}
    form = ReadingForm(meters, day, initial=initial, **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        with refusals_shown_in(form):
            before = _forecast(contract)
            sent = submit_reading(
                contract.number,
                meter=data["meter"],
                day=data["day"],
                value=data["value"],
                photo=form.photo(request),
                today=today,
            )
            request.session.pop(_KEPT_PHOTO, None)
            return _answer(request, sent, before, contract)
    if form.is_bound:
        form.keep_photo(request)
    own = tenancy.own(readings_of(list(tenancy.gauge.supply.readings)))
    sent_before = CustomerRequest.objects.filter(
        contract=contract.number, customer=contract.customer, kind=Kind.READING
    )
    return page(
        request,
        "readings",
        _("Send a reading"),
        contract=contract,
        tab="readings",
        form=form,
        meters=meters,
        listed=Paginator(own[::-1], _READINGS_A_PAGE).get_page(request.GET.get("page")),
        several_meters=len({each.meter for each in own}) > 1,
        requests=sent_before.order_by("-id")[:5],
    )


def _forecast(contract: Contract) -> str | None:
    forecast = outlooks([contract.number], today=clock.today())[0].forecast
    return number(forecast.cost) if forecast else None


def _answer(
    request: HttpRequest, sent: CustomerRequest, before: str | None, contract: Contract
) -> HttpResponse:
    if sent.state == State.QUERIED:
        return redirect("portal:query", sent.id)
    if sent.state == State.OPEN:
        text = _("Thank you. This reading bears on a bill, so we will look at it first.")
        acknowledge(request, text, sent)
        return redirect("portal:readings", sent.contract)
    text = _("Thank you, we have recorded your reading.")
    if before and (after := _forecast(contract)) and after != before:
        moved = Message("Your forecast moves from %(old)s € to %(new)s €.", old=before, new=after)
        text = f"{text} {moved}"
    acknowledge(request, text, sent)
    return redirect("portal:contract-overview", sent.contract)


@allow(CUSTOMER)
def query(request: HttpRequest, key: int) -> HttpResponse:
    sent = own_request(request, key)
    if sent.state != State.QUERIED:
        return redirect("portal:readings", sent.contract)
    form = ConfirmationForm(**posted(request))
    if form.is_valid():
        with refusals_shown_in(form):
            customer_requests.confirm(sent, note=form.cleaned_data["note"])
            acknowledge(request, _("Thank you. We will check this reading."), sent)
            return redirect("portal:readings", sent.contract)
    return page(
        request,
        "query",
        _("Is this reading right?"),
        contract=own_contract(request, sent.contract),
        tab="readings",
        sent=sent,
        typed=ReadingForm([], sent.day).fields["value"].prepare_value(sent.value),
        form=form,
    )


@allow(CUSTOMER)
def photo(request: HttpRequest, key: int) -> HttpResponse:
    if not (jpeg := photos.read(own_request(request, key).photo)):
        raise Http404
    return HttpResponse(jpeg, content_type="image/jpeg")
