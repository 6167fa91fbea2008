"""What twelve months would cost a household that is not a customer yet."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from billing.forecast import ExpectedCost, expected_cost
from common.periods import Timeline
from customers.contract import Contract
from tariffs.charges import ContractValue, Terms
from tariffs.price_book import PriceBook
from tariffs.sheet import Agreed, IndexBase, Sheet


def uses(sheet: Sheet, term: str) -> bool:
    """Say whether the sheet's prices may depend on `meter_flow` or `dwellings`."""
    return bool(re.search(rf"^[^#\n]*\b{term}\b", sheet.text, re.MULTILINE))


def agreed_values(sheet: Sheet) -> list[str]:
    """Return the names of the figures that each contract must bring."""
    return [
        name
        for name, meaning in sheet.names.items()
        if (isinstance(meaning, Agreed) and meaning.default is None)
        or (isinstance(meaning, IndexBase) and meaning.value is None)
    ]


def yearly_cost(
    book: PriceBook,
    tariff: str,
    *,
    kwh: Decimal,
    capacity_kw: Decimal,
    meter_flow: Decimal | None,
    dwellings: int,
    values: Mapping[str, Decimal],
    today: date,
) -> ExpectedCost:
    """Return the cost of a year from this month on, at the prices known; or raise MissingFact."""
    start = today.replace(day=1)
    agreed = tuple(ContractValue(name, value) for name, value in sorted(values.items()))
    contract = Contract(
        number="",
        customer="",
        supply_point="",
        business=False,
        start=start,
        end=None,
        billing_month=start.month,
        tariffs=Timeline([(start, tariff)]),
        terms=Timeline([(start, Terms(capacity_kw, meter_flow, dwellings, agreed))]),
    )
    return expected_cost(contract, contract.billing_year(start), yearly_kwh=kwh, book=book)
