"""VAT rates, their switches, and the method for a switch."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.row_forms import RowForm
from heatbilling.staff.kit.views import ChangeView
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.forms import DayField, NumberField
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import show
from journal.outcome import Outcome
from tariffs import overview
from tariffs.imports import VAT
from tariffs.market import VAT_HEAT, VAT_REDUCED, VAT_STANDARD
from tariffs.operations import choose_vat_method
from tariffs.rates import RATE_LABELS, VAT_SERIES
from workflows.access.permissions import May
from workflows.access.users import has_role

_METHODS = {
    "by-day": _("Each day has its own rate"),
    "period-end": _("The rate of its last day covers the whole period"),
}


@page("vat/", name="vat", role=May.READ, menu=Menu(Section.TARIFFS, _("VAT"), 70))
def vat(request: HttpRequest) -> HttpResponse:
    def table(series: str) -> Table:
        def method(row: dict[str, Any]) -> object:
            if not row["method"] or not has_role(request, May.CHOOSE_VAT_METHOD):
                return _METHODS.get(row["method"])
            day = show(row["from"])
            link = url("vat-method", series=series, change_on=day, method=row["method"])
            return format_html('<a href="{}">{}</a>', link, _METHODS[row["method"]])

        columns = [
            Col(_("Valid from"), "from"),
            Col(_("Per cent"), "value"),
            Col(_("Periods that span the switch"), method),
        ]
        if has_role(request, May.KEEP_INDICES):
            columns.append(Col("", lambda row: _("Retract"), lambda r: url("retract", r["event"])))
        rows = overview.rate_history(series)[::-1]
        return Table(request, rows, columns, parameter=series)

    context = {
        "title": _("VAT"),
        "found": [(RATE_LABELS[series], table(series)) for series in VAT_SERIES],
        "actions": [Action(_("Enter a VAT switch"), url("vat-switch"))],
    }
    return render(request, "staff/indices/vat.html", context)


class VatSwitchForm(RowForm):
    kind = VAT
    columns = ("category", "from", "percent")
    category = forms.ChoiceField(
        label=_("VAT on"),
        choices=[
            ("heat", _("heat")),
            ("standard", _("services")),
            ("reduced", _("drinking water")),
        ],
    )
    percent = NumberField(label=_("New rate"), unit="%")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["from"] = DayField(label=_("Valid from"))


class VatForm(ChangeView):
    def crumbs(self) -> list[Action]:
        return [Action(_("VAT"), url("vat"))]


@page("vat/switch/", name="vat-switch", role=May.KEEP_INDICES)
class VatSwitch(VatForm):
    form_class = VatSwitchForm
    title = _("Enter a VAT switch")
    intro = _("Each bill that spans the day is split there. No reading is needed for that day.")


class VatMethodForm(forms.Form):
    series = forms.ChoiceField(
        label=_("VAT on"),
        choices=[
            (VAT_HEAT, _("heat")),
            (VAT_STANDARD, _("services")),
            (VAT_REDUCED, _("drinking water")),
        ],
    )
    change_on = DayField(label=_("Day of the switch"))
    method = forms.ChoiceField(
        label=_("Periods that span the switch"),
        choices=list(_METHODS.items()),
        widget=forms.RadioSelect,
    )


@page("vat/method/", name="vat-method", role=May.CHOOSE_VAT_METHOD)
class VatMethod(VatForm):
    form_class = VatMethodForm
    title = _("The method for a VAT switch")
    intro = _("The choice holds for all contracts. Settle it with your tax adviser.")

    def perform(self, form: VatMethodForm) -> Outcome:
        return choose_vat_method(**form.cleaned_data)
