"""Where each contract stands and where its year is heading, in a fixed number of queries."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from billing.instalments.queries import plans_of
from billing.instalments.schedule import Instalment, Plan, asked_of
from billing.queries import contract_facts
from billing.reckoning import StandingInvoice
from billing.settlement import Settlement, settle
from common.errors import MissingFact
from common.money import ZERO, round_to
from common.periods import Period
from common.text import Message
from customers.contract import Contract
from customers.parties import Address, BankAccount, bank_accounts, supply_addresses
from journal.queries import last_position
from metering.network.figures import year_before
from receivables.account import Account
from receivables.queries import accounts_of
from receivables.statement import CLAIM_KINDS
from tariffs.queries import price_book
from workflows.self_service.tenancy import Heat, Tenancy


@dataclass(frozen=True, slots=True)
class Due:
    day: date
    amount: Decimal
    label: Message


@dataclass(frozen=True, slots=True)
class Forecast:
    """A settlement period's cost if use goes on as it has, against all its instalments."""

    settlement: Settlement
    instalments: Decimal

    @property
    def cost(self) -> Decimal:
        # Whole euros: cents would claim a precision that a forecast does not have.
        return round_to(self.settlement.gross, 0)

    @property
    def to_pay(self) -> Decimal:
        """Negative for a credit."""
        return self.cost - round_to(self.instalments, 0)

    @property
    def gap(self) -> Decimal:
        return abs(self.to_pay)

    @property
    def fits(self) -> bool:
        return self.gap * 20 <= self.cost


@dataclass(frozen=True)
class Outlook:
    tenancy: Tenancy
    address: Address
    account: Account
    bank_account: BankAccount | None
    plans: Sequence[Plan]
    invoices: Sequence[StandingInvoice]
    today: date

    @property
    def contract(self) -> Contract:
        return self.tenancy.contract

    @property
    def has_ended(self) -> bool:
        return self.contract.supply.end < self.today

    @cached_property
    def period(self) -> Period | None:
        """The settlement period that is running; else the first or the last one."""
        contract = self.contract
        day = min(max(self.today, contract.first_billed_day), contract.supply.end)
        return contract.period_around(day)

    @cached_property
    def used(self) -> Heat | None:
        return self.tenancy.heat(self.period) if self.period else None

    @cached_property
    def percent_against_last_year(self) -> Decimal | None:
        if not self.used:
            return None
        days = year_before(self.used.period)
        before = self.tenancy.heat(days)
        if not before or before.period != days or not before.kwh:
            return None
        return round_to((self.used.kwh - before.kwh) * 100 / before.kwh, 0)

    @cached_property
    def _planned(self) -> list[Instalment]:
        return asked_of(self.contract, self.plans)

    @cached_property
    def upcoming(self) -> list[Instalment]:
        return [each for each in self._planned if each.due_on >= self.today]

    @cached_property
    def forecast(self) -> Forecast | None:
        period, tenancy = self.period, self.tenancy
        if period is None or any(each.period.overlap(period) for each in self.invoices):
            return None
        with suppress(MissingFact):
            settlement = settle(
                self.contract,
                period,
                gauge=tenancy.gauge,
                book=tenancy.book,
                forecast_from=period.start,
            )
            if not tenancy.is_estimated_from_others(settlement.consumption):
                return Forecast(settlement, self._instalments_for(period))
        return None

    def _instalments_for(self, period: Period) -> Decimal:
        facts = self.account.facts
        amounts = {e.reference: e.amount for e in self._planned if e.supply_day in period}
        # The account also knows those that were paid to an earlier system.
        amounts |= {
            claim.reference: claim.amount
            for claim in facts.claims
            if claim.kind == "instalment" and (claim.supply_day or claim.due_on) in period
        }
        for withdrawal in facts.withdrawals:
            amounts.pop(withdrawal.reference, None)
        return sum(amounts.values(), ZERO)

    @cached_property
    def overdue(self) -> Decimal:
        """What is late, less what is being debited, in dispute or paid in agreed rates."""
        return sum((each.total for each in self.account.overdue_items if not each.hold), ZERO)

    @cached_property
    def dues(self) -> list[Due]:
        """What is asked for from today on, the nearest first."""
        account = self.account
        dues = [
            Due(item.due_on, item.total, CLAIM_KINDS[item.claim.kind])
            for item in account.open_items
            if item.due_on >= self.today and (not item.hold or item.hold.kind == "direct-debit")
        ]
        dues += [
            Due(each.due_on, each.amount, CLAIM_KINDS["instalment"])
            for each in self.upcoming
            if not account.item(each.reference)
        ]
        dues += [
            Due(day, rate, Message("Rate of your payment plan"))
            for hold in account.holds
            for day, rate in hold.schedule
            if day >= self.today
        ]
        return sorted(dues, key=lambda due: due.day)


def outlooks(numbers: Collection[str], *, today: date) -> list[Outlook]:
    known_at = last_position()
    book, facts = price_book(known_at), contract_facts(numbers, known_at)
    contracts = {number: each.contract for number, each in facts.items()}
    accounts = accounts_of(contracts, on=today, known_at=known_at)
    addresses, banks = supply_addresses(numbers, known_at), bank_accounts(numbers, known_at)
    plans = plans_of(numbers, known_at)
    return [
        Outlook(
            Tenancy(contracts[number], facts[number].gauge, book),
            addresses[number],
            accounts[number],
            banks.get(number),
            plans[number],
            facts[number].invoices,
            today,
        )
        for number in numbers
        if number in facts
    ]


def tenancy_of(number: str) -> Tenancy:
    facts = contract_facts([number])[number]
    return Tenancy(facts.contract, facts.gauge, price_book())
