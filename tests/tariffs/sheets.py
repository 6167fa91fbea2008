"""Sheets and markets for the tests of the tariff engine, built without a database."""

import csv
from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import cache
from textwrap import dedent

from common.periods import Period, Timeline
from tariffs.charges import ContractValue, EnergyCharge, Terms
from tariffs.market import Market, Observation, RateSeries
from tariffs.price_book import PriceBook
from tariffs.sheet_file import read_sheet
from tests.support import CASES, ROOT

EXAMPLES = ROOT / "tariffs" / "examples"
HEAD = 'id = "made-up"\nname = "Made up"\nvalid_from = 2025-01-01\nprices = "net"\n'

day = date.fromisoformat


def period(first, last):
    return Period(day(first), day(last))


@cache
def example(name):
    return read_sheet((EXAMPLES / f"{name}.toml").read_bytes(), file_name=name)


def made_up(text, head=HEAD):
    return read_sheet(head + dedent(text), file_name="made-up.toml")


def statutory():
    rates = {}
    for path in (ROOT / "tariffs" / "statutory").glob("*.csv"):
        rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
        values = Timeline((day(row[0]), Decimal(row[1])) for row in rows)
        rates[path.stem] = RateSeries(values, date(2026, 12, 31))
    return rates


def values(by_period, **details):
    return tuple(Observation(each, Decimal(str(x)), **details) for each, x in by_period.items())


def monthly(first, numbers, **details):
    """Return one observation for each of `numbers`, from the month `first` on."""
    start = int(first[:4]) * 12 + int(first[5:]) - 1
    months = {f"{m // 12}-{m % 12 + 1:02}": x for m, x in enumerate(numbers, start=start)}
    return values(months, **details)


def case_indices():
    indices = defaultdict(tuple)
    for row in csv.DictReader((CASES / "settlement" / "indices.csv").read_text().splitlines()):
        base_year = int(row["base_year"]) if row["base_year"] else None
        value = Observation(
            row["period"], Decimal(row["value"]), base_year, day(row["published_on"])
        )
        indices[row["series"]] += (value,)
    return dict(indices)


def book_of(*sheets, indices=None, **market):
    return PriceBook(sheets, Market(indices or {}, **{"rates": statutory(), **market}))


def terms(capacity=10, *, meter_flow=None, dwellings=1, values=None):
    agreed = (
        each if isinstance(each, ContractValue) else ContractValue(name, Decimal(str(each)))
        for name, each in sorted((values or {}).items())
    )
    flow = meter_flow and Decimal(str(meter_flow))
    return Terms(Decimal(str(capacity)), flow, dwellings, tuple(agreed))


def listed(book, on, contract=None):
    """Return the printed prices of the book's only tariff as text, "waiting" for those that are."""
    entries = book.prices(book.tariff_ids[0], day(on), contract).entries
    return [str(each.price.printed) if each.price else "waiting" for each in entries]


def charges(book, first="2025-01-01", last="2025-12-31", contract=None, **options):
    span = period(first, last)
    options = {"billed": span, **options}
    return book.charges(tariff=book.tariff_ids[0], span=span, terms=contract or terms(), **options)


def lines(*arguments, **options):
    """Return each charge as "component first-day quantity x price @ VAT"."""
    found = []
    for each in charges(*arguments, **options).items:
        if isinstance(each, EnergyCharge):
            price = "/".join(str(block.price.printed) for block in each.blocks)
        else:
            price = f"{each.quantity} x {each.price.printed}"
        found.append(f"{each.component} {each.period.start} {price} @ {each.vat_rate}")
    return found
