"""Catching a slip of the finger while the clerk still has the card in hand."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common import clock
from common.text import Message
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.forms import text_field, tick
from heatbilling.web.forms import DayField, NumberField
from heatbilling.web.templatetags.figures import number, show
from metering.plausibility.entries import doubt_about
from metering.plausibility.judging import Doubt
from metering.queries import meter_details, readings_of
from metering.supply import PLAIN_METER, Meter, Reading
from metering.units import KWH_PER_UNIT


class MeterHistory:
    """A meter's readings, for a form to show."""

    def __init__(self, row: lookups.MeterRow, readings: Sequence[Reading], details: Meter) -> None:
        self.row = row
        self.meter = row.meter
        self.readings = readings
        self.details = details
        self.unit = readings[-1].unit if readings else "kWh"

    def prepare(self, field: forms.Field) -> None:
        """Let `field` take a value as the page prints this meter's."""
        assert isinstance(field, NumberField)
        field.unit = self.unit
        field.grouped = bool(self.readings) and self.readings[-1].value >= 1000

    def before(self, day: date) -> Reading | None:
        return next((each for each in reversed(self.readings) if each.day < day), None)

    def on(self, day: date) -> Reading | None:
        return next((each for each in self.readings if each.day == day), None)


def objection(new: Reading, doubt: Doubt | None) -> Message | None:
    if new.day > clock.today():
        return Message("%(day)s is still to come.", day=new.day)
    return doubt.text if doubt else None


def told(reading: Reading) -> str:
    return f"{number(reading.value)}\u00a0{reading.unit} ({show(reading.day)})"


def histories(meters: Sequence[str]) -> dict[str, MeterHistory]:
    """Return those of `meters` that are known, in their order."""
    rows, readings = lookups.meter_rows(meters), readings_of(meters)
    details = meter_details(meters)
    return {
        row.meter: MeterHistory(row, readings[row.meter], details.get(row.meter, PLAIN_METER))
        for row in rows
    }


def question(
    form: forms.BaseForm,
    field: str,
    history: MeterHistory,
    new: Reading,
    *,
    instead_of: date | None = None,
) -> None:
    """Make a doubt an error of `field`, with a box by which the clerk can overrule it."""
    found = doubt_about(new._replace(meter=history.meter), instead_of=instead_of)
    if doubt := objection(new, found):
        form.fields["sure"] = tick(_("The reading is right. Save it all the same."))
        if not form.data.get("sure"):
            form.add_error(field, str(doubt))


def rollover_field() -> NumberField:
    return NumberField(
        label=_("The counter started again from zero at"),
        required=False,
        help_text=_("Only after a rollover. For a counter of five digits, that is 100000."),
    )


def unit_field(units: Sequence[str] = tuple(KWH_PER_UNIT)) -> forms.ChoiceField:
    return forms.ChoiceField(label=_("Unit"), choices=[(u, u) for u in units], initial=units[0])


class _OpeningField(NumberField):
    """Its unit is chosen in the same form."""

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        self.grouped = form.data.get("unit") == "kWh"
        return super().get_bound_field(form, field_name)


def new_meter_fields(*, required: bool = True) -> dict[str, Any]:
    return {
        "meter": text_field(_("Meter number"), required=required, empty_value=None),
        "value": _OpeningField(label=_("Opening reading"), required=required),
        "unit": unit_field(),
        "calibrated_until": DayField(label=_("Calibrated until"), required=False),
    }
