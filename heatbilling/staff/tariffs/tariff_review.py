"""What is shown of a sheet before and after it is published: audit, sample bill, prices."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.explanation import reasons_for_price, total_derivation
from billing.forecast import expected_cost
from billing.invoices import invoice_line
from common.derivation import Step
from common.errors import MissingFact
from common.periods import Period, Timeline, add_months
from common.text import Message, verbatim
from customers.contract import Contract
from heatbilling.staff.kit.forms import Filters
from heatbilling.staff.kit.listings import badge
from heatbilling.staff.settlements.bill_figures import Figures
from heatbilling.web.charts import Series, line_chart
from heatbilling.web.forms import NumberField
from tariffs import queries
from tariffs.audit import audit
from tariffs.audit.findings import SEVERITIES
from tariffs.charges import ContractValue, Terms
from tariffs.measured import COUNTED_BY, FULL_LOAD_HOURS, HEAT, MEASURED
from tariffs.price_book import PriceBook
from tariffs.sheet import Agreed, IndexBase, Sheet

_SEVERITIES = {
    "fault": (_("fault"), "error"),
    "warning": (_("warning"), "warning"),
    "note": (_("note"), ""),
    "ok": (_("agrees"), "success"),
}
_DAYS_IN_A_CHART = 24
_LINES_IN_A_CHART = 5


def findings(sheet: Sheet) -> list[tuple[str, str, Message]]:
    """Return the severity, its badge and the text of each finding, the gravest first."""
    found = sorted(audit(sheet, queries.market()), key=lambda f: SEVERITIES.index(f.severity))
    return [(each.severity, badge(*_SEVERITIES[each.severity]), each.text) for each in found]


def _amount(label: Any, unit: str, initial: str | None = None) -> NumberField:
    start = Decimal(initial) if initial else None
    return NumberField(label=label, unit=unit, initial=start, min_value=0, max_value=10**9)


class SampleForm(Filters):
    """The customer of a sample bill; by default a single-family house."""

    prefix = "sample"
    capacity = _amount(_("Capacity"), "kW", "15")
    kwh = _amount(_("Heat in a year"), "kWh", "27000")
    meter_flow = _amount(_("Size of the meter"), "m³/h", "1.5")
    dwellings = forms.IntegerField(label=_("Dwellings"), initial=1, min_value=1, max_value=10**5)

    def __init__(self, data: Any, sheet: Sheet) -> None:
        super().__init__(data if f"{self.prefix}-kwh" in data else None)
        self._base_years: dict[str, int | None] = {}
        for name, meaning in sheet.names.items():
            if isinstance(meaning, Agreed) and meaning.default is None:
                field = NumberField(label=meaning.label, unit=meaning.unit, required=False)
                self._base_years[name] = None
            elif isinstance(meaning, IndexBase) and meaning.value is None:
                field = NumberField(label=name, required=False)
                self._base_years[name] = meaning.index.base_year
            else:
                continue
            self.fields[f"value-{name}"] = field
        named = {name for each in sheet.variants for name in each.measured}
        named |= {COUNTED_BY[each.measures].name for each in sheet.variants}
        self._figures = [n for n in MEASURED if n in named - {HEAT.name, FULL_LOAD_HOURS.name}]
        for name in self._figures:
            kind = MEASURED[name]
            self.fields[f"figure-{name}"] = _amount(capfirst(str(kind.label)), kind.unit)
            self.fields[f"figure-{name}"].required = False

    def figures(self) -> dict[str, Decimal]:
        given = {name: self.value(f"figure-{name}") for name in self._figures}
        return {name: value for name, value in given.items() if value is not None}

    def value(self, name: str) -> Any:
        given = super().value(name) if self.is_bound else None
        return self.fields[name].initial if given is None else given

    def terms(self) -> Terms:
        values = tuple(
            ContractValue(name, value, base_year)
            for name, base_year in sorted(self._base_years.items())
            if (value := self.value(f"value-{name}")) is not None
        )
        return Terms(
            self.value("capacity"), self.value("meter_flow"), self.value("dwellings"), values
        )


@dataclass(frozen=True, slots=True)
class Sample:
    period: Period
    figures: Figures | None = None
    missing: Message | None = None


def sample_bill(sheet: Sheet, form: SampleForm) -> Sample:
    """Return the sheet's first year. A price that waits for an index is carried on."""
    start = sheet.valid_from
    contract = Contract(
        *("", "", "", False, start, sheet.valid_until, start.month),
        tariffs=Timeline([(start, sheet.id)]),
        terms=Timeline([(start, form.terms())]),
    )
    period = contract.period_around(start) or Period(start, start)
    earlier = [each for each in queries.sheets() if each.id == sheet.id and each.valid_from < start]
    book = PriceBook([*earlier, sheet], queries.market())
    try:
        cost = expected_cost(
            contract, period, yearly_kwh=form.value("kwh"), book=book, figures=form.figures()
        )
    except MissingFact as missing:
        return Sample(period, missing=missing.reason)
    lines = [
        (invoice_line(line), Step(verbatim(line.label), tuple(reasons_for_price(line))))
        for line in cost.lines
    ]
    spread = Step(Message("The year's heat is spread over the months by the tariff's season."))
    totals = [(total, total_derivation(total, cost)) for total in cost.totals]
    return Sample(period, Figures(cost.kwh, [spread], lines, totals, cost))


def price_charts(book: PriceBook, tariff: str, *, today: date) -> list[str]:
    """Return the history of the printed prices, a chart for each component and unit."""
    first = book.versions(tariff)[0].valid_from
    span = Period(first, max(first, add_months(today, 12)))
    days = sorted({first, *book.adjustment_dates(tariff, span)})[-_DAYS_IN_A_CHART:]
    prices: dict[tuple[str, str], dict[str, dict[date, Decimal]]] = defaultdict(dict)
    labels: dict[str, str] = {}
    for day in days:
        try:
            listed = book.prices(tariff, day)
        except MissingFact:
            continue
        labels |= {component.name: component.label for component in listed.sheet.variants}
        for entry in listed.entries:
            if entry.price and (day <= max(today, first) or entry.since == day):
                line = prices[entry.component, entry.unit].setdefault(str(entry.label), {})
                line[day] = entry.price.printed
    charts = []
    for (component, unit), lines in prices.items():
        last = max(day for line in lines.values() for day in line)
        shown = [day for day in days if day <= last]
        series = [Series(name, [line.get(day) for day in shown]) for name, line in lines.items()]
        for start in range(0, len(series) if len(shown) > 1 else 0, _LINES_IN_A_CHART):
            some = series[start : start + _LINES_IN_A_CHART]
            charts.append(line_chart(labels[component], shown, some, unit=unit, steps=True))
    return list(charts)
