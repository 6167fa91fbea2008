"""Each network's public page: prices, clauses, index values, and a cost calculator."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Any

from django import forms
from django.core.cache import cache
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import clock
from common.errors import MissingFact
from common.money import ZERO, round_to, to_cents, trimmed
from common.periods import Period
from common.text import Message
from heatbilling.access.rules import PUBLIC, allow
from heatbilling.portal.views.base import page
from heatbilling.web.forms import NumberField
from heatbilling.web.responses import download
from journal.queries import last_position
from letters.price_letters import price_sheet_pdf
from metering.network.queries import networks
from tariffs.feeds.publications import publications
from tariffs.price_book import PriceBook
from tariffs.price_list import ListedPrice
from tariffs.queries import price_book
from tariffs.sheet import Sheet
from workflows.demo.made_up import made_up_values
from workflows.self_service import calculator, preferences, terms_of_supply


def public_tariffs(book: PriceBook) -> list[str]:
    unlisted = {each.strip().casefold() for each in preferences.UNLISTED_TARIFFS.get().split(",")}
    return [each for each in book.tariff_ids if each.casefold() not in unlisted]


def _public_book(tariff: str) -> PriceBook:
    if tariff not in public_tariffs(book := price_book()):
        raise Http404
    return book


class CalculatorForm(forms.Form):
    kwh = NumberField(
        label=gettext_lazy("Heat in a year"),
        unit="kWh",
        min_value=0,
        max_value=10**9,
        help_text=gettext_lazy("A litre of oil or a cubic metre of gas is about 10 kWh."),
    )
    kw = NumberField(
        label=gettext_lazy("Connected capacity"), unit="kW", min_value=0, max_value=10**6
    )

    def __init__(self, sheet: Sheet, labels: dict[str, Any], **options: Any) -> None:
        super().__init__(**options)
        limits: dict[str, Any] = {"min_value": Decimal("0.001"), "max_value": 10**9}
        if calculator.uses(sheet, "meter_flow"):
            self.fields["flow"] = NumberField(label=_("Size of the meter"), unit="m³/h", **limits)
        if calculator.uses(sheet, "dwellings"):
            self.fields["dwellings"] = forms.IntegerField(
                label=_("Dwellings"), min_value=1, max_value=10**4, initial=1
            )
        self.agreed = calculator.agreed_values(sheet)
        for name in self.agreed:
            self.fields[f"value-{name}"] = NumberField(
                label=str(labels[name]), unit=sheet.unit_of(name), required=False, **limits
            )


@allow(PUBLIC)
def tariffs(request: HttpRequest) -> HttpResponse:
    book, today = price_book(), clock.today()
    sheets = sorted((book.sheet(each, today) for each in public_tariffs(book)), key=_by_name)
    return page(request, "tariffs", _("Our heat prices"), sheets=sheets)


def _by_name(sheet: Sheet) -> str:
    return sheet.name.casefold()


@allow(PUBLIC)
def tariff(request: HttpRequest, name: str) -> HttpResponse:
    book, today = _public_book(name), clock.today()
    sheet, prices = book.sheet(name, today), None
    with suppress(MissingFact):
        prices = book.prices(name, today)
    entries = prices.entries if prices else ()
    asked = request.GET if "kwh" in request.GET else None
    form = CalculatorForm(sheet, book.contract_values(name), data=asked)
    clauses: dict[str, list[str]] = defaultdict(list)
    for component in sheet.variants:
        if component.clause and component.label not in clauses[component.clause.text]:
            clauses[component.clause.text].append(component.label)
    network, now = networks()[name], Period(today, today)
    return page(
        request,
        "tariff",
        sheet.name,
        sheet=sheet,
        prices=prices,
        clauses=list(clauses.items()),
        indices=_indices(sheet, entries),
        mix=network.mix(now),
        primary_energy=network.figure("primary_energy_factor", now),
        renewable=network.renewable_share(today),
        losses=network.losses(today),
        cases=[_priced(case, book, name) for case in calculator.STANDARD_CASES],
        terms=terms_of_supply.terms_for(name),
        form=form,
        cost=_cost(form, book, name) if form.is_valid() else None,
    )


def _priced(case: calculator.Case, book: PriceBook, name: str) -> tuple[object, ...]:
    cost = calculator.cost_of(case, book, name, today=clock.today())
    return case, cost, cost and calculator.cents_a_kwh(cost, 2)


def _indices(sheet: Sheet, entries: Iterable[ListedPrice]) -> list[dict[str, Any]]:
    """Return each index with the values that today's prices rest on, and their source."""
    inputs = {
        each: None
        for entry in entries
        if entry.price and entry.price.calculation
        for each in entry.price.calculation.inputs
    }
    series = sorted({index.series for index in sheet.indices} | {e.series or "" for e in inputs})
    made_up = made_up_values(series)
    published = publications(series)
    return [
        {
            "index": index,
            "source": published[index.series].source,
            "link": published[index.series].link,
            "uses": [
                {
                    "value": trimmed(round_to(each.value, 4)),
                    "observations": each.observations,
                    "is_made_up": any((each.series, p) in made_up for p, _v in each.observations),
                }
                for each in inputs
                if each.name == index.name
            ],
        }
        for index in sheet.indices
    ]


def _cost(form: CalculatorForm, book: PriceBook, name: str) -> dict[str, Any] | None:
    data = form.cleaned_data
    try:
        cost = calculator.yearly_cost(
            book,
            name,
            kwh=data["kwh"],
            capacity_kw=data["kw"],
            meter_flow=data.get("flow"),
            dwellings=data.get("dwellings", 1),
            values={each: data[f"value-{each}"] for each in form.agreed if data[f"value-{each}"]},
            today=clock.today(),
        )
    except MissingFact as missing:
        cause = Message("We have no published price for these figures. Please ask us for an offer.")
        if missing.kind == "contract-value" and not all(data[f"value-{n}"] for n in form.agreed):
            cause = Message("These prices depend on values from your contract. Please add them.")
        form.add_error(None, str(cause))
        return None
    by_label: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for line in cost.lines:
        by_label[line.label] += line.amount
    return {
        "lines": list(by_label.items()),
        "vat_on_top": cost.gross - sum(by_label.values()),
        "gross": cost.gross,
        "monthly": to_cents(cost.gross / 12),
        "cents": calculator.cents_a_kwh(cost, 1),
    }


@allow(PUBLIC)
def terms(request: HttpRequest, name: str) -> HttpResponseBase:
    _public_book(name)
    if not (known := terms_of_supply.terms_for(name)) or not known.pages:
        raise Http404
    return download(terms_of_supply.pdf_of(known), "Versorgungsbedingungen.pdf", "application/pdf")


@allow(PUBLIC)
def price_sheet(request: HttpRequest, name: str) -> HttpResponseBase:
    _public_book(name)
    today, file_name = clock.today(), f"Preisblatt-{slugify(name)}.pdf"
    # Anyone may ask, so it is not rendered for each of them.
    key = f"price-sheet-{name}-{today}-{last_position()}"
    pdf = cache.get_or_set(key, lambda: price_sheet_pdf(name, today))
    assert pdf is not None
    return download(pdf, file_name, "application/pdf")
