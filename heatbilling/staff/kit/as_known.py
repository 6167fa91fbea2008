"""Reading a page as the facts were known on an earlier day, or right after an event."""

from dataclasses import dataclass
from datetime import date, datetime, time

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from common import clock
from heatbilling.staff.kit.forms import Filters
from heatbilling.web.forms import DayField
from journal.models import Event
from journal.queries import last_position, position_at


class MomentForm(Filters):
    known = DayField(label=_("As known on"))
    event = forms.IntegerField(min_value=1, max_value=2**62)


@dataclass(frozen=True, slots=True)
class Moment:
    known_at: int
    today: date
    form: MomentForm
    # What carries the moment on to a next page; empty for the present.
    query: dict[str, object]
    recorded_at: datetime | None = None

    @property
    def is_past(self) -> bool:
        return bool(self.query)


def moment_of(request: HttpRequest) -> Moment:
    form, today = MomentForm(request.GET), clock.today()
    if day := form.value("known"):
        known_at = position_at(datetime.combine(day, time.max, clock.BERLIN))
        return Moment(known_at, min(day, today), form, {"known": day})
    if form.value("event") and (event := Event.objects.filter(pk=form.value("event")).first()):
        day = event.recorded_at.astimezone(clock.BERLIN).date()
        return Moment(event.pk, min(day, today), form, {"event": event.pk}, event.recorded_at)
    return Moment(last_position(), today, form, {})
