"""Typing in an index value, a VAT switch, and the method for a switch."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from common import clock
from heatbilling.access.roles import Role
from heatbilling.access.users import has_role
from heatbilling.staff import gaps
from heatbilling.staff.daily_forms import DailyForm, text_field
from heatbilling.staff.import_forms import RowForm
from heatbilling.staff.links import Action, url
from heatbilling.staff.site import Menu, Section, page
from heatbilling.staff.views import ChangeView
from heatbilling.web.forms import DayField, NumberField
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import show
from journal.recording import Outcome
from tariffs import overview, queries
from tariffs.imports import INDICES, VAT
from tariffs.market import VAT_HEAT, VAT_STANDARD
from tariffs.operations import choose_vat_method
from tariffs.rates import RATE_LABELS, VAT_SERIES

_METHODS = {
    "by-day": _("Each day has its own rate"),
    "period-end": _("The rate of its last day covers the whole period"),
}


def _series_choices() -> list[tuple[str, str]]:
    named = gaps.series_labels()
    known = sorted({*named, *queries.market().indices, *queries.series_in_use()} - {*RATE_LABELS})
    return [("", ""), *((each, named.get(each, each)) for each in known)]


class IndexValueForm(RowForm):
    kind = INDICES
    series = forms.ChoiceField(label=_("Index series"), choices=_series_choices)
    period = text_field(
        _("Period"),
        help_text=_("A month, quarter, year or day: 2024-07, 2024-Q3, 2024, 2024-07-12"),
    )
    value = NumberField(label=_("Value"))
    base_year = forms.IntegerField(
        label=_("Base year"),
        required=False,
        min_value=1900,
        max_value=2200,
        help_text=_("As it stands above the table, such as 2021 for “2021 = 100”."),
    )
    published_on = DayField(label=_("Published on"), required=False)
    status = forms.ChoiceField(
        label=_("Status"),
        choices=[
            ("final", _("final")),
            ("provisional", _("provisional")),
            ("revised", _("revised")),
        ],
    )

    def clean(self) -> None:
        # It is asked and never filled in: a value under the wrong base year moves every price.
        index = gaps.indices_by_series().get(self.cleaned_data.get("series", ""))
        if index and index.base_year and self.cleaned_data.get("base_year", 0) is None:
            self.add_error("base_year", _("A value of this series needs its base year."))


@page(
    "index-value/",
    name="index-value",
    role=Role.CLERK,
)
class IndexValue(DailyForm, ChangeView):
    """While a series lacks values, saving one leads on to the next."""

    form_class = IndexValueForm
    template_name = "staff/index_value.html"
    title = _("Enter an index value")
    done = _("The index value is saved.")

    def crumbs(self) -> list[Action]:
        return [Action(_("Indices"), url("indices"))]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        missing = [
            (series, [(each, url("index-value", series=series, period=each)) for each in periods])
            for series, periods in gaps.missing_index_values(clock.today()).items()
        ]
        upload = Action(_("Import a file instead"), url("import", "indices"))
        return super().get_context_data(missing=missing, actions=[upload], **context)

    def get_success_url(self) -> str:
        data = self.form.cleaned_data
        missing = gaps.missing_index_values(clock.today())
        if periods := missing.get(data["series"]):
            return url(
                "index-value", series=data["series"], period=periods[0], base_year=data["base_year"]
            )
        for series, periods in missing.items():
            return url("index-value", series=series, period=next(iter(periods), None))
        return url("index")


@page("vat/", name="vat", role=Role.READ_ONLY, menu=Menu(Section.TARIFFS, _("VAT"), 70))
def vat(request: HttpRequest) -> HttpResponse:
    def table(series: str) -> Table:
        def method(row: dict[str, Any]) -> object:
            if not row["method"] or not has_role(request, Role.APPROVER):
                return _METHODS.get(row["method"])
            day = show(row["from"])
            link = url("vat-method", series=series, change_on=day, method=row["method"])
            return format_html('<a href="{}">{}</a>', link, _METHODS[row["method"]])

        columns = [
            Col(_("Valid from"), "from"),
            Col(_("Per cent"), "value"),
            Col(_("Periods that span the switch"), method),
        ]
        if has_role(request, Role.CLERK):
            columns.append(Col("", lambda row: _("Retract"), lambda r: url("retract", r["event"])))
        rows = overview.rate_history(series)[::-1]
        return Table(request, rows, columns, parameter=series)

    context = {
        "title": _("VAT"),
        "found": [(RATE_LABELS[series], table(series)) for series in VAT_SERIES],
        "actions": [Action(_("Enter a VAT switch"), url("vat-switch"))],
    }
    return render(request, "staff/vat.html", context)


class VatSwitchForm(RowForm):
    kind = VAT
    columns = ("category", "from", "percent")
    category = forms.ChoiceField(
        label=_("VAT on"), choices=[("heat", _("heat")), ("standard", _("services"))]
    )
    percent = NumberField(label=_("New rate"), unit="%")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["from"] = DayField(label=_("Valid from"))


class VatForm(DailyForm, ChangeView):
    def crumbs(self) -> list[Action]:
        return [Action(_("VAT"), url("vat"))]


@page("vat/switch/", name="vat-switch", role=Role.CLERK)
class VatSwitch(VatForm):
    form_class = VatSwitchForm
    title = _("Enter a VAT switch")
    intro = _("Each bill that spans the day is split there. No reading is needed for that day.")


class VatMethodForm(forms.Form):
    series = forms.ChoiceField(
        label=_("VAT on"), choices=[(VAT_HEAT, _("heat")), (VAT_STANDARD, _("services"))]
    )
    change_on = DayField(label=_("Day of the switch"))
    method = forms.ChoiceField(
        label=_("Periods that span the switch"),
        choices=list(_METHODS.items()),
        widget=forms.RadioSelect,
    )


@page("vat/method/", name="vat-method", role=Role.APPROVER)
class VatMethod(VatForm):
    form_class = VatMethodForm
    title = _("The method for a VAT switch")
    intro = _("The choice holds for all contracts. Settle it with your tax adviser.")

    def perform(self, form: VatMethodForm) -> Outcome:
        return choose_vat_method(**form.cleaned_data)
