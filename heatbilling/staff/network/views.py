"""The figures of the network that bills must state, and the degree days."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _

from common import clock
from common.tables.columns import Row
from heatbilling.staff.imports.forms import year_field
from heatbilling.staff.indices.views import retract_column
from heatbilling.staff.kit.forms import tariff_choices, text_field, tick
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.pages import tabs
from heatbilling.staff.kit.row_forms import RowForm
from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.site import Link, Menu, Section, page
from heatbilling.web.forms import NumberField
from heatbilling.web.tables import Col, Table
from journal.outcome import Outcome
from metering.network.figures import Losses
from metering.network.imports import DEGREE_DAYS, ENERGY_MIX, NETWORK
from metering.network.models import DegreeDays, EnergyShare, NetworkYear
from workflows.access.permissions import May

NETWORK_PAGE = (_("Network figures"), "network")
_DEGREE_DAYS = (_("Degree days"), "degree-days")
_YEAR = Col(_("Year"), lambda row: str(row.year))
_TARIFF = Col(_("Tariff"), lambda row: row.tariff or _("all"))
_FIGURES = {
    "primary_energy_factor": _("Primary energy factor"),
    "renewable_percent": _("Renewable, per cent"),
    "greenhouse_gases": _("Greenhouse gases, g/kWh"),
    "emission_factor": _("Emission factor, kg/kWh"),
    "fuel_factor": _("Fuel factor"),
    "co2_price": _("Own CO2 price, €/t"),
    "average_kwh": _("Average use, kWh"),
}
_MEANINGS = {
    "primary_energy_factor": _(
        "How many kWh of oil, gas or coal it takes to deliver one kWh of heat: about 0.3 with"
        " wood, about 1.4 with gas. If you have a certificate, take its value."
    ),
    "renewable_percent": _(
        "The share of the heat that comes from wood, biogas, sun or the ground."
    ),
    "greenhouse_gases": _(
        "The grams of greenhouse gases for each kWh delivered, with those of producing the fuel."
    ),
    "emission_factor": _(
        "The kg of CO2 that bear a price, for each kWh of fuel: 0 for wood, 0.201 for gas, 0.266"
        " for oil. Landlords need it to share the CO2 cost with their tenants."
    ),
    "fuel_factor": _("The kWh of fuel that go into one kWh of heat sold, usually 1.2 to 1.8."),
    "co2_price": _("Only if the plant pays another CO2 price than the statutory one."),
    "average_kwh": _("What a customer uses in a year on average. Bills compare with it."),
    "heat_fed_in": _("From the meter at the plant. With it, the network's losses are published."),
    "heat_sold": _("If empty, it follows from the meter readings."),
}
_MOST_SOURCES = 6


def _losses(row: NetworkYear) -> Decimal | None:
    if row.heat_fed_in is None or row.heat_sold is None:
        return None
    return Losses(row.year, row.heat_fed_in, row.heat_sold).mwh


def _tabs(request: HttpRequest) -> list[Link]:
    return tabs(request, NETWORK_PAGE, _DEGREE_DAYS)


@page("network/", name="network", role=May.READ, menu=Menu(Section.BILLING, NETWORK_PAGE[0], 60))
def network(request: HttpRequest) -> HttpResponse:
    figures = [Col(label, name) for name, label in _FIGURES.items()]
    shares = [Col(_("Source of energy"), "source"), Col(_("Technology"), "technology")]
    retract = retract_column(request, "position")
    context = {
        "title": NETWORK_PAGE[0],
        "tabs": _tabs(request),
        "meanings": [(label, _MEANINGS[name]) for name, label in _FIGURES.items()],
        "years": Table(
            request,
            NetworkYear.objects.known().order_by("-year", "position"),
            [_YEAR, _TARIFF, *figures, Col(_("Losses, MWh"), _losses), *retract],
        ),
        "mix": Table(
            request,
            EnergyShare.objects.known().order_by("-year", "position"),
            [_YEAR, _TARIFF, *shares, Col(_("Per cent"), "percent")],
            parameter="mix",
        ),
    }
    return render(request, "staff/network/network.html", context)


@page("network/degree-days/", name="degree-days", role=May.READ)
def degree_days(request: HttpRequest) -> HttpResponse:
    columns = [
        Col(_("Month"), lambda row: f"{MONTHS[row.month.month]} {row.month.year}"),
        _TARIFF,
        Col(_("Degree days"), "value"),
        *retract_column(request, "position"),
    ]
    rows = DegreeDays.objects.known().order_by("-month", "position")
    context = {
        "title": NETWORK_PAGE[0],
        "tabs": _tabs(request),
        "intro": _("With them, a bill compares two years as if the weather had been the same."),
        "actions": [
            Action(_("Enter a year"), url("degree-days-new")),
            Action(_("Import a file"), url("import", "degree-days")),
        ],
        "table": Table(request, rows, columns, per_page=24),
    }
    return render(request, "staff/kit/list.html", context)


class YearAndTariff(forms.Form):
    year = year_field(_("Year"), required=True, initial=lambda: clock.today().year - 1)
    tariff = forms.ChoiceField(
        label=_("Tariff"), choices=lambda: tariff_choices(_("all")), required=False
    )


class YearForm(YearAndTariff, RowForm):
    kind = NETWORK

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, text in _MEANINGS.items():
            self.fields[name].help_text = text


@page("network/year/", name="network-new", role=May.RECORD_FACTS)
class NewYear(ActionView):
    above, form_class = NETWORK_PAGE, YearForm
    title = _("Enter the figures of a year")
    intro = _("Bills that are issued already stay as they are.")


class MixForm(YearAndTariff):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for count in range(_MOST_SOURCES):
            first = {"required": count == 0}
            self.fields[f"source-{count}"] = text_field(_("Source of energy"), **first)
            self.fields[f"technology-{count}"] = text_field(_("Technology"), **first)
            self.fields[f"percent-{count}"] = NumberField(label=_("Share"), unit="%", **first)
        self.fields["correct"] = tick(_("This corrects what was recorded before"))

    def lines(self) -> list[list[forms.BoundField]]:
        keys = ("source", "technology", "percent")
        return [[self[f"{key}-{count}"] for key in keys] for count in range(_MOST_SOURCES)]

    def clean(self) -> None:
        for line in self.lines():
            empty = [field for field in line if not (field.value() or "").strip()]
            for field in empty if len(empty) < len(line) else ():
                if field.name not in self.errors:
                    self.add_error(field.name, field.field.error_messages["required"])

    def record(self) -> Outcome:
        data = self.cleaned_data
        rows = [
            Row(
                {"year": data["year"], "tariff": data["tariff"]}
                | {field.name.partition("-")[0]: data[field.name] for field in line}
            )
            for line in self.lines()
            if data[line[0].name]
        ]
        return ENERGY_MIX.record_rows(rows, correct=data["correct"])


@page("network/mix/", name="energy-mix-new", role=May.RECORD_FACTS)
class NewMix(ActionView):
    above, form_class = NETWORK_PAGE, MixForm
    template_name = "staff/network/network_lines.html"
    title = _("Enter the energy mix of a year")
    intro = _("One line for each source, such as wood chips in a boiler. Together 100 per cent.")


class DegreeDaysForm(YearAndTariff):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for month, name in MONTHS.items():
            self.fields[f"month-{month}"] = NumberField(label=name, unit="Kd", required=False)
        self.fields["correct"] = tick(_("This corrects what was recorded before"))

    def lines(self) -> list[list[forms.BoundField]]:
        return [[self[f"month-{first + step}"] for step in range(3)] for first in (1, 4, 7, 10)]

    def clean(self) -> None:
        if not any(field.value() for line in self.lines() for field in line):
            self.add_error(None, _("Enter at least one month."))

    def record(self) -> Outcome:
        data = self.cleaned_data
        rows = [
            Row({"month": f"{data['year']}-{month:02}", "value": value, "tariff": data["tariff"]})
            for month in MONTHS
            if (value := data[f"month-{month}"]) is not None
        ]
        return DEGREE_DAYS.record_rows(rows, correct=data["correct"])


@page("network/degree-days/new/", name="degree-days-new", role=May.RECORD_FACTS)
class NewDegreeDays(ActionView):
    above, form_class = _DEGREE_DAYS, DegreeDaysForm
    template_name = "staff/network/network_lines.html"
    title = _("Enter the degree days of a year")
    intro = _(
        "Degree days say how cold a month was. The German Weather Service (DWD) publishes them"
        " free of charge for each of its stations. Take the nearest, for this year and the last."
    )
