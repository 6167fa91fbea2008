"""What twelve months would cost a household that is not a customer yet."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.forecast import ExpectedCost, expected_cost
from common.errors import MissingFact
from common.money import round_to
from common.periods import Timeline
from common.text import Message
from customers.contract import Contract
from tariffs.charges import ContractValue, Terms
from tariffs.price_book import PriceBook
from tariffs.sheet import Agreed, IndexBase, Sheet


class Case(NamedTuple):
    """A standard case by which networks are compared.

    Its meter and dwellings are our own assumption, and are shown where a price depends on them.
    """

    name: Message
    capacity_kw: Decimal
    kwh: Decimal
    meter_flow: Decimal
    dwellings: int


STANDARD_CASES = (
    Case(Message("Single-family house"), Decimal(15), Decimal(27_000), Decimal("1.5"), 1),
    Case(Message("Block of flats"), Decimal(160), Decimal(288_000), Decimal(6), 30),
    Case(Message("Trade and industry"), Decimal(600), Decimal(1_080_000), Decimal(25), 1),
)


def cents_a_kwh(cost: ExpectedCost, places: int) -> Decimal | None:
    return round_to(cost.gross * 100 / cost.kwh, places) if cost.kwh else None


def cost_of(case: Case, book: PriceBook, tariff: str, *, today: date) -> ExpectedCost | None:
    """Return None where the sheet has no price for `case`, or leaves it to each contract."""
    with suppress(MissingFact):
        return yearly_cost(
            book,
            tariff,
            kwh=case.kwh,
            capacity_kw=case.capacity_kw,
            meter_flow=case.meter_flow,
            dwellings=case.dwellings,
            values={},
            today=today,
        )
    return None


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
