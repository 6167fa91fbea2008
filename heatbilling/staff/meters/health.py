"""The page of meter health: what is wrong, a chart of it, and the way to mend it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.dateformat import format as format_date
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from common import clock
from common.money import round_to
from common.periods import ONE_DAY
from common.text import Message, display
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.site import Link, Menu, Section, page
from heatbilling.web.charts import Series, bar_chart
from heatbilling.web.forms import NumberField
from metering.models import MeterReading
from metering.plausibility.judging import counted
from metering.queries import meter_details
from metering.supply import PLAIN_METER, Meter, Reading
from metering.units import billed_unit
from workflows.access.permissions import May
from workflows.meter_health import LABELS, Finding, findings

_PER_PAGE = 10
_MOST_BARS = 14
_CHARTED = timedelta(days=1500)


@page(
    "meter-health/",
    name="meter-health",
    role=May.READ,
    menu=Menu(Section.CUSTOMERS, _("Meter health"), 14),
)
def meter_health(request: HttpRequest) -> HttpResponse:
    today, chosen = clock.today(), request.GET.get("show", "")
    found = findings(today)
    counts = Counter(each.kind for each in found)
    shown = [each for each in found if each.kind == chosen] if chosen in LABELS else found
    listed = Paginator(shown, _PER_PAGE).get_page(request.GET.get("page"))
    meters = list({each.meter for each in listed})
    rows = {row.meter: row for row in lookups.meter_rows(meters)}
    details, readings = meter_details(meters), defaultdict(list)
    recent = MeterReading.objects.known().filter(meter__in=meters, day__gte=today - _CHARTED)
    for reading in map(Reading._make, recent.order_by("day").values_list(*Reading._fields)):
        readings[reading.meter].append(reading)
    tabs = [Link(f"{_('all')} ({len(found)})", url("meter-health"), chosen not in LABELS)]
    tabs += [
        Link(f"{label} ({counts[kind]})", url("meter-health", show=kind), chosen == kind)
        for kind, label in LABELS.items()
    ]
    cards = [
        {
            "finding": each,
            "label": LABELS[each.kind],
            "row": rows[each.meter],
            "chart": _chart(each, readings[each.meter], details.get(each.meter, PLAIN_METER)),
            "actions": _ways_to_mend(each),
        }
        for each in listed
    ]
    context = {"title": _("Meter health"), "tabs": tabs, "cards": cards, "page": listed}
    return render(request, "staff/meters/health.html", context)


def _chart(finding: Finding, readings: Sequence[Reading], meter: Meter) -> SafeString | None:
    """Use per day: between the months' last readings, and around the one at issue."""
    days = {each.day for each in {r.day.replace(day=1): r for r in readings}.values()}
    days |= {finding.since, finding.day, *(each.day for each in readings[:1])}
    days.update(
        [each.day for each in readings if each.day < finding.day][-1:] * (finding.kind == "outlier")
    )
    kept = [each for each in readings if each.day in days]
    after = [each for each in kept if each.day > finding.day][:3]
    kept = [*(each for each in kept if each.day <= finding.day), *after][-_MOST_BARS - 1 :]
    if len(kept) < 2:
        return None
    values = [
        round_to(counted(earlier, later, meter) / (later.day - earlier.day).days, 2)
        for earlier, later in pairwise(kept)
    ]
    labels = [format_date(each.day, "d.m.y") for each in kept[1:]]
    title = Message("Use per day of meter %(meter)s, up to each reading", meter=finding.meter)
    return bar_chart(
        title, labels, [Series(_("Use per day"), values)], unit=billed_unit(meter.measures)
    )


def _ways_to_mend(finding: Finding) -> list[Action]:
    meter = finding.meter
    exchange = Action(_("Meter exchange"), url("exchange", meter))
    days = {"from": display(finding.since + ONE_DAY), "until": display(finding.day)}
    fault = Action(_("Declare it faulty"), url("meter-fault", meter, **days))
    if finding.kind == "silent":
        return [Action(_("Enter a reading"), url("reading", meter)), exchange]
    if finding.kind != "outlier" or not finding.position:
        return [fault, exchange]
    probable = NumberField().prepare_value(finding.probable)
    ways = [
        Action(_("Correct"), url("reading-correct", finding.position, value=probable)),
        Action(_("Retract"), url("retract", finding.position)),
    ]
    unit = Action(_("Unit, factor and main meter"), url("meter-rules", meter))
    return [unit, *ways] if finding.is_about_details else [*ways, fault]
