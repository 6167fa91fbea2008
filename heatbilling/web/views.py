"""The few routes that belong to neither the admin, the portal nor the API."""

from django.apps import apps
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from django.views.i18n import set_language

from heatbilling.access.rules import PUBLIC, allow
from journal.queries import last_position
from workflows.access.users import has_staff


@allow(PUBLIC)
@require_safe
def front_door(request: HttpRequest) -> HttpResponse:
    to_portal = apps.is_installed("heatbilling.portal") and has_staff()
    return redirect("/portal/" if to_portal else "admin:index")


@allow(PUBLIC)
@require_safe
@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """Say whether the journal can be read, and nothing else: anyone may ask."""
    try:
        last_position()
    except DatabaseError:
        return JsonResponse({"status": "database unavailable"}, status=503)
    return JsonResponse({"status": "ok"})


@allow(PUBLIC)
@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    return set_language(request)
