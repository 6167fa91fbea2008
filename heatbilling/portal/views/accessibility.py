"""The accessibility statement: what holds for the software, and what the supplier adds."""

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from heatbilling.access.rules import PUBLIC, allow
from heatbilling.portal.views.base import page
from journal.preferences import Preferences
from workflows.self_service import preferences


@allow(PUBLIC)
def statement(request: HttpRequest) -> HttpResponse:
    settings = Preferences()
    return page(
        request,
        "accessibility",
        _("Accessibility statement"),
        notes=settings[preferences.ACCESSIBILITY_NOTES],
        authority=settings[preferences.ACCESSIBILITY_AUTHORITY],
    )
