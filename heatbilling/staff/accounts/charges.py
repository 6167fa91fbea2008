"""One-off charges, with their price shown first, and disconnection."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from billing.charges import operations, queries
from common import clock
from heatbilling.staff.kit.links import invoice_url
from heatbilling.staff.kit.views import ContractForm
from heatbilling.staff.site import page
from heatbilling.web.forms import DayField, EuroField, NumberField
from workflows.access.permissions import May


def _cost_field() -> EuroField:
    return EuroField(
        label=_("Actual cost without VAT"),
        required=False,
        help_text=_("Only where the tariff charges what the work has cost."),
    )


class ChargeForm(forms.Form):
    charge = forms.ChoiceField(label=_("Charge"))
    on = DayField(label=_("Day of the service"), initial=clock.today)
    cost = _cost_field()
    quantity = NumberField(
        label=_("Quantity"),
        required=False,
        help_text=_("Only for a charge by metres, hours or the like."),
    )
    paid_for_kw = NumberField(
        label=_("Capacity already paid for"),
        unit="kW",
        required=False,
        min_value=0,
        help_text=_("Only for a charge by capacity. Empty: as far as it is known here."),
    )


@page("contracts/<path:number>/charge/", name="charge", role=May.ISSUE_INVOICES)
class Charge(ContractForm):
    form_class = ChargeForm
    template_name = "staff/accounts/charge.html"
    title = _("One-off charge")
    button = _("Work out the price")
    done = _("The invoice is issued.")

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        offered = queries.available(self.contract.number, on=clock.today())
        form.fields["charge"].choices = [
            (each.name, f"{each.label} ({each.per})" if each.per else each.label)
            for each in offered
        ]
        if not offered:
            self.intro = _("This contract's tariff has no one-off charges. Add them to the tariff.")
        return form

    def act(self, form: ChargeForm) -> HttpResponse:
        quote = queries.quote(self.contract.number, **form.cleaned_data)
        # An invoice cannot be taken back, so it is issued only at the price that was shown.
        seal = f"{quote.charge.name} {quote.day} {quote.charge.gross}"
        if self.request.POST.get("priced") == seal:
            return super().act(form)
        context = self.get_context_data(form=form, priced=quote.charge, seal=seal)
        return self.render_to_response(context)

    def perform(self, form: ChargeForm) -> str:
        number = self.contract.number
        return operations.invoice_charge(number, today=clock.today(), **form.cleaned_data).number

    def get_success_url(self) -> str:
        return invoice_url(self.result)


class SwitchForm(forms.Form):
    cost = _cost_field()


class Switch(ContractForm):
    form_class = SwitchForm
    intro = _("If the tariff has a charge for it, its invoice is issued at once.")


@page("contracts/<path:number>/disconnect/", name="disconnect", role=May.SWITCH_SUPPLY)
class Disconnect(Switch):
    title = button = _("Record the disconnection")

    def perform(self, form: SwitchForm) -> None:
        operations.disconnect(self.contract.number, today=clock.today(), **form.cleaned_data)


@page("contracts/<path:number>/reconnect/", name="reconnect", role=May.SWITCH_SUPPLY)
class Reconnect(Switch):
    title = button = _("Record the reconnection")

    def perform(self, form: SwitchForm) -> None:
        operations.reconnect(self.contract.number, today=clock.today(), **form.cleaned_data)
