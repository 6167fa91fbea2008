"""The readings of some meters, the newest first, each with its author and the way to mend it."""

from collections.abc import Sequence

from django.http import HttpRequest
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from common.money import round_to, trimmed
from common.text import Message
from heatbilling.staff.kit import timeline
from heatbilling.staff.kit.links import url
from heatbilling.staff.kit.listings import badge
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import number
from metering.models import MeterReading
from metering.plausibility.judging import counted
from metering.queries import meter_details
from metering.supply import ORIGINS, PLAIN_METER, Reading
from metering.units import WATER_UNIT
from workflows.access.permissions import May
from workflows.access.users import has_role


def reading_table(
    request: HttpRequest,
    meters: Sequence[str],
    *,
    known_at: int,
    contract: str | None = None,
    editable: bool = True,
) -> Table:
    readings = list(MeterReading.objects.known(known_at).filter(meter__in=meters).order_by("day"))
    before: dict[int, MeterReading | None] = {}
    latest: dict[str, MeterReading] = {}
    for reading in readings:
        before[reading.pk], latest[reading.meter] = latest.get(reading.meter), reading
    # On the day of an exchange, the new meter's first reading comes last.
    readings.sort(key=lambda each: (each.day, before[each.pk] is None), reverse=True)
    details = meter_details(meters, known_at)
    entries: dict[int, timeline.Entry] = {}

    def load(page: list[MeterReading]) -> list[MeterReading]:
        found = timeline.entries([each.pk for each in page], known_at)
        entries.update((each.event.position, each) for each in found)
        return page

    def used(reading: MeterReading) -> object:
        if not (earlier := before[reading.pk]):
            return None
        pair = (
            Reading._make(getattr(e, name) for name in Reading._fields) for e in (earlier, reading)
        )
        amount = counted(next(pair), next(pair), details.get(reading.meter, PLAIN_METER))
        if amount < 0:
            return badge(_("below the one before"), "error")
        if reading.unit == WATER_UNIT:
            return f"{number(trimmed(amount))} {WATER_UNIT}"
        return round_to(amount, 0)

    def remarks(reading: MeterReading) -> str:
        shown: list[object] = [
            not before[reading.pk] and _("first reading"),
            reading.rollover_at and Message("rollover at %(value)s", value=reading.rollover_at),
            reading.removed and _("meter removed"),
            reading.remote and _("read remotely"),
            reading.origin in ("customer", "estimated") and ORIGINS[reading.origin],
            entries[reading.pk].is_correction and _("corrected"),
        ]
        badges = format_html_join("", " {}", ((badge(each),) for each in shown if each))
        return format_html("{}{}", reading.unit, badges)

    def mend(reading: MeterReading) -> str:
        return format_html(
            '<span class="nowrap"><a href="{}">{}</a> · <a href="{}">{}</a></span>',
            url("reading-correct", reading.pk, contract=contract),
            _("Correct"),
            url("retract", reading.pk, contract=contract),
            _("Retract"),
        )

    columns = [
        Col(_("Read on"), "day"),
        Col(_("Meter"), "meter", link=lambda row: url("meter", row.meter)),
        Col(_("Meter reading"), "value"),
        Col("", remarks),
        Col(_("kWh used"), used),
        Col(_("Recorded by"), lambda r: f"{entries[r.pk].event.actor} · {entries[r.pk].source}"),
    ]
    if editable and has_role(request, May.RECORD_FACTS):
        columns.append(Col("", mend))
    return Table(request, readings, columns, load=load, empty=_("No meter has been read yet."))
