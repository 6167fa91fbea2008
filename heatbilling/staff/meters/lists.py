"""The list of meters."""

from django import forms
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from common import clock
from heatbilling.staff.kit import listings
from heatbilling.staff.kit.forms import Filters
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.pages import NOTHING_FITS, list_page
from heatbilling.staff.meters.overdue import calibrations_running_out
from heatbilling.staff.site import Menu, Section, page
from metering.models import Installation, MeterDescription
from workflows.access.permissions import May


class MeterFilters(Filters):
    show = forms.ChoiceField(
        label=_("Meters"),
        choices=[
            ("", _("all")),
            ("calibration", _("whose calibration runs out")),
            ("local", _("not known to be read remotely")),
        ],
    )


@page("meters/", name="meters", role=May.READ, menu=Menu(Section.CUSTOMERS, _("Meters"), 12))
def meters(request: HttpRequest) -> HttpResponse:
    filters = MeterFilters(request.GET)
    installed = Installation.objects.known().order_by("meter")
    if filters.value("show") == "local":
        remote = MeterDescription.objects.known().filter(meter=OuterRef("meter"), remote=True)
        installed = installed.filter(~Exists(remote))
    numbers: listings.Numbers = installed.values_list("meter", flat=True).distinct()
    if filters.value("show") == "calibration":
        numbers = calibrations_running_out(clock.today()).values_list("meter", flat=True)
    table = listings.meter_table(
        request, numbers, empty=NOTHING_FITS if filters.has_changed() else None
    )
    actions = [
        Action(_("Key in readings"), url("reading-round")),
        Action(_("Meter health"), url("meter-health")),
        Action(_("Import readings"), url("import", "readings")),
    ]
    return list_page(request, _("Meters"), table, filters=filters, actions=actions)
