"""Making, downloading and restoring backups."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import filesizeformat
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from common.text import Message
from heatbilling.staff.jobs.work import Work, job_page
from heatbilling.staff.kit.attention import Case, Concern, concern
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.pages import download
from heatbilling.staff.kit.views import ActionView
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import show
from journal.preferences import Preferences
from workflows.access.permissions import May
from workflows.backup import from_browser, shelf
from workflows.jobs.store import Job
from workflows.nightly.preferences import BACKUPS_KEPT, RUN_BY_SERVER

_TITLE = _("Backups")
_OVERDUE_AFTER = timedelta(days=2)
_RESULT_SHOWN = timedelta(days=1)


def _kept_daily() -> int:
    preferences = Preferences()
    return preferences[BACKUPS_KEPT] if preferences[RUN_BY_SERVER] else 0


def _recent_restore() -> from_browser.Result | None:
    result = from_browser.last_result()
    return result if result and timezone.now() - result.at < _RESULT_SHOWN else None


def _back_up(_job: Job) -> dict[str, Any]:
    # Not as the job's file, which any clerk may fetch.
    shelf.make()
    return {}


def _show_made(request: HttpRequest, job: Job) -> HttpResponse:
    if job.faults:
        return job_page(request, job, "staff/kit/base.html")
    messages.success(request, _("The backup is made."))
    return redirect("admin:backups")


_BACKING_UP = Work(_back_up, _show_made)


@page("backups/", name="backups", role=May.ADMINISTER, menu=Menu(Section.SETTINGS, _TITLE, 35))
def backups(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return _BACKING_UP.start(request, Message("Backup"), back=url("backups"))
    columns = [
        Col(_("Made"), "made_at"),
        Col(_("Size"), lambda each: filesizeformat(each.size)),
        Col(_("File"), lambda each: each.path.name, link=lambda e: url("backup", e.path.name)),
    ]
    context = {
        "title": _TITLE,
        "kept": _kept_daily(),
        "restored": _recent_restore(),
        "actions": [Action(_("Restore a backup"), url("restore"))],
        "table": Table(request, shelf.backups(), columns, empty=_("There is no backup yet.")),
    }
    return render(request, "staff/settings/backups.html", context)


@page("backups/file/<str:name>", name="backup", role=May.ADMINISTER)
def backup_file(_request: HttpRequest, name: str) -> HttpResponse:
    if not (found := shelf.find(name)):
        raise Http404
    response: HttpResponse = download(found.path.open("rb"), name)
    return response


def _choices() -> list[tuple[str, object]]:
    return [("", "–"), *((each.path.name, show(each.made_at)) for each in shelf.backups())]


class RestoreForm(forms.Form):
    kept = forms.ChoiceField(label=_("A backup kept here"), choices=_choices, required=False)
    file = forms.FileField(
        label=_("Or a backup from your computer"),
        required=False,
        max_length=200,
        widget=forms.FileInput({"accept": ".zip"}),
    )
    understood = forms.BooleanField(label=_("Replace all data with that of the backup"))

    def clean(self) -> None:
        if bool(self.cleaned_data.get("kept")) == bool(self.cleaned_data.get("file")):
            raise forms.ValidationError(_("Choose one backup: from the list, or as a file."))


@page("backups/restore/", name="restore", role=May.ADMINISTER)
class Restore(ActionView):
    form_class = RestoreForm
    title = button = _("Restore a backup")
    above = (_TITLE, "backups")
    intro = _(
        "All that was recorded after the backup is gone afterwards, and invoice numbers drawn since"
        " then will be drawn again. Today's data is backed up first. The users and passwords will"
        " be those of the backup."
    )

    def get_initial(self) -> dict[str, Any]:
        return {}

    def act(self, form: RestoreForm) -> HttpResponse:
        if upload := form.cleaned_data["file"]:
            from_browser.order(upload, name=upload.name)
        else:
            with (shelf.folder() / form.cleaned_data["kept"]).open("rb") as file:
                from_browser.order(file, name=form.cleaned_data["kept"])
        return render(self.request, "staff/settings/restoring.html", {"title": self.title})


@page("backups/restore/state/", name="restore-state", role=May.ADMINISTER)
def restore_state(_request: HttpRequest) -> HttpResponse:
    """For the waiting page: 202 until the server has stopped for the restore."""
    return HttpResponse(status=202 if from_browser.is_ordered() else 200)


@concern(3)
def _backups(_today: date) -> Iterator[Concern]:
    if (result := _recent_restore()) and not result.succeeded:
        case = Case(show(result.at), "", result.text)
        yield Concern(_("The restore has failed"), 1, url("backups"), "error", [case])
    if _kept_daily():
        newest = next(iter(shelf.backups()), None)
        if not newest or timezone.now() - newest.made_at > _OVERDUE_AFTER:
            yield Concern(_("The daily backup is missing"), 1, url("backups"), "warning")
