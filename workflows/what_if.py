"""Trying a draft tariff or assumed index values on all contracts."""

from datetime import date
from decimal import Decimal
from typing import Any

from billing.what_if import what_if
from common.periods import add_months
from common.tables.columns import Row
from tariffs import queries
from tariffs.imports import INDICES
from tariffs.index_periods import span_of
from tariffs.operations import publish_tariff
from workflows.bill_run import change_in_percent
from workflows.importing.tables import import_file
from workflows.jobs.store import Job
from workflows.missing_indices import indices_by_series

MOST_MONTHS = 120


def _assumed_rows(*, series: str, value: Decimal, first: date, last: date) -> list[Row]:
    first, base_year = first.replace(day=1), indices_by_series()[series].base_year
    known = queries.market().indices.get(series, ())
    if base_year is None and known:
        base_year = known[-1].base_year
    days = [day for step in range(MOST_MONTHS + 1) if (day := add_months(first, step)) <= last]
    periods = {f"{day:%Y-%m}" for day in days}
    # A published mean of a year or a quarter would win over the assumed months.
    for each in known:
        span = span_of(each.period)
        if each.base_year == base_year and first <= span.start and span.end <= last:
            periods.add(each.period)
    same = {"series": series, "value": value, "base_year": base_year}
    return [Row({"period": period, **same}) for period in sorted(periods)]


def compare(job: Job) -> dict[str, Any]:
    given = job.arguments

    def assume() -> None:
        if given.get("sheet"):
            publish_tariff(given["sheet"].encode(), file_name="draft", correct=True)
        if given.get("file_name"):
            import_file(INDICES, job.input.read_bytes(), file_name=given["file_name"], correct=True)
        if given.get("typed"):
            INDICES.record_rows(_assumed_rows(**given["typed"]), correct=True)

    found = what_if(assume, on=given["on"], today=job.today)
    return vars(found) | {
        "net_difference": found.net_after - found.net_before,
        "percent": change_in_percent(found.net_before, found.net_after),
    }
