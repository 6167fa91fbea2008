"""The published tariffs, their prices, and what those are waiting for."""

from collections.abc import Iterable
from datetime import date
from functools import cache, cached_property
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from common import clock
from common.errors import MissingFact
from common.text import Message
from heatbilling.staff.imports.forms import series_labels
from heatbilling.staff.kit.forms import Filters, tick
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.kit.listings import badge
from heatbilling.staff.kit.pages import download
from heatbilling.staff.kit.views import ChangeView
from heatbilling.staff.site import Menu, Section, page
from heatbilling.staff.tariffs import tariff_review
from heatbilling.web.forms import DayField, NumberField
from heatbilling.web.tables import Col, Table
from journal.outcome import Outcome
from letters.price_letters import price_sheet_pdf
from tariffs import overview, queries
from tariffs.engine.waiting import Wait
from tariffs.models import LoweredPrice
from tariffs.price_book import PriceBook
from tariffs.price_list import row_label
from tariffs.set_prices import set_price
from tariffs.sheet import Sheet
from tariffs.sheet_file import read_sheet
from tariffs.shipped import EXAMPLES
from workflows.access.permissions import May

_MOST_WAITS = 12


@cache
def _examples() -> list[Sheet]:
    paths = sorted(EXAMPLES.glob("*.toml"))
    return [read_sheet(path.read_bytes(), file_name=path.name) for path in paths]


def _book_with(tariff: str) -> PriceBook:
    book = queries.price_book()
    if tariff not in book.tariff_ids:
        raise Http404
    return book


@page("tariffs/", name="tariffs", role=May.READ, menu=Menu(Section.TARIFFS, _("Tariffs"), 10))
def tariffs(request: HttpRequest) -> HttpResponse:
    labels = series_labels()

    def state(row: dict[str, Any]) -> str:
        if not row["waits"]:
            return badge(_("complete"), "success")
        named = dict.fromkeys(labels.get(w["series"]) or str(w["reason"]) for w in row["waits"])
        waits = badge(_("waits for"), "warning")
        return format_html('{} <span class="small">{}</span>', waits, " · ".join(named))

    def name(row: dict[str, Any]) -> str:
        markup = '<div class="tariff-name"><a href="{}">{}</a><div class="muted">{}</div></div>'
        return format_html(markup, url("tariff", row["tariff"]), row["name"], row["tariff"])

    columns = [
        Col(_("Tariff"), name),
        Col(_("Valid from"), lambda row: row["versions"][-1]),
        Col(_("Next adjustment"), "next_adjustment"),
        Col(_("Prices up to today"), state),
    ]
    rows = overview.tariff_rows(today=clock.today())
    context = {
        "title": _("Tariffs"),
        "table": Table(request, rows, columns, empty=_("No tariff is published yet.")),
        "examples": _examples(),
    }
    return render(request, "staff/tariffs/tariffs.html", context)


def _ways(wait: Wait, book: PriceBook, tariff: str) -> list[Action]:
    if wait.kind == "rate":
        return [Action(_("Interest and CO2"), url("rates")), Action(_("VAT"), url("vat"))]
    if wait.kind != "index" or not wait.series:
        return [Action(_("New version"), url("tariff-editor", tariff=tariff))]
    period = next(iter(wait.periods), None)
    ways = [
        Action(_("Enter"), url("index-value", series=wait.series, period=period)),
        Action(_("Import a file"), url("import", "indices", series=wait.series)),
    ]
    indices = book.sheet(tariff, wait.day).indices if wait.day else []
    if any(index.fallback and index.series == wait.series for index in indices):
        late = url("index-late", series=wait.series, adjustment_on=wait.day)
        ways.append(Action(_("Published too late"), late))
    return ways


class PriceDay(Filters):
    on = DayField(label=_("Prices on"))


def _day(request: HttpRequest, versions: Iterable[Sheet]) -> date:
    first = min(sheet.valid_from for sheet in versions)
    day: date = PriceDay(request.GET).value("on") or max(clock.today(), first)
    return day


@page("tariffs/<str:tariff>/", name="tariff", role=May.READ)
def tariff_page(request: HttpRequest, tariff: str) -> HttpResponse:
    book, today = _book_with(tariff), clock.today()
    on = _day(request, book.versions(tariff))
    sheet, oldest = book.sheet(tariff, on), dict[object, Wait]()
    for wait in overview.waits_of(tariff, today=today):
        oldest.setdefault(wait.series or wait, wait)
    waits = list(oldest.values())
    labels = {component.name: component.label for component in sheet.variants}
    lowered = LoweredPrice.objects.known().filter(tariff=tariff).order_by("-valid_from")
    context: dict[str, Any] = {
        "title": sheet.name,
        "crumbs": [Action(_("Tariffs"), url("tariffs"))],
        "actions": [
            Action(_("New version"), url("tariff-editor", tariff=tariff)),
            Action(_("Lower a price"), url("tariff-set-price", tariff)),
        ],
        "sheet": sheet,
        "on": on,
        "filters": PriceDay(request.GET) if request.GET.get("on") else PriceDay(initial={"on": on}),
        "waits": [(wait, _ways(wait, book, tariff)) for wait in waits[:_MOST_WAITS]],
        "more_waits": max(len(waits) - _MOST_WAITS, 0),
        "charts": tariff_review.price_charts(book, tariff, today=today),
        "findings": tariff_review.findings(sheet),
        "versions": queries.tariff_versions(tariff)[::-1],
        "lowered": [(row, labels.get(row.component, row.component)) for row in lowered],
    }
    try:
        context["prices"] = book.prices(tariff, on)
    except MissingFact as missing:
        context["missing"] = missing.reason
    return render(request, "staff/tariffs/tariff.html", context)


@page("tariffs/<str:tariff>/sheet.toml", name="tariff-file", role=May.READ)
def tariff_file(request: HttpRequest, tariff: str) -> Any:
    book = _book_with(tariff)
    sheet = book.sheet(tariff, _day(request, book.versions(tariff)))
    return download(sheet.text.encode(), f"{tariff}-{sheet.valid_from}.toml")


@page("tariffs/<str:tariff>/prices.pdf", name="tariff-pdf", role=May.READ)
def tariff_pdf(request: HttpRequest, tariff: str) -> Any:
    on = _day(request, _book_with(tariff).versions(tariff))
    return download(price_sheet_pdf(tariff, on), f"Preisblatt-{tariff}-{on}.pdf")


class SetPriceForm(forms.Form):
    row = forms.ChoiceField(label=_("Which price"))
    price = NumberField(
        label=_("New price"), help_text=_("In the sheet's unit, and gross if the sheet is.")
    )
    valid_from = DayField(label=_("Valid from"))
    correct = tick(_("This corrects what was recorded before"))


@page("tariffs/<str:tariff>/lower/", name="tariff-set-price", role=May.PUBLISH_PRICES)
class SetPrice(ChangeView):
    form_class = SetPriceForm
    title = _("Lower a price")
    intro = _("You may charge less than the clause allows. It holds until the next adjustment.")
    done = _("The lower price is saved.")

    @cached_property
    def sheet(self) -> Sheet:
        return _book_with(self.kwargs["tariff"]).sheet(self.kwargs["tariff"], clock.today())

    def crumbs(self) -> list[Action]:
        sheet = self.sheet
        return [Action(_("Tariffs"), url("tariffs")), Action(sheet.name, url("tariff", sheet.id))]

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields["row"].choices = [
            (
                f"{component.name} {row.number}",
                Message(
                    "%(a)s (%(b)s)",
                    a=row_label(self.sheet, component, row),
                    b=component.unit_of(row),
                ),
            )
            for component in self.sheet.variants
            for row in component.rows
        ]
        return form

    def perform(self, form: SetPriceForm) -> Outcome:
        data = dict(form.cleaned_data)
        component, _space, row = data.pop("row").rpartition(" ")
        return set_price(self.sheet.id, component, row=int(row), **data)
