"""Catching a slip of the finger while the clerk still has the card in hand."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common import clock
from common.money import round_to, trimmed
from common.text import Message
from customers import queries as customers
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.forms import text_field, tick
from heatbilling.web.forms import DayField, NumberField
from heatbilling.web.templatetags.figures import number, show
from metering.queries import readings_of
from metering.supply import Reading
from metering.units import KWH_PER_UNIT, to_kwh


class MeterHistory:
    """A meter's readings, and the capacity of its supply point."""

    def __init__(self, row: lookups.MeterRow, readings: Sequence[Reading], kw: Decimal) -> None:
        self.row = row
        self.meter = row.meter
        self.readings = readings
        self.kw = kw
        self.unit = readings[-1].unit if readings else "kWh"

    def before(self, day: date) -> Reading | None:
        return next((each for each in reversed(self.readings) if each.day < day), None)

    def on(self, day: date) -> Reading | None:
        return next((each for each in self.readings if each.day == day), None)

    def doubt(self, new: Reading) -> Message | None:
        """Return why `new` is hard to believe."""
        if new.day > clock.today():
            return Message("%(day)s is still to come.", day=new.day)
        kwh, earlier = to_kwh(new.value, new.unit), self.before(new.day)
        later = next((each for each in self.readings if each.day > new.day), None)
        if later and not later.rollover_at and kwh > to_kwh(later.value, later.unit):
            return Message("This is above the later reading, %(reading)s.", reading=told(later))
        if not earlier:
            return None
        used = kwh - to_kwh(earlier.value, earlier.unit)
        if used < 0 and not new.rollover_at:
            return Message("This is below the reading before, %(reading)s.", reading=told(earlier))
        if self.kw and used > self.kw * 24 * (new.day - earlier.day).days:
            return Message(
                "That would be %(kwh)s kWh since %(day)s, more than %(kw)s kW can deliver.",
                kwh=round_to(used, 0),
                day=earlier.day,
                kw=trimmed(self.kw),
            )
        return None


def told(reading: Reading) -> str:
    return f"{number(reading.value)}\u00a0{reading.unit} ({show(reading.day)})"


def histories(meters: Sequence[str]) -> dict[str, MeterHistory]:
    """Return those of `meters` that are known, in their order."""
    rows, readings = lookups.meter_rows(meters), readings_of(meters)
    contracts = customers.contracts({row.contract for row in rows})
    highest = {
        key: max(terms.capacity_kw for _day, terms in each.terms) for key, each in contracts.items()
    }
    return {
        row.meter: MeterHistory(row, readings[row.meter], highest.get(row.contract, Decimal(0)))
        for row in rows
    }


def question(form: forms.BaseForm, field: str, history: MeterHistory, new: Reading) -> None:
    """Make a doubt an error of `field`, with a box by which the clerk can overrule it."""
    if doubt := history.doubt(new):
        form.fields["sure"] = tick(_("The reading is right. Save it all the same."))
        if not form.data.get("sure"):
            form.add_error(field, str(doubt))


def rollover_field() -> NumberField:
    return NumberField(
        label=_("The counter started again from zero at"),
        required=False,
        help_text=_("Only after a rollover. For a counter of five digits, that is 100000."),
    )


def new_meter_fields(*, required: bool = True) -> dict[str, Any]:
    return {
        "meter": text_field(_("Meter number"), required=required, empty_value=None),
        "value": NumberField(label=_("Opening reading"), required=required),
        "unit": forms.ChoiceField(
            label=_("Unit"), choices=[(unit, unit) for unit in KWH_PER_UNIT], initial="kWh"
        ),
        "calibrated_until": DayField(label=_("Calibrated until"), required=False),
    }
