"""What a contract's heat is expected to cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.forecast import cost_of_year_at, expected_cost, scaled_to_a_year
from billing.settlement import season_for
from common.errors import MissingFact
from common.money import round_to
from common.periods import Period
from common.text import Message
from customers.contract import Contract
from tariffs.price_book import PriceBook


@dataclass(frozen=True, slots=True)
class ExpectedCosts:
    book: PriceBook
    # The period and the heat of each contract's last invoice.
    last_billed: Mapping[str, tuple[Period, Decimal]]
    # What its last invoice suggests of a year's hot water, peak load and the like.
    figures: Mapping[str, Mapping[str, Decimal]]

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
        figures = self.figures.get(contract.number)
        cost = expected_cost(contract, span, yearly_kwh=yearly_kwh, book=self.book, figures=figures)
        return cost.gross

    def of_year_at(self, contract: Contract, day: date, yearly_kwh: Decimal) -> Decimal:
        figures = self.figures.get(contract.number)
        return cost_of_year_at(
            contract, day, yearly_kwh=yearly_kwh, book=self.book, figures=figures
        )
