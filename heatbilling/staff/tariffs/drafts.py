"""A new tariff or version: enter it, see its audit and a sample bill, publish it."""

from collections.abc import Callable
from hashlib import sha256
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from common import clock
from common.errors import Refusal
from common.tables.decoding import decode_text
from common.text import Message
from heatbilling.staff.imports.forms import series_names
from heatbilling.staff.kit.links import Action, onward, url
from heatbilling.staff.kit.pages import UploadField, download
from heatbilling.staff.kit.views import rehearse
from heatbilling.staff.kit.wording import for_pages
from heatbilling.staff.site import page
from heatbilling.staff.tariffs import tariff_review
from heatbilling.staff.tariffs.tariff_editor import EditorForm
from heatbilling.staff.tariffs.tariff_form import TariffForm
from heatbilling.staff.tariffs.what_if import start_comparison
from heatbilling.web.errors import forbidden
from journal.outcome import Outcome
from tariffs import queries
from tariffs.operations import publish_tariff
from tariffs.sheet import Sheet
from tariffs.sheet_file import LARGEST_FILE, read_sheet
from tariffs.shipped import EXAMPLES
from workflows.access.permissions import May
from workflows.access.users import has_role
from workflows.importing.uploads import effect_summary
from workflows.jobs import store


class SheetUpload(forms.Form):
    file = UploadField(label=_("Tariff file (TOML)"))


@page("tariffs/draft/form/", name="tariff-new", role=May.DRAFT_TARIFFS)
def tariff_form(request: HttpRequest) -> HttpResponse:
    form = TariffForm(request.POST if request.method == "POST" else None)
    if "edit" in request.POST and form.is_valid():
        return _draft_page(request, EditorForm({"source": form.text()}))
    return _draft_page(request, form)


@page("tariffs/draft/editor/", name="tariff-editor", role=May.DRAFT_TARIFFS)
def tariff_editor(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return _draft_page(request, EditorForm(initial={"source": _text_to_start_from(request)}))
    if "source" in request.POST:
        return _draft_page(request, EditorForm(request.POST))
    try:
        return _draft_page(request, EditorForm({"source": uploaded_sheet(request)}))
    except Refusal as refusal:
        messages.error(request, for_pages(refusal))
        return redirect("admin:tariffs")


def uploaded_sheet(request: HttpRequest) -> str:
    """Return the text of the file, faults and all, so that the editor can mend them."""
    upload = SheetUpload(request.POST, request.FILES)
    if not upload.is_valid():
        raise Refusal(Message("Choose a tariff file."))
    file = upload.cleaned_data["file"]
    data = file.read(LARGEST_FILE + 1)
    try:
        return read_sheet(data, file_name=file.name).text
    except Refusal as refusal:
        if len(data) > LARGEST_FILE or not any(f.origin and f.origin.row for f in refusal.faults):
            raise
        return decode_text(data, file_name=file.name)


def _text_to_start_from(request: HttpRequest) -> str:
    query = request.GET
    if "example" in query:
        texts = {path.stem: path.read_text(encoding="utf-8") for path in EXAMPLES.glob("*.toml")}
        text = texts.get(query["example"])
    elif "tariff" in query:
        versions = [each for each in queries.sheets() if each.id == query["tariff"]]
        chosen = [each for each in versions if str(each.valid_from) == query.get("version")]
        text = (chosen or versions)[-1].text if versions else None
    elif "job" in query:
        job = store.find(query["job"])
        text = job.arguments.get("sheet") if job else None
    else:
        return ""
    if text is None:
        raise Http404
    return text


def _draft_page(request: HttpRequest, form: TariffForm | EditorForm) -> HttpResponse:
    is_editor = isinstance(form, EditorForm)
    context: dict[str, Any] = {
        "title": _("Tariff editor") if is_editor else _("New tariff"),
        "crumbs": [Action(_("Tariffs"), url("tariffs"))],
        "form": form,
        "target": url("tariff-editor" if is_editor else "tariff-new", next=onward(request) or None),
        "known_series": series_names(),
    }
    if form.is_valid():
        try:
            sheet = read_sheet(form.text(), file_name="")
            if "download" in request.POST:
                name = f"{sheet.id}-{sheet.valid_from}.toml"
                file: HttpResponse = download(sheet.text.encode(), name)
                return file
            if "what-if" in request.POST:
                on = max(sheet.valid_from, clock.today())
                return start_comparison(request, on=on, sheet=sheet.text)
            context |= _review(request, sheet)
            if "publish" in request.POST and (done := _publish(request, sheet, context["seal"])):
                return done
        except Refusal as refusal:
            form.show_faults(refusal)
    template = "tariff_editor" if is_editor else "tariff_form"
    return render(request, f"staff/tariffs/{template}.html", context)


def _publishing(sheet: Sheet) -> Callable[[], Outcome]:
    # The review says so if it replaces a version, and the seal covers that version.
    return lambda: publish_tariff(sheet.text.encode(), file_name=f"{sheet.id}.toml", correct=True)


def _review(request: HttpRequest, sheet: Sheet) -> dict[str, Any]:
    versions = [each for each in queries.sheets() if each.id == sheet.id]
    replaced = next((each for each in versions if each.valid_from == sheet.valid_from), None)
    effects = rehearse(_publishing(sheet)) if versions else []
    seen = (
        sheet.text.strip(),
        [each.text for each in versions],
        [(each.contract, each.period, each.issued, each.owed) for each in effects],
    )
    sample_form, findings = (
        tariff_review.SampleForm(request.POST, sheet),
        tariff_review.findings(sheet),
    )
    return effect_summary(effects) | {
        "sheet": sheet,
        "is_known": bool(versions),
        "replaces": replaced is not None,
        "findings": findings,
        "has_faults": any(severity == "fault" for severity, _badge, _text in findings),
        "sample_form": sample_form,
        "sample": tariff_review.sample_bill(sheet, sample_form),
        "seal": sha256(repr(seen).encode()).hexdigest(),
    }


def _publish(request: HttpRequest, sheet: Sheet, seal: str) -> HttpResponse | None:
    if not has_role(request, May.PUBLISH_PRICES):
        return forbidden(request)
    if request.POST["publish"] != seal:
        text = _("Nothing is published yet: something has changed. Check the preview again.")
        messages.warning(request, text)
        return None
    if _publishing(sheet)().skipped:
        messages.info(request, str(Message("That was known already. Nothing has changed.")))
    else:
        messages.success(request, _("The tariff is published."))
    return redirect(onward(request) or url("tariff", sheet.id))
