"""The names that failed sign-ins have locked."""

from unicodedata import normalize

from axes.models import AccessAttempt
from django.conf import settings
from django.db.models import Sum
from django.utils import timezone


def folded(name: str) -> str:
    return normalize("NFKC", name).strip().casefold().replace("\0", "")[:255]


def locked_names() -> set[str]:
    recent = AccessAttempt.objects.filter(
        attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME
    )
    totals = recent.order_by().values("username").annotate(failures=Sum("failures_since_start"))
    return {row["username"] for row in totals.filter(failures__gte=settings.AXES_FAILURE_LIMIT)}


def unlock(name: str) -> None:
    AccessAttempt.objects.filter(username=folded(name)).delete()
