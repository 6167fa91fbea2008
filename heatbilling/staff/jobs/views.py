"""The progress and the result of long work."""

from collections.abc import Iterator
from datetime import date
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from common.text import Message
from heatbilling.staff.jobs.work import WORKS, job_page
from heatbilling.staff.kit.attention import MOST_CASES, Case, Concern, concern
from heatbilling.staff.kit.links import url
from heatbilling.staff.kit.listings import badge
from heatbilling.staff.kit.pages import download
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import number
from workflows.access.permissions import May
from workflows.jobs import store
from workflows.jobs.starting import take_over_if_left_waiting
from workflows.jobs.store import Job

_BADGES = {
    "waiting": (_("waiting"), ""),
    "running": (_("running"), ""),
    "done": (_("finished"), "success"),
    "refused": (_("refused"), "warning"),
    "failed": (_("broken off"), "error"),
}


def _job_or_404(job_id: UUID | str) -> Job:
    if job := store.find(job_id):
        return job
    raise Http404


def _how_far(job: Job) -> str:
    if job.step is None:
        return str(_("Waiting for its turn …") if job.status == "waiting" else _("Working …"))
    done = number(job.done)
    if job.total:
        done = str(Message("%(done)s of %(total)s", done=done, total=number(job.total)))
    return f"{job.step}: {done}"


@page("jobs/", name="jobs", role=May.READ, menu=Menu(Section.DATA, _("Recent runs"), 90))
def jobs(request: HttpRequest) -> HttpResponse:
    store.remove_old()
    columns = [
        Col(_("Started"), "started_at"),
        Col(_("What"), "title", link=lambda job: url("job", job.id)),
        Col(_("By"), "actor"),
        Col(_("State"), lambda job: badge(*_BADGES[job.status])),
    ]
    context = {
        "title": _("Recent runs"),
        "intro": _(
            "Runs, imports and exports go on when you close their page. Their reports and files"
            " are kept here for a day; what they have recorded stays for good."
        ),
        "table": Table(request, store.recent(), columns),
    }
    return render(request, "staff/kit/list.html", context)


@page("jobs/<str:job_id>/", name="job", role=May.READ)
def job(request: HttpRequest, job_id: str) -> HttpResponse:
    found = _job_or_404(job_id)
    if found.status in ("done", "refused"):
        # One from before an upgrade may name work that has moved.
        if found.work not in WORKS:
            raise Http404
        return WORKS[found.work].show(request, found)
    take_over_if_left_waiting(found)
    return job_page(request, found, "staff/jobs/progress.html", how_far=_how_far(found))


@page("jobs/<str:job_id>/progress/", name="job-progress", role=May.READ)
def progress(_request: HttpRequest, job_id: str) -> HttpResponse:
    found = _job_or_404(job_id)
    take_over_if_left_waiting(found)
    state = {"active": found.is_active, "done": found.done, "total": found.total}
    return JsonResponse(state | {"text": _how_far(found)})


@page("jobs/<str:job_id>/file/", name="job-file", role=May.READ)
def job_file(_request: HttpRequest, job_id: str) -> HttpResponse:
    found = _job_or_404(job_id)
    if not found.result.get("file"):
        raise Http404
    response: HttpResponse = download(found.output.open("rb"), found.result["file"])
    return response


@concern(5)
def active_jobs(_today: date) -> Iterator[Concern]:
    store.remove_old()
    active = [each for each in store.recent() if each.is_active]
    cases = [Case(each.title, url("job", each.id), _how_far(each)) for each in active[:MOST_CASES]]
    yield Concern(_("Running now"), len(active), url("jobs"), cases=cases)
