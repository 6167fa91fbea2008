"""How django-axes counts failed sign-ins: by the name that was tried, known or not."""

from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from common.text import Message
from heatbilling.web.errors import error
from workflows.access.locked_names import folded


def name_tried(request: HttpRequest, credentials: Mapping[str, Any] | None) -> str:
    return folded((credentials or {}).get("username") or request.POST.get("username") or "")


def no_address(request: HttpRequest) -> None:
    return None


def locked_out(request: HttpRequest, *_: Any) -> HttpResponse:
    minutes = int(settings.AXES_COOLOFF_TIME.total_seconds() // 60)
    message = Message("Too many failed sign-ins. Try again in %(count)s minutes.", count=minutes)
    return error(request, 429, "locked_out", message)
