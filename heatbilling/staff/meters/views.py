"""A meter's page, and the forms for single readings, exchanges and calibration."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from common import clock
from common.periods import ONE_DAY
from common.tables.columns import Row
from common.text import Message, display
from customers import queries as customers
from heatbilling.staff.kit.forms import SectionedForm, text_field, tick
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.views import ActionView, ChangeView, ContractForm, contract_crumbs
from heatbilling.staff.meters.reading_checks import (
    MeterHistory,
    histories,
    new_meter_fields,
    question,
    rollover_field,
    told,
    unit_field,
)
from heatbilling.staff.meters.reading_table import reading_table
from heatbilling.staff.site import page
from heatbilling.web.forms import DayField, NumberField
from journal.outcome import Outcome
from journal.queries import last_position
from metering.imports import METER_DETAILS, READINGS
from metering.models import MeterReading
from metering.queries import meters_of
from metering.supply import ORIGINS, Meter, Reading
from metering.units import KWH_PER_UNIT, MEASURES, WATER_UNIT
from workflows.access.permissions import May
from workflows.meters import NewMeter, correct_reading, exchange_meter, install_meter, is_in_use


def _history_or_404(meter: str) -> MeterHistory:
    if found := histories([meter]):
        return found[meter]
    raise Http404


def _details(meter: Meter) -> Iterator[tuple[object, object]]:
    def dated(since: date, text: object) -> object:
        if since == date.min:
            return text
        return Message("%(what)s, from %(day)s", what=str(text), day=since)

    yield _("Measures"), MEASURES[meter.measures]
    if meter.unit_assumed:
        yield _("Unit"), _("kWh, as none was named")
    yield from ((_("Factor"), dated(since, display(each))) for since, each in meter.factors)
    yield from (
        (_("Deducted from meter"), dated(since, each or "–")) for since, each in meter.mains
    )
    yield from ((_("Faulty"), display(each.period)) for each in meter.failures)


@page("meters/<path:number>/", name="meter", role=May.READ)
def meter(request: HttpRequest, number: str) -> HttpResponse:
    history, in_use = _history_or_404(number), is_in_use(number)
    actions = [
        Action(_("Enter a reading"), url("reading", number)),
        Action(_("Declare it faulty"), url("meter-fault", number)),
        Action(_("Unit, factor and main meter"), url("meter-rules", number)),
        Action(_("Meter exchange"), url("exchange", number)),
        Action(_("Calibration and remote reading"), url("meter-details", number)),
    ]
    context = {
        "title": Message("Meter %(meter)s", meter=number),
        "crumbs": [Action(_("Meters"), url("meters"))],
        "row": history.row,
        "details": list(_details(history.details)),
        "in_use": in_use,
        "table": reading_table(request, [number], known_at=last_position()),
        "actions": actions if in_use else actions[:3],
    }
    return render(request, "staff/meters/meter.html", context)


class AboutMeter(forms.Form):
    def __init__(self, *args: Any, history: MeterHistory, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.history = history


class MeterForm(ActionView):
    """A form about one meter. With `?contract=`, it leads back to that contract."""

    @cached_property
    def history(self) -> MeterHistory:
        return _history_or_404(self.kwargs["number"])

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "history": self.history}

    def crumbs(self) -> list[Action]:
        number = self.request.GET.get("contract", "")
        if number and customers.contracts([number]):
            meters = Action(_("Meters and readings"), url("contract-meters", number))
            return [*contract_crumbs(number), meters]
        meter = self.history.meter
        return [Action(_("Meters"), url("meters")), Action(meter, url("meter", meter))]

    def facts(self) -> list[tuple[object, object]]:
        history, holder = self.history, self.history.row.holder
        return [
            (_("Meter"), history.meter),
            (_("Customer"), f"{holder.name}, {holder.address}" if holder else ""),
            (_("Last reading"), told(history.readings[-1]) if history.readings else "–"),
        ]


class ReadingForm(AboutMeter):
    date = DayField(label=_("Read on"), help_text=_("A reading counts for the end of its day."))
    value = NumberField(label=_("Meter reading"))
    origin = forms.ChoiceField(
        label=_("Kind of reading"),
        choices=lambda: [(key, str(label)) for key, label in ORIGINS.items()],
        required=False,
    )
    rollover_at = rollover_field()
    removed = tick(_("The meter was taken out, and no other replaces it"))

    def __init__(self, *args: Any, corrects: MeterReading | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.corrects = corrects
        self.unit = corrects.unit if corrects else self.history.unit
        for name in ("value", "rollover_at"):
            self.history.prepare(self.fields[name])
            self.fields[name].unit = self.unit  # type: ignore[attr-defined]
        if corrects:
            others = [each for each in self.history.readings if each.day != corrects.day]
            self.history = MeterHistory(self.history.row, others, self.history.details)

    def clean(self) -> None:
        data, history = self.cleaned_data, self.history
        if self.errors:
            return
        known = history.on(data["date"])
        if known and (self.corrects or known.value != data["value"]):
            cause = Message(
                "That day has a reading already: %(reading)s. Correct it in the list of readings.",
                reading=told(known),
            )
            self.add_error("date", str(cause))
        else:
            new = Reading(
                history.meter, data["date"], data["value"], self.unit, data["rollover_at"]
            )
            question(
                self, "value", history, new, instead_of=self.corrects.day if self.corrects else None
            )

    def row(self) -> Row:
        values = {
            name: self.cleaned_data[name] for name in ("date", "value", "rollover_at", "origin")
        }
        removed = self.cleaned_data["removed"] or None
        return Row(values | {"meter": self.history.meter, "unit": self.unit, "removed": removed})


@page("meters/<path:number>/reading/", name="reading", role=May.RECORD_FACTS)
class EnterReading(MeterForm, ChangeView):
    form_class = ReadingForm
    title = _("Enter a reading")
    done = _("The reading is saved.")

    def get_initial(self) -> dict[str, Any]:
        return {"date": clock.today(), **super().get_initial()}

    def perform(self, form: ReadingForm) -> Outcome:
        return READINGS.record_rows([form.row()])


@page("readings/<int:event>/correct/", name="reading-correct", role=May.CORRECT_FACTS)
class CorrectReading(MeterForm, ChangeView):
    form_class = ReadingForm
    title = _("Correct a reading")
    intro = _("The wrong reading stays in the history, marked as replaced.")
    done = _("The reading is corrected.")

    @cached_property
    def reading(self) -> MeterReading:
        if found := MeterReading.objects.known().filter(position=self.kwargs["event"]).first():
            return found
        raise Http404

    @cached_property
    def history(self) -> MeterHistory:
        return _history_or_404(self.reading.meter)

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "corrects": self.reading}

    def get_initial(self) -> dict[str, Any]:
        names = ("value", "rollover_at", "removed", "origin")
        kept = {name: getattr(self.reading, name) for name in names}
        if probable := self.request.GET.get("value"):
            # A value that a person puts right is no longer the one that the meter sent.
            kept |= {"value": probable, "origin": "estimated"}
        return {"date": self.reading.day, **kept}

    def facts(self) -> list[tuple[object, object]]:
        earlier = self.history.before(self.reading.day)
        return [*super().facts()[:2], (_("The reading before"), told(earlier) if earlier else "–")]

    def perform(self, form: ReadingForm) -> Outcome:
        return correct_reading(self.reading.day, form.row())


class ExchangeForm(AboutMeter, SectionedForm):
    day = DayField(label=_("Day of the exchange"))
    last_value = NumberField(label=_("Final reading"))
    rollover_at = rollover_field()
    sections = (
        (_("The old meter"), "", ("day", "last_value", "rollover_at", "sure")),
        (_("The new meter"), "", ("meter", "value", "unit", "factor", "calibrated_until")),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= new_meter_fields()
        self.history.prepare(self.fields["last_value"])
        if self.history.unit == WATER_UNIT:
            self.fields["unit"] = unit_field([WATER_UNIT])
        if self.history.details.factors:
            self.fields["factor"] = NumberField(label=_("Factor"))

    def clean(self) -> None:
        data, old = self.cleaned_data, self.history
        if not self.errors:
            last = Reading(
                old.meter, data["day"], data["last_value"], old.unit, data["rollover_at"]
            )
            question(self, "last_value", old, last)


def new_meter_in(data: dict[str, Any]) -> NewMeter:
    more = {name: data.get(name) or None for name in ("measures", "factor", "deducted_from")}
    return NewMeter(data["meter"], data["value"], data["unit"], data["calibrated_until"], **more)


@page("meters/<path:number>/exchange/", name="exchange", role=May.RECORD_FACTS)
class Exchange(MeterForm, ChangeView):
    form_class = ExchangeForm
    title = _("Meter exchange")
    done = _("The exchange is saved.")

    def get_initial(self) -> dict[str, Any]:
        return {"day": clock.today(), "value": 0, "unit": self.history.unit}

    def perform(self, form: ExchangeForm) -> Outcome:
        data = form.cleaned_data
        return exchange_meter(
            self.history.meter,
            new_meter_in(data),
            day=data["day"],
            last_value=data["last_value"],
            rollover_at=data["rollover_at"],
        )


class DetailsForm(AboutMeter):
    calibrated_until = DayField(label=_("Calibrated until"), required=False)
    remote = tick(_("The meter can be read remotely"))


@page("meters/<path:number>/details/", name="meter-details", role=May.RECORD_FACTS)
class Details(MeterForm):
    form_class = DetailsForm
    title = _("Calibration and remote reading")

    def get_initial(self) -> dict[str, Any]:
        known = self.history.row.description
        return {"calibrated_until": known.calibrated_until, "remote": known.remote} if known else {}

    def perform(self, form: DetailsForm) -> Outcome:
        return METER_DETAILS.record_rows([Row({"meter": self.history.meter, **form.cleaned_data})])


class InstallForm(forms.Form):
    day = DayField(label=_("Read on"), help_text=_("A reading counts for the end of its day."))
    field_order = ["meter", "measures", "day"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= new_meter_fields()
        self.fields["unit"] = unit_field([*KWH_PER_UNIT, WATER_UNIT])
        self.fields["measures"] = forms.ChoiceField(
            label=_("Measures"),
            choices=[(key, str(label)) for key, label in MEASURES.items()],
            required=False,
        )
        self.fields["factor"] = NumberField(label=_("Factor"), required=False)
        self.fields["deducted_from"] = text_field(_("Deducted from meter"), required=False)
        self.order_fields(self.field_order)


@page("contracts/<path:number>/new-meter/", name="meter-new", role=May.RECORD_FACTS)
class Install(ContractForm, ChangeView):
    form_class = InstallForm
    title = _("Install a meter")
    intro = _(
        "For the first meter of a supply point, or for one that counts beside another. If it"
        " replaces a meter, record a meter exchange instead."
    )
    done = _("The meter is installed.")

    def get_initial(self) -> dict[str, Any]:
        is_first = not meters_of(self.contract.number)
        return {"day": self.contract.first_billed_day - ONE_DAY if is_first else clock.today()}

    def get_success_url(self) -> str:
        return url("contract-meters", self.contract.number)

    def perform(self, form: InstallForm) -> Outcome:
        data = form.cleaned_data
        return install_meter(self.contract.number, new_meter_in(data), day=data["day"])
