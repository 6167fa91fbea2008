"""Keying in a whole round of readings, one line for each meter."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.utils.translation import gettext_lazy as _

from common import clock
from common.tables.columns import Row
from common.text import Message
from customers import parties
from customers import queries as customers
from customers.selections import supplied_on
from heatbilling.staff.kit.forms import Filters, text_field, tick
from heatbilling.staff.kit.views import ChangeView
from heatbilling.staff.meters import overdue
from heatbilling.staff.meters.reading_checks import histories, objection, told
from heatbilling.staff.search import searching
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.forms import DayField, NumberField
from journal.outcome import Outcome
from metering.consumption import Gauge
from metering.imports import READINGS
from metering.plausibility.entries import surroundings, with_swaps
from metering.queries import supplies
from metering.supply import Reading
from metering.units import KWH_PER_UNIT
from workflows.access.permissions import May
from workflows.meters import meters_in_use

_PER_PAGE = 50
_BLANK_LINES = 20
_MOST_LINES = 200
# Addresses are sorted in Python, which a whole city's would take too long for.
_MOST_SORTED_BY_ADDRESS = 2000


class RoundChoice(Filters):
    day = DayField(label=_("Read on"))
    show = forms.ChoiceField(
        label=_("Meters"),
        choices=[
            ("", _("all")),
            ("unread", _("not read since that day")),
            ("due", _("for which a bill is waiting")),
            ("cards", _("I type in the meter numbers")),
        ],
    )
    q = text_field(_("Street, town or name"))


class RoundForm(forms.Form):
    """Each line names its meter, so the list may change between showing and saving."""

    def __init__(self, *args: Any, meters: list[str], day: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.day, self.meters = day, meters
        self.histories = histories([meter for meter in meters if meter])
        self.rows: list[Row] = []
        self.doubted: set[int] = set()
        for line, meter in enumerate(meters):
            fields: dict[str, forms.Field] = {
                "meter": text_field(_("Meter number"), initial=meter),
                "value": NumberField(label=_("Meter reading")),
                "day": DayField(label=_("Read on another day")),
                "sure": tick(_("is right")),
            }
            if meter in self.histories:
                self.histories[meter].prepare(fields["value"])
            for name, field in fields.items():
                field.required = False
                field.widget.attrs |= {
                    "aria-label": f"{field.label} {meter}",
                    "autocomplete": "off",
                }
                self.fields[f"{name}-{line}"] = field

    def clean(self) -> None:
        entered: dict[int, Reading] = {}
        for line in range(len(self.meters)):
            meter, value, day = (
                self.cleaned_data.get(f"{name}-{line}") for name in ("meter", "value", "day")
            )
            if value is None or self.has_error(f"day-{line}"):
                continue
            if meter not in self.histories:
                cause = Message("Meter “%(meter)s” is not known.", meter=meter or "")
                self.add_error(f"meter-{line}", str(cause))
                continue
            history = self.histories[meter]
            reading = entered[line] = Reading(history.meter, day or self.day, value, history.unit)
            values = {"meter": meter, "date": reading.day, "value": value, "unit": reading.unit}
            self.rows.append(Row(values))
        self._question(entered)
        if self.errors:
            self.add_error(None, _("Nothing is saved yet. Look at the marked lines."))
        elif not self.rows:
            self.add_error(None, _("No reading was entered."))

    def _question(self, entered: dict[int, Reading]) -> None:
        days_of = defaultdict(list)
        for reading in entered.values():
            days_of[reading.meter].append(reading.day)
        around = surroundings(days_of)
        found = [
            doubt for each in entered.values() if (doubt := around[each.meter].doubt_about(each))
        ]
        doubts = {doubt.reading: doubt for doubt in with_swaps(found, around)}
        for line, reading in entered.items():
            known = self.histories[reading.meter].on(reading.day)
            if known and known.value != reading.value:
                cause = Message(
                    "That day has a reading already: %(reading)s. Correct it in the list of "
                    "readings.",
                    reading=told(known),
                )
                self.add_error(f"value-{line}", str(cause))
            elif why := objection(reading, doubts.get(reading)):
                self.doubted.add(line)
                if not self.cleaned_data.get(f"sure-{line}"):
                    self.add_error(f"value-{line}", str(why))

    def lines(self) -> Iterator[dict[str, Any]]:
        for line, meter in enumerate(self.meters):
            history = self.histories.get(meter)
            yield {
                **{name: self[f"{name}-{line}"] for name in ("meter", "value", "day", "sure")},
                "history": history,
                "before": history and history.before(self.day),
                "known": history and history.on(self.day),
                "kwh_per_unit": history and str(float(KWH_PER_UNIT.get(history.unit, 0))),
                "is_doubted": line in self.doubted,
            }


def _walking_order(address: parties.Address) -> tuple[object, ...]:
    parts = re.split(r"([0-9]+)", address.street.casefold())
    return address.city, [part.zfill(8) if part.isdecimal() else part for part in parts]


@page(
    "readings/",
    name="reading-round",
    role=May.RECORD_FACTS,
    menu=Menu(Section.CUSTOMERS, _("Key in readings"), 13),
)
class ReadingRound(ChangeView):
    form_class = RoundForm
    template_name = "staff/meters/reading_round.html"
    title = _("Key in readings")

    @cached_property
    def choice(self) -> RoundChoice:
        given = {"day": clock.today(), **self.request.GET.dict()}
        # As a date, the day is shown the reader's way, however the link wrote it.
        return RoundChoice(given | {"day": RoundChoice(given).value("day") or given["day"]})

    @cached_property
    def day(self) -> date:
        day: date = self.choice.value("day") or clock.today()
        return day

    @cached_property
    def contracts(self) -> "Page[str]":
        starts, show = supplied_on(self.day), self.choice.value("show")
        if text := self.choice.value("q"):
            found = searching.contracts_by_person(text, most=_MOST_SORTED_BY_ADDRESS)
            starts = starts.filter(contract__in=found)
        if show == "unread":
            starts = starts.filter(~overdue.read_since(self.day))
        elif show == "due":
            due = overdue.unread_drafts().filter(end=self.day)
            starts = starts.filter(contract__in=due.values("contract"))
        numbers: Any = starts.order_by("contract").values_list("contract", flat=True)
        if len(few := list(numbers[: _MOST_SORTED_BY_ADDRESS + 1])) <= _MOST_SORTED_BY_ADDRESS:
            addresses = parties.supply_addresses(few)
            numbers = sorted(few, key=lambda number: _walking_order(addresses[number]))
        return Paginator(numbers, _PER_PAGE).get_page(self.request.GET.get("page"))

    @cached_property
    def meters_by_contract(self) -> dict[str, list[str]]:
        numbers = list(self.contracts)
        found = supplies(customers.contracts(numbers))
        return {each: meters_in_use(Gauge(found[each]), self.day) for each in numbers}

    @property
    def by_cards(self) -> bool:
        return bool(self.choice.value("show") == "cards")

    def get_form_kwargs(self) -> dict[str, Any]:
        posted = self.request.POST
        if self.request.method == "POST":
            names = [name for line in range(_MOST_LINES) if (name := f"meter-{line}") in posted]
            meters = [posted[name].replace("\0", "").strip() for name in names]
        elif self.by_cards:
            meters = [""] * _BLANK_LINES
        else:
            meters = [meter for own in self.meters_by_contract.values() for meter in own]
        return {**super().get_form_kwargs(), "meters": meters[:_MOST_LINES], "day": self.day}

    def get_initial(self) -> dict[str, Any]:
        return {}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if not self.by_cards:
            context["page"] = self.contracts
            context["without_meter"] = [n for n, own in self.meters_by_contract.items() if not own]
        return super().get_context_data(**context)

    def perform(self, form: RoundForm) -> Outcome:
        self.done = Message("Readings saved: %(count)s", count=len(form.rows))
        return READINGS.record_rows(form.rows)

    def get_success_url(self) -> str:
        return self.request.get_full_path()
