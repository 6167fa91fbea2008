"""A contract's heat by month, beside the year before."""

from decimal import Decimal

from django.utils.dateformat import format as format_date
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from billing.reckoning import ContractFacts
from billing.settlement import season_for
from common.errors import MissingFact
from common.periods import ONE_DAY, Period, add_months, month_end
from heatbilling.web.charts import Series, bar_chart
from tariffs.price_book import PriceBook


def consumption_chart(facts: ContractFacts, book: PriceBook) -> SafeString | None:
    """Return the twelve months up to the last reading. Nothing after that is estimated."""
    contract, gauge = facts.contract, facts.gauge
    if not gauge.last_read_on:
        return None
    first = max(contract.start, gauge.curves[0].points[0].day + ONE_DAY)
    last = min(gauge.last_read_on, contract.supply.end)
    if last < first:
        return None
    read = Period(first, last)
    months = Period(add_months(last.replace(day=1), -23), month_end(last)).by_month()

    def heat_in(month: Period) -> Decimal | None:
        if not (part := month.overlap(read)):
            return None
        try:
            return gauge.measure(part, season=season_for(contract, part.end, book)).kwh
        except MissingFact:
            return None

    heat = [heat_in(month) for month in months]
    series = [Series(_("Up to the last reading"), heat[12:])]
    if any(each is not None for each in heat[:12]):
        series.append(Series(_("A year earlier"), heat[:12]))
    elif all(each is None for each in heat):
        return None
    labels = [format_date(month.start, "m/y") for month in months[12:]]
    return bar_chart(_("Heat by month"), labels, series, unit="kWh")
