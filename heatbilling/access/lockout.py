"""How django-axes counts failed sign-ins: by the name that was tried, known or not."""

from collections.abc import Mapping
from typing import Any
from unicodedata import normalize

from axes.models import AccessAttempt
from django.conf import settings
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from common.text import Message
from heatbilling.web.errors import error


def folded(name: str) -> str:
    return normalize("NFKC", name).strip().casefold().replace("\0", "")[:255]


def name_tried(request: HttpRequest, credentials: Mapping[str, Any] | None) -> str:
    return folded((credentials or {}).get("username") or request.POST.get("username") or "")


def no_address(request: HttpRequest) -> None:
    return None


def locked_out(request: HttpRequest, *_: Any) -> HttpResponse:
    minutes = int(settings.AXES_COOLOFF_TIME.total_seconds() // 60)
    message = Message("Too many failed sign-ins. Try again in %(count)s minutes.", count=minutes)
    return error(request, 429, "locked_out", message)


def locked_names() -> set[str]:
    recent = AccessAttempt.objects.filter(
        attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME
    )
    totals = recent.order_by().values("username").annotate(failures=Sum("failures_since_start"))
    return {row["username"] for row in totals.filter(failures__gte=settings.AXES_FAILURE_LIMIT)}


def unlock(name: str) -> None:
    AccessAttempt.objects.filter(username=folded(name)).delete()
