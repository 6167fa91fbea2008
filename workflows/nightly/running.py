"""Runs the steps, keeps their report and mails it."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db import connection
from django.utils import timezone, translation

from common import clock
from common.errors import MissingFact, Refusal
from common.text import Message
from documents import mail_server
from journal.transactions import acting_as
from workflows.nightly import schedule
from workflows.nightly.lock import only_run
from workflows.nightly.models import NightlyRun
from workflows.nightly.preferences import REPORT_MAIL
from workflows.nightly.reports import Line, Report, StepReport, attention, failure

_MOST_LINES = 50
_REPORTS_KEPT = timedelta(days=400)

logger = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Step:
    """`run` does all that is due on the business date, and yields what staff should read.

    It must find nothing to do when it runs again, and all that was missed after a pause.
    """

    name: str
    label: Message
    run: Callable[[date], Iterable[Message | Line]]


def run_steps(steps: Sequence[Step], *, today: date) -> Report:
    """Run each of `steps`, whatever becomes of the others."""
    with only_run(), clock.business_date(today), acting_as("system", source="nightly job"):
        schedule.resume()
        run = NightlyRun.objects.create(business_date=today, started_at=timezone.now())
        for step in steps:
            run.steps.append(_run_step(step, today).stored())
            run.save()
        run.finished_at = timezone.now()
        run.save()
        NightlyRun.objects.filter(started_at__lt=run.started_at - _REPORTS_KEPT).delete()
        mailing = Step("mail", Message("Mailing this report"), lambda _: _mail(Report.of(run)))
        if (mailed := _run_step(mailing, today)).lines:
            run.steps.append(mailed.stored())
            run.save()
    return Report.of(run)


def _run_step(step: Step, today: date) -> StepReport:
    lines: list[Line] = []
    unlisted: list[Line] = []
    for line in _lines_of(step, today):
        (lines if len(lines) < _MOST_LINES else unlisted).append(line)
    if unlisted:
        rest = StepReport(step.name, step.label, tuple(unlisted))
        lines.append(Line(Message("… and %(count)s more", count=len(unlisted)), rest.status))
        if unlisted[-1].status == "failed":
            lines.append(unlisted[-1])
    return StepReport(step.name, step.label, tuple(lines))


def _lines_of(step: Step, today: date) -> Iterator[Line]:
    try:
        for line in step.run(today):
            yield line if isinstance(line, Line) else Line(line)
    except Refusal as refusal:
        yield from (failure(fault.cause) for fault in refusal.faults)
    except MissingFact as missing:
        yield failure(missing.reason)
    except Exception as error:
        logger.exception("The nightly step %s failed.", step.name)
        if not connection.in_atomic_block:
            # It may be broken; the next step opens a new one.
            connection.close()
        cause = f"{type(error).__name__}: {error}"[:500]
        yield failure(Message("Stopped by an error (%(cause)s).", cause=cause))


def _mail(report: Report) -> list[Line]:
    wanted, recipients = REPORT_MAIL.get(), mail_server.report_recipients()
    if not recipients or wanted == "never" or (wanted == "problems" and report.status == "ok"):
        return []
    with translation.override(settings.REPORT_LANGUAGE):
        subject = f"heatbilling – {report.title}"
        send_mail(subject, report.text(), mail_server.sender_address(), recipients)
    if mail_server.can_send_mail():
        return []
    return [attention(Message("The report was not mailed, as no mail server is set up."))]
