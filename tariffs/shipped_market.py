"""The statutory series as they ship, for auditing a tariff file where there is no database."""

import csv
from datetime import date
from decimal import Decimal

from common.periods import Timeline
from tariffs.market import RATE_SERIES, Market, RateSeries
from tariffs.rates import confirmed_through
from tariffs.shipped import CONFIRMED_THROUGH, STATUTORY


def shipped_market() -> Market:
    rates = {}
    for series in RATE_SERIES:
        _, *rows = csv.reader((STATUTORY / f"{series}.csv").read_text("utf-8").splitlines())
        values = Timeline((date.fromisoformat(day), Decimal(value)) for day, value in rows)
        checked = [CONFIRMED_THROUGH[series]] if series in CONFIRMED_THROUGH else []
        rates[series] = RateSeries(values, confirmed_through(series, values.days, checked))
    return Market(rates=rates)
