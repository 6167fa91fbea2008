"""Forgets what signing in has left behind: it names people, and no longer serves a purpose."""

from collections.abc import Iterable
from datetime import date

from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.sessions.models import Session
from django.utils import timezone

from common.text import Message


def forget_expired(_today: date) -> Iterable[Message]:
    now = timezone.now()
    Session.objects.filter(expire_date__lt=now).delete()
    AccessAttempt.objects.filter(attempt_time__lt=now - settings.AXES_COOLOFF_TIME).delete()
    return ()
