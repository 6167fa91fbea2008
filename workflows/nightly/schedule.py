"""When the night is due, and when it has been missed."""

from datetime import date, datetime, timedelta
from pathlib import Path

from django.conf import settings

from common import clock
from workflows.nightly.models import NightlyRun

_DAY = timedelta(days=1)
# Cron may start it at any hour, and a run takes its time.
_OVERDUE_AFTER = timedelta(hours=26)


def last_struck(now: datetime) -> datetime:
    """Return when the night's hour struck last."""
    local = now.astimezone(clock.BERLIN)
    day = local.date() if local.time() >= settings.NIGHTLY_AT else local.date() - _DAY
    return datetime.combine(day, settings.NIGHTLY_AT, clock.BERLIN)


def is_due(now: datetime) -> bool:
    days = (last_struck(now).date(), now.astimezone(clock.BERLIN).date())
    if settings.BUSINESS_DATE:
        days = (settings.BUSINESS_DATE, settings.BUSINESS_DATE)
    finished = NightlyRun.objects.filter(finished_at__isnull=False)
    return not finished.filter(business_date__range=days).exists()


def is_overdue(*, today: date, now: datetime) -> bool:
    """Say whether a night is missing, whoever should have run it."""
    finished = NightlyRun.objects.filter(finished_at__isnull=False)
    last = finished.filter(business_date__range=(today - _DAY, today)).order_by("-id").first()
    return not last or (last.business_date < today and now - last.started_at > _OVERDUE_AFTER)


def _pause_file() -> Path:
    return Path(settings.HOME) / "night-paused"


def pause() -> None:
    """Keep `serve` from running the night, until someone has run it by hand."""
    _pause_file().touch()


def resume() -> None:
    _pause_file().unlink(missing_ok=True)


def is_paused() -> bool:
    return _pause_file().exists()
