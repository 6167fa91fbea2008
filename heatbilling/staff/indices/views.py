"""Index series with their sources and links, and the statutory rates."""

from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from common import clock
from common.errors import Fault, Refusal
from common.text import Message
from heatbilling.staff.imports.forms import choice, series_labels, series_names, year_field
from heatbilling.staff.kit.forms import text_field, tick
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.listings import badge
from heatbilling.staff.kit.row_forms import RowForm
from heatbilling.staff.kit.views import ActionView, ChangeView
from heatbilling.staff.site import Menu, Section, page
from heatbilling.web.charts import Series, line_chart
from heatbilling.web.forms import DayField, NumberField
from heatbilling.web.tables import Col, Table
from journal.outcome import Outcome
from tariffs import links, overview
from tariffs.events import SeriesLinked
from tariffs.feeds import fetching
from tariffs.feeds.publications import publications
from tariffs.feeds.usual_indices import USUAL_INDICES, usual_name
from tariffs.imports import RATES
from tariffs.models import Link
from tariffs.operations import confirm_late_publication, confirm_rate
from tariffs.rates import RATE_LABELS, VAT_SERIES
from workflows.access.permissions import May
from workflows.access.users import has_role

_INDICES = (_("Indices"), "indices")
_RATES = (_("Interest and CO2"), "rates")
_STATUS = {"final": _("final"), "provisional": _("provisional"), "revised": _("revised")}
_VALUES_IN_A_CHART = 60


def retract_column(request: HttpRequest, event: str) -> list[Col]:
    def link(row: Any) -> str:
        return url("retract", Col("", event).of(row))

    return [Col("", lambda _row: _("Retract"), link)] if has_role(request, May.KEEP_INDICES) else []


def _year(row: dict[str, Any]) -> str:
    return str(row["base_year"] or "")


@page("indices/", name="indices", role=May.READ, menu=Menu(Section.TARIFFS, _("Indices"), 20))
def indices(request: HttpRequest) -> HttpResponse:
    labels, rows = series_labels(), overview.index_series()
    published = publications(row["series"] for row in rows)

    def name_and_source(row: dict[str, Any]) -> str:
        return format_html(
            '{}<br><small class="muted">{}</small> {}',
            labels.get(row["series"], ""),
            published[row["series"]].source or "",
            badge(_("Fetched"), "success") if row["source"] else "",
        )

    columns = [
        Col(_("Index series"), "series", link=lambda row: url("index-series", row["series"])),
        Col(_("Name on the bill"), name_and_source),
        Col(_("Base year"), _year),
        Col(_("Last value"), lambda row: row["last"] or badge(_("no values"), "warning")),
        Col(_("Tariffs"), "tariffs"),
    ]
    proposals = [
        (
            each,
            url(
                "index-link",
                series=each.link.series,
                base_year=each.link.base_year,
                successor_base_year=each.link.successor_base_year,
            ),
        )
        for each in links.open_proposals(today=clock.today())
    ]
    actions = [
        Action(_("Import a file"), url("import", "indices")),
        Action(_("Enter an index value"), url("index-value")),
    ]
    if fetching.usual_indices_without_source():
        actions.append(Action(UsualSources.title, url("index-usual")))
    context = {
        "title": _("Indices"),
        "actions": actions,
        "table": Table(request, rows, columns),
        "proposals": proposals,
        "links": [
            (SeriesLinked.model_validate(row, from_attributes=True).describe(), row.position)
            for row in Link.objects.known().order_by("position")
        ],
    }
    return render(request, "staff/indices/indices.html", context)


@page("indices/series/<str:series>/", name="index-series", role=May.READ)
def index_series(request: HttpRequest, series: str) -> HttpResponse:
    about = [row for row in overview.index_series() if row["series"] == series]
    if not about:
        raise Http404
    values = overview.index_values(series)[::-1]
    columns = [
        Col(_("Period"), "period"),
        Col(_("Value"), "value"),
        Col(_("Base year"), _year),
        Col(_("Status"), lambda row: _STATUS[row["status"]]),
        Col(_("Published on"), "published_on"),
        *retract_column(request, "event"),
    ]
    context = {
        "title": f"{label} ({series})" if (label := series_labels().get(series)) else series,
        "crumbs": [Action(_("Indices"), url("indices"))],
        "actions": [
            Action(_("Enter"), url("index-value", series=series)),
            Action(_("Import a file"), url("import", "indices", series=series)),
            Action(_("Fetch from Destatis"), _source_url(series, about[0]["source"])),
            Action(_("Link"), url("index-link", series=series)),
            Action(_("Published too late"), url("index-late", series=series)),
        ],
        "publication": publications([series])[series],
        "chart": _chart(values),
        "table": Table(request, values, columns),
    }
    return render(request, "staff/indices/series.html", context)


def _chart(newest_first: list[dict[str, Any]]) -> str:
    """Chart the newest base year, in the frequency that has the most values."""
    by_frequency: dict[tuple[int, bool], list[dict[str, Any]]] = {}
    for row in newest_first:
        if row["base_year"] == newest_first[0]["base_year"]:
            by_frequency.setdefault((len(row["period"]), "Q" in row["period"]), []).append(row)
    rows = max(by_frequency.values(), key=len, default=[])[:_VALUES_IN_A_CHART][::-1]
    if len(rows) < 2:
        return ""
    line = Series(_("Value"), [row["value"] for row in rows])
    return line_chart(_("Latest values"), [row["period"] for row in rows], [line], from_zero=False)


def _series_choice(label: Any, **options: Any) -> forms.ChoiceField:
    def choices() -> list[tuple[str, str]]:
        labels = series_labels()
        named = ((x, f"{x}: {labels[x]}" if x in labels else x) for x in series_names())
        return [("", ""), *named]

    return forms.ChoiceField(label=label, choices=choices, **options)


class SourceForm(forms.Form):
    series = _series_choice(_("Index series"))
    usual = choice(
        _("Index of Destatis"),
        ("", _("another one, by its table")),
        *((key, each.name) for key, each in USUAL_INDICES.items()),
        help_text=_("Choose the one that your contracts name. It needs no table and no code."),
    )
    table = text_field(
        _("Destatis table"),
        required=False,
        help_text=_("Such as 61241-0004. Empty: the series is no longer fetched."),
    )
    codes = text_field(
        _("Code in the Destatis file"),
        required=False,
        help_text=_("Only if the file holds several series."),
    )


@page("indices/source/", name="index-source", role=May.KEEP_INDICES)
class Source(ActionView):
    above, form_class = _INDICES, SourceForm
    title = _("Fetch from Destatis")
    intro = _("The nightly job fetches new values, once that is switched on in the settings.")

    def perform(self, form: SourceForm) -> Outcome:
        data = form.cleaned_data
        if data["table"] and data["usual"]:
            cause = Message("Choose an index by its name or by its table, not both.")
            raise Refusal(Fault(cause, column="table"))
        if data["usual"]:
            return fetching.fetch_usual_index(data["usual"], series=data["series"])
        if not data["table"]:
            return fetching.remove_index_source(data["series"])
        codes = data["codes"].replace(",", " ").split()
        return fetching.set_index_source(data["series"], table=data["table"], codes=codes)


def _source_url(series: str, source: list[str] | None) -> str:
    if not source:
        return url("index-source", series=series, usual=series if series in USUAL_INDICES else None)
    table, *codes = source
    if usual := usual_name(table, tuple(codes)):
        return url("index-source", series=series, usual=usual)
    return url("index-source", series=series, table=table, codes=" ".join(codes))


@page("indices/usual/", name="index-usual", role=May.KEEP_INDICES)
class UsualSources(ActionView):
    above, form_class = _INDICES, forms.Form
    title = _("Fetch the tariffs' indices from Destatis")
    intro = Source.intro
    button = _("Confirm")

    def facts(self) -> list[tuple[object, object]]:
        found = publications(fetching.usual_indices_without_source()).values()
        return [(each.name, each.source) for each in found]

    def perform(self, form: forms.Form) -> Outcome:
        return fetching.fetch_usual_indices()


class LinkForm(forms.Form):
    series = _series_choice(_("Index series"))
    base_year = year_field(_("Base year"))
    successor = _series_choice(
        _("Succeeding series"), required=False, help_text=_("Empty: the same series.")
    )
    successor_base_year = year_field(_("New base year"))
    factor = NumberField(
        label=_("Chain factor"),
        required=False,
        help_text=_("Empty: it is worked out from the values that both have."),
    )
    valid_from = DayField(
        label=_("Valid from"),
        required=False,
        help_text=_("Empty: the first adjustment that the old values do not reach."),
    )
    correct = tick(_("This corrects what was recorded before"))


@page("indices/link/", name="index-link", role=May.KEEP_INDICES)
class LinkSeries(ChangeView):
    above, form_class = _INDICES, LinkForm
    title = _("Link a series to its successor")
    intro = _("A clause then goes on with the values of the new base year or series.")

    def perform(self, form: LinkForm) -> Outcome:
        data = dict(form.cleaned_data)
        correct = data.pop("correct")
        link = links.propose_link(today=clock.today(), **data).link
        self.done = link.describe()
        return links.record_link(link, correct=correct)


class LateForm(forms.Form):
    series = _series_choice(_("Index series"))
    adjustment_on = DayField(label=_("Day of the adjustment"))


@page("indices/late/", name="index-late", role=May.KEEP_INDICES)
class ConfirmLate(ChangeView):
    above, form_class = _INDICES, LateForm
    title = _("Confirm a late publication")
    intro = _(
        "Confirm this only if the publisher had not released the values on that day. The clause"
        " then takes its earlier window. Values that you have merely not imported are not late."
    )
    button = _("Confirm")

    def perform(self, form: LateForm) -> Outcome:
        return confirm_late_publication(**form.cleaned_data, today=clock.today())


@page("rates/", name="rates", role=May.READ, menu=Menu(Section.TARIFFS, _RATES[0], 65))
def rates(request: HttpRequest) -> HttpResponse:
    columns = [Col(_("Valid from"), "from"), Col(_("Value"), "value")]
    columns += retract_column(request, "event")
    found = [
        (row, Table(request, history, columns, per_page=8, parameter=row["series"]))
        for row in overview.current_rates(today=clock.today())
        if row["series"] not in VAT_SERIES
        for history in [overview.rate_history(row["series"])[::-1]]
    ]
    actions = [
        Action(_("Import a file"), url("import", "rates")),
        Action(_("Enter a rate"), url("rate-new")),
        Action(_("Confirm a rate"), url("rate-confirm")),
    ]
    context = {"title": _RATES[0], "found": found, "actions": actions}
    return render(request, "staff/indices/rates.html", context)


class RateForm(RowForm):
    kind = RATES
    series = forms.ChoiceField(
        label=_("Rate"), choices=[x for x in RATE_LABELS.items() if x[0] not in VAT_SERIES]
    )
    value = NumberField(
        label=_("Value"), help_text=_("Interest in per cent, the CO2 price in euros a tonne.")
    )


@page("rates/new/", name="rate-new", role=May.KEEP_INDICES)
class NewRate(ChangeView):
    above, form_class = _RATES, RateForm
    title = _("Enter a rate")


class ConfirmRateForm(forms.Form):
    series = forms.ChoiceField(label=_("Rate"), choices=list(RATE_LABELS.items()))
    through = DayField(label=_("Checked through"), initial=clock.today)


@page("rates/confirm/", name="rate-confirm", role=May.KEEP_INDICES)
class ConfirmRate(ActionView):
    above, form_class = _RATES, ConfirmRateForm
    title = _("Confirm a rate")
    intro = _("You have checked that no change is missing. That ends the warning about its age.")
    button = _("Confirm")

    def perform(self, form: ConfirmRateForm) -> Outcome:
        return confirm_rate(**form.cleaned_data)
