"""The form that works out a year's figures from the fuel bought."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from heatbilling.staff.kit.forms import SectionedForm, tick
from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.network.views import NETWORK_PAGE, YearAndTariff
from heatbilling.staff.site import page
from heatbilling.web.forms import NumberField
from journal.outcome import Outcome
from metering.network.operations import record_plant_year
from metering.network.plant import CARRIERS
from workflows.access.permissions import May

_FUELS = {
    "wood_chips": _("Wood chips, in loose cubic metres"),
    "wood_tonnes": _("Wood chips or logs bought by weight"),
    "pellets": _("Wood pellets"),
    "oil": _("Heating oil"),
    "gas": _("Natural gas, as on its bill"),
    "lpg": _("Liquefied gas"),
}
_OTHERS = {
    "biogas_heat": _("Heat from a biogas plant"),
    "solar_heat": _("Heat from solar collectors"),
    "waste_heat": _("Waste heat from a business"),
    "heat_pump_power": _("Electricity for heat pumps"),
    "pump_power": _("Electricity for the plant and its pumps"),
}


class PlantForm(YearAndTariff, SectionedForm):
    heat_fed_in = NumberField(
        label=_("Heat fed into the network"),
        unit="MWh",
        required=False,
        help_text=_("From the meter at the plant. With it, the network's losses are published."),
    )
    heat_sold = NumberField(
        label=_("Heat sold"),
        unit="MWh",
        required=False,
        help_text=_("If empty, it follows from the meter readings."),
    )
    correct = tick(_("This corrects what was recorded before"))
    sections = (
        (_("The calendar year"), "", ("year", "tariff")),
        (
            _("Fuel used"),
            _("Add up the year's invoices. Leave empty what you do not use."),
            tuple(_FUELS),
        ),
        (_("Other heat, and electricity"), "", tuple(_OTHERS)),
        (_("Heat"), _("1 MWh is 1,000 kWh."), ("heat_fed_in", "heat_sold", "correct")),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for key, label in (_FUELS | _OTHERS).items():
            field = NumberField(label=label, unit=CARRIERS[key].unit, required=False, min_value=0)
            field.grouped = field.unit not in ("MWh", "t")
            self.fields[key] = field

    def record(self) -> Outcome:
        data = self.cleaned_data
        amounts = {key: data[key] for key in CARRIERS if data[key]}
        more = {name: data[name] for name in ("tariff", "heat_fed_in", "heat_sold", "correct")}
        return record_plant_year(data["year"], amounts, **more)


@page("network/plant/", name="network-plant", role=May.RECORD_FACTS)
class FromFuel(ActionView):
    above, form_class = NETWORK_PAGE, PlantForm
    title = _("Work out the figures from the fuel")
    intro = _(
        "Each bill must say how its heat was made. From these amounts and the statutory standard"
        " values we work out the energy mix, the renewable share, the primary energy factor, the"
        " greenhouse gases, the CO2 figures and the average consumption."
    )
    done = _("The figures are worked out and saved. If you have certified ones, enter those.")
