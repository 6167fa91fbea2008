"""The tariffs' dunning terms, the rates and the settings, as known at one position."""

from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal

from common.money import ZERO
from common.periods import Timeline
from customers.contract import Contract
from journal.preferences import Preferences
from receivables import preferences
from receivables.account import Account
from receivables.account_terms import AccountTerms
from receivables.dunning import BUSINESS_FLAT_FEE, DunningRules
from receivables.facts import Facts, FeeRule
from receivables.interest import InterestTerms
from receivables.ledger import account_on
from receivables.past_settings import settings_over_time
from tariffs.queries import price_book

if TYPE_CHECKING:
    from tariffs.price_book import PriceBook
    from tariffs.sheet import Dunning

VatCategory = Literal["heat", "standard", "reduced", "none"]


class LedgerTerms:
    def __init__(self, known_at: int | None = None) -> None:
        self._known_at = known_at
        self._settings = settings = Preferences(known_at)
        self.keep_surplus = settings[preferences.INVOICE_CREDIT] == "refund"
        credit, day_count = preferences.INVOICE_CREDIT, preferences.DAY_COUNT
        past = settings_over_time((credit, day_count), known_at)
        self._keeps_surplus = Timeline((day, each == "refund") for day, each in past[credit.name])
        self._day_counts = tuple(past[day_count.name])
        self.rules = DunningRules(
            first_notice_days=settings[preferences.FIRST_NOTICE_DAYS],
            days_between=settings[preferences.DAYS_BETWEEN_NOTICES],
            minimum=settings[preferences.NOTICE_MINIMUM],
            levels=settings[preferences.NOTICE_LEVELS],
        )

    @cached_property
    def _book(self) -> "PriceBook":
        return price_book(self._known_at)

    def account(self, contract: Contract, facts: Facts, on: date) -> Account:
        return account_on(contract.number, facts, on, self.of(contract, on))

    def of(self, contract: Contract, on: date) -> AccountTerms:
        return AccountTerms(
            interest_on=partial(self.interest, contract),
            keeps_surplus=self._keeps_surplus,
            first_billed_day=contract.first_billed_day,
            last_day=contract.supply.end,
            has_instalments=contract.advance != 0 and contract.interval_on(on) == "yearly",
        )

    def _dunning(self, contract: Contract, day: date) -> "Dunning":
        return self._book.sheet(contract.tariff_on(day), day).dunning

    def interest(self, contract: Contract, due_on: date) -> InterestTerms:
        """Return the terms under which a claim fell due. They hold for all of its default."""
        dunning = self._dunning(contract, due_on)
        return InterestTerms(
            dunning.interest_series,
            self._book.market.rates.get(dunning.interest_series),
            dunning.points(business=contract.business),
            self._day_counts[0][1],
            self._day_counts[1:],
        )

    def fee_rule(self, contract: Contract, day: date) -> FeeRule:
        dunning = self._dunning(contract, day)
        return FeeRule(dunning.fee, dunning.fee_percent, dunning.fee_min or ZERO, dunning.fee_max)

    def flat_fee(self, contract: Contract) -> Decimal:
        applies = contract.business and self._settings[preferences.BUSINESS_FLAT_FEE]
        return BUSINESS_FLAT_FEE if applies else ZERO


def vat_rate(category: VatCategory, day: date) -> Decimal:
    return price_book().vat_rate(category, day)
