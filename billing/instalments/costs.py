"""What a contract's heat is expected to cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.forecast import expected_cost, scaled_to_a_year
from billing.settlement import charges_for, season_for
from common.errors import MissingFact
from common.money import ZERO, round_to, to_cents
from common.periods import Period
from common.text import Message
from customers.contract import Contract
from tariffs.charges import EnergyCharge, FixedCharge
from tariffs.price_book import PriceBook


@dataclass(frozen=True, slots=True)
class ExpectedCosts:
    book: PriceBook
    # The period and the heat of each contract's last invoice.
    last_billed: Mapping[str, tuple[Period, Decimal]]

    def yearly_kwh(self, contract: Contract) -> Decimal:
        if billed := self.last_billed.get(contract.number):
            period, kwh = billed
            scaled = scaled_to_a_year(kwh, period, season_for(contract, period.end, self.book))
            if scaled is not None:
                return round_to(scaled, 0)
        if contract.expected_kwh is None:
            cause = Message("It has no invoice yet, no expected_kwh and no agreed advance.")
            raise MissingFact(cause, "contract-value")
        return contract.expected_kwh

    def of_span(self, contract: Contract, span: Period, yearly_kwh: Decimal) -> Decimal:
        return expected_cost(contract, span, yearly_kwh=yearly_kwh, book=self.book).gross

    def of_year_at(self, contract: Contract, day: date, yearly_kwh: Decimal) -> Decimal:
        charges, _ = charges_for(contract, Period(day, day), self.book, forecast_from=day)
        total = ZERO
        for charge in charges:
            amount = _for_a_year(charge, yearly_kwh)
            total += amount if charge.gross else amount * (100 + charge.vat_rate) / 100
        return to_cents(total)


def _for_a_year(charge: FixedCharge | EnergyCharge, kwh: Decimal) -> Decimal:
    if isinstance(charge, FixedCharge):
        return charge.price.euros * charge.quantity * (12 if charge.per == "month" else 1)
    amount, priced = ZERO, ZERO
    for block in charge.blocks:
        upper = kwh if block.limit_kwh is None else min(kwh, block.limit_kwh)
        amount += (upper - priced) * block.price.euros
        priced = upper
    return amount
