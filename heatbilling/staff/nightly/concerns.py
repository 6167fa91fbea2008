"""What the start page says of the night."""

from collections.abc import Iterator
from datetime import date

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import ContractStart
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.wording import for_pages
from workflows.nightly import schedule
from workflows.nightly.preferences import RUN_BY_SERVER
from workflows.nightly.reports import last_finished_report


@concern(1)
def _night(today: date) -> Iterator[Concern]:
    link = url("nightly-reports")
    actions = [Action(_("Run it now"), link)]
    by_server = RUN_BY_SERVER.get()
    if by_server and schedule.is_paused():
        text = _(
            "Check which invoices, debits and letters have left the house since the backup was"
            " made. Then run it once by hand, and it goes on by itself."
        )
        case = Case(_("A backup was restored."), "", text, actions)
        yield Concern(_("The nightly job is waiting for you"), 1, link, "error", [case])
    elif ContractStart.objects.exists() and schedule.is_overdue(today=today, now=timezone.now()):
        if not by_server:
            actions.append(
                Action(_("Let it run by itself"), url("settings") + "#id_nightly.by-server")
            )
        case = Case(_("Instalments, notices and letters wait for it."), "", actions=actions)
        yield Concern(_("The nightly job is overdue"), 1, link, "error", [case])
    elif report := last_finished_report():
        link = url("nightly-report", report.id)
        cases = [
            Case(step.label, link, for_pages(line.text))
            for step in report.steps
            for line in [each for each in step.lines if each.status == "failed"][:1]
        ]
        yield Concern(_("Failed steps of the night"), len(cases), link, "error", cases[:MOST_CASES])
