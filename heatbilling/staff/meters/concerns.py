"""What the start page says of meters."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Count
from django.utils.translation import gettext_lazy as _

from common.text import Message
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.meters import overdue
from heatbilling.web.templatetags.figures import show

# On 1 January a whole city lacks its readings, and the start page cannot look at them all.
_MOST_EXAMINED = 5000


@concern(20)
def _missing_readings(today: date) -> Iterator[Concern]:
    unread, title = overdue.unread_drafts(), _("Missing readings")
    keys = overdue.doubtful_drafts().order_by("pk").values_list("pk", flat=True)
    if beyond := keys[_MOST_EXAMINED : _MOST_EXAMINED + 1].first():
        unread, title = unread.filter(pk__lt=beyond), _("Missing readings (at least)")
    by_day = unread.values_list("end").annotate(count=Count("pk")).order_by("-end")
    days = list(by_day)
    cases = [
        Case(
            show(day),
            url("reading-round", day=day, show="due"),
            Message("Contracts without a reading: %(count)s", count=count),
        )
        for day, count in days[:MOST_CASES]
    ]
    if cases:
        total = sum(count for _day, count in days)
        yield Concern(title, total, cases[0].url, "warning", cases)


@concern(60)
def _calibrations(today: date) -> Iterator[Concern]:
    due = overdue.calibrations_running_out(today)
    cases = [
        Case(
            f"{row.meter} · {lookups.holder_name(row)}",
            url("meter", row.meter),
            Message("calibrated until %(day)s", day=show(row.description.calibrated_until)),
            [Action(_("Meter exchange"), url("exchange", row.meter))],
        )
        for row in lookups.meter_rows(due.values_list("meter", flat=True)[:MOST_CASES])
        if row.description
    ]
    link = url("meters", show="calibration")
    yield Concern(_("Calibrations that run out"), due.count(), link, "", cases)
