"""Monthly consumption as a chart, a table and a file."""

from collections.abc import Iterable
from decimal import Decimal

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils.formats import date_format
from django.utils.text import slugify
from django.utils.translation import gettext as _

from common.periods import Period, add_months
from common.tables.writer import CONTENT_TYPES, Table, table_bytes
from customers.contract import Contract
from heatbilling.portal.views.base import contract_page, page
from heatbilling.web.charts import Series, bar_chart
from heatbilling.web.responses import download
from metering.consumption import Consumption
from metering.units import MEASURES
from workflows.self_service.months import Month, months_of, water_by_month
from workflows.self_service.outlook import tenancy_of
from workflows.self_service.tenancy import is_read


def _sum(values: Iterable[Decimal | None]) -> Decimal | None:
    """A sum with a gap in it would be compared with one that has none."""
    listed = list(values)
    return None if None in listed else sum(filter(None, listed), Decimal(0))


@contract_page
def consumption(request: HttpRequest, contract: Contract) -> HttpResponse:
    tenancy = tenancy_of(contract.number)
    views, chosen, months, water = {}, "", [], {}
    if last := tenancy.read_until:
        known = Period(contract.start, last)
        views[""] = Period(add_months(last.replace(day=1), -11), last)
        views |= {str(year.start.year): year for year in reversed(known.by_calendar_year())}
        chosen = year if (year := request.GET.get("year", "")) in views else ""
        months = months_of(tenancy, views[chosen])
        water = water_by_month(tenancy, views[chosen])
    series = [
        Series(_("You"), [each.heat.kwh for each in months]),
        Series(_("A year earlier"), [each.year_before for each in months]),
        Series(_("Average customer"), [each.average for each in months]),
    ]
    shown = [each for each in series if any(value is not None for value in each.values)]
    labels = [date_format(each.heat.period.start, "M") for each in months]
    return page(
        request,
        "consumption",
        _("Your consumption"),
        contract=contract,
        tab="consumption",
        years=list(views),
        chosen=chosen,
        months=months[::-1],
        chart=bar_chart(_("Your heat by month"), labels, shown, unit="kWh") if months else None,
        total=_sum(each.heat.kwh for each in months),
        total_before=_sum(each.year_before for each in months),
        total_average=_sum(each.average for each in months),
        total_cost=_sum(each.cost for each in months),
        has_cost=any(each.cost is not None for each in months),
        water=[
            (measures, [(e, is_read(e)) for e in used[::-1]], _sum(e.quantity for e in used))
            for measures, used in water.items()
        ],
        is_after_deduction=any(each.heat.is_after_deduction for each in months),
        has_average=series[2] in shown,
        has_spread=not all(each.heat.is_read for each in months),
    )


def _water_in(month: Month, used: Iterable[Consumption]) -> Decimal | None:
    return next((each.quantity for each in used if each.period == month.heat.period), None)


@contract_page
def consumption_file(request: HttpRequest, contract: Contract) -> HttpResponseBase:
    tenancy = tenancy_of(contract.number)
    last = tenancy.read_until
    months = months_of(tenancy, Period(contract.start, last)) if last else []
    water = water_by_month(tenancy, Period(contract.start, last)) if last else {}
    headers = [
        _("First day"),
        _("Last day"),
        "kWh",
        _("Basis"),
        _("A year earlier") + " (kWh)",
        _("Average customer") + " (kWh)",
        _("Cost with VAT") + " (EUR)",
        *(f"{MEASURES[measures]} (m³)" for measures in water),
    ]
    rows = [
        (
            each.heat.period.start,
            each.heat.period.end,
            each.heat.kwh,
            _("read") if each.heat.is_read else _("worked out"),
            each.year_before,
            each.average,
            each.cost,
            *(_water_in(each, used) for used in water.values()),
        )
        for each in months
    ]
    name = f"{_('Consumption')}-{slugify(contract.number)}.csv"
    return download(table_bytes(Table(name, headers, rows), "csv"), name, CONTENT_TYPES["csv"])
