"""The heat that a network has sold in a calendar year, by its meters."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from common.errors import Fault, MissingFact, Refusal
from common.money import round_to, trimmed
from common.periods import Period
from common.progress import batches
from common.text import Message
from customers import queries as customers
from metering.consumption import Gauge
from metering.queries import supplies
from metering.rates import share_of
from tariffs.season import USUAL_SEASON


class Sales(NamedTuple):
    kwh: Decimal
    # Each contract counts with the share of a year's heat for which it ran.
    customers: Fraction
    # The contracts whose heat is not known.
    unknown: list[str]

    def certain_mwh(self) -> Decimal:
        if self.unknown or not self.kwh:
            cause = Message(
                "The meters do not tell the heat sold in that year; contracts without the "
                "readings: %(count)s. Record these, or enter the heat sold.",
                count=len(self.unknown),
            )
            raise Refusal(Fault(cause, column="heat_sold"))
        return trimmed(self.kwh / 1000)

    @property
    def average_kwh(self) -> Decimal | None:
        if self.unknown or not self.customers:
            return None
        return round_to(Fraction(self.kwh) / self.customers, 0)


def sales_in(year: int, tariff: str = "") -> Sales:
    """Walk all contracts, or those of one tariff. Too dear for a page that anyone may open."""
    days = Period(date(year, 1, 1), date(year, 12, 31))
    kwh, count, unknown = Decimal(0), Fraction(0), []
    for numbers in batches(customers.contract_numbers(), 500):
        contracts = {
            number: each
            for number, each in customers.contracts(numbers).items()
            if not each.voided and each.supply.overlap(days)
        }
        found = supplies(contracts, since=dict.fromkeys(contracts, days.start))
        for number, contract in contracts.items():
            gauge = Gauge(found[number])
            for span, own_tariff, _ in contract.spans(days.overlap(contract.supply) or days):
                if tariff and own_tariff != tariff:
                    continue
                count += share_of(span, USUAL_SEASON)
                try:
                    kwh += gauge.measure(span, season=USUAL_SEASON).kwh
                except MissingFact:
                    unknown.append(number)
    return Sales(kwh, count, list(dict.fromkeys(unknown)))
