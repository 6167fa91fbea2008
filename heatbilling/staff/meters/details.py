"""The forms for a meter's unit, factor, main meter and faults, and for measured figures."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common import clock
from common.periods import Period
from common.tables.columns import Row
from heatbilling.staff.kit.forms import text_field, tick
from heatbilling.staff.kit.views import ChangeView, ContractForm
from heatbilling.staff.meters.reading_checks import unit_field
from heatbilling.staff.meters.views import AboutMeter, MeterForm
from heatbilling.staff.site import page
from heatbilling.web.forms import DayField, NumberField
from heatbilling.web.templatetags.figures import number, show
from journal.outcome import Outcome
from metering.details import NO_MAIN
from metering.figures import FIGURES
from metering.imports import MEASURED_FIGURES, METER_DETAILS, METER_FAULTS
from metering.models import StatedFigure
from metering.units import WATER_UNIT, billed_unit
from workflows.access.permissions import May

_CORRECTS = _("This corrects what was recorded before")


class RulesForm(AboutMeter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.history.unit != WATER_UNIT:
            self.fields["unit"] = unit_field()
            self.fields["unit"].help_text = _(
                "As the meter shows it. If you change it, its readings keep their digits."
            )
        self.fields["factor"] = NumberField(
            label=_("Factor"),
            required=False,
            help_text=_("What the meter counts is multiplied by it."),
        )
        self.fields["deducted_from"] = text_field(
            _("Deducted from meter"),
            required=False,
            empty_value=None,
            help_text=_("For a sub-meter: the number of the main meter that also counts its use."),
        )
        self.fields["from"] = DayField(
            label=_("Factor and main meter hold from"),
            required=False,
            help_text=_("Leave it empty if they hold since the meter was installed."),
        )
        self.fields["correct"] = tick(_CORRECTS)


@page("meters/<path:number>/rules/", name="meter-rules", role=May.RECORD_FACTS)
class Rules(MeterForm, ChangeView):
    form_class = RulesForm
    title = _("Unit, factor and main meter")

    def get_initial(self) -> dict[str, Any]:
        meter = self.history.details
        return {
            "unit": self.history.unit,
            "factor": meter.factors[-1][1] if meter.factors else None,
            "deducted_from": meter.mains[-1][1] if meter.mains else None,
        }

    def perform(self, form: RulesForm) -> Outcome:
        values, known = dict(form.cleaned_data), self.get_initial()
        for name, nothing in (("factor", Decimal(1)), ("deducted_from", NO_MAIN)):
            # What is shown may hold from a later day, and must not be back-dated by saving.
            if values[name] == known[name]:
                values[name] = None
            elif values[name] is None:
                values[name] = nothing
        row = Row(values | {"meter": self.history.meter})
        return METER_DETAILS.record_rows([row], correct=values["correct"])


class FaultForm(AboutMeter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["from"] = DayField(label=_("First faulty day"))
        self.fields["until"] = DayField(
            label=_("Last faulty day"), help_text=_("Usually the day of the repair or exchange.")
        )
        self.fields["quantity"] = NumberField(
            label=_("Your own estimate for these days"),
            unit=billed_unit(self.history.details.measures),
            required=False,
            help_text=_("If empty, it follows from earlier consumption, or the expected demand."),
        )
        self.fields["correct"] = tick(_CORRECTS)


@page("meters/<path:number>/fault/", name="meter-fault", role=May.RECORD_FACTS)
class Fault(MeterForm, ChangeView):
    form_class = FaultForm
    title = _("Declare it faulty")
    intro = _("These days are estimated, and the bill says how (§ 21 AVBFernwärmeV).")

    def perform(self, form: FaultForm) -> Outcome:
        row = Row({"meter": self.history.meter, **form.cleaned_data})
        return METER_FAULTS.record_rows([row], correct=form.cleaned_data["correct"])


class FiguresForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["from"] = DayField(label=_("First day"))
        self.fields["until"] = DayField(label=_("Last day"))
        for name, kind in FIGURES.items():
            self.fields[name] = NumberField(label=str(kind.label), unit=kind.unit, required=False)
        for name in ("heat", "full_load_hours"):
            self.fields[name].help_text = _("If empty, it follows from the meter readings.")
        self.fields["correct"] = tick(_CORRECTS)
        self.order_fields(["from", "until", "peak_load", "return_temperature", "cooling"])


@page("contracts/<path:number>/figures/", name="measured-figures", role=May.RECORD_FACTS)
class Figures(ContractForm, ChangeView):
    form_class = FiguresForm
    title = _("Measured figures")
    intro = _("Enter those that the tariff asks for. They hold for these days and no others.")

    def get_initial(self) -> dict[str, Any]:
        contract, today = self.contract, clock.today()
        ended = [period.end for period in contract.periods(until=today)]
        year = contract.billing_year(ended[-1] if ended else max(today, contract.start))
        return {"from": year.start, "until": year.end, **super().get_initial()}

    def facts(self) -> Sequence[tuple[object, object]]:
        rows = StatedFigure.objects.known().filter(contract=self.contract.number)
        return [
            (
                f"{FIGURES[row.name].label}, {show(Period(row.start, row.end))}",
                f"{number(row.value)} {FIGURES[row.name].unit}",
            )
            for row in rows.order_by("-start", "name")[:12]
        ]

    def perform(self, form: FiguresForm) -> Outcome:
        row = Row({"contract": self.contract.number, **form.cleaned_data})
        return MEASURED_FIGURES.record_rows([row], correct=form.cleaned_data["correct"])
