"""Where each contract stands and where its year is heading, in a fixed number of queries."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from billing.instalments.queries import plans_of
from billing.instalments.schedule import Instalment, Plan, asked_of
from billing.lines import Line
from billing.queries import contract_facts
from billing.reckoning import StandingInvoice
from billing.settlement import Settlement
from common.errors import MissingFact
from common.money import ZERO, round_to
from common.periods import ONE_DAY, Period
from common.text import Message
from customers.contract import Contract
from customers.parties import Address, BankAccount, bank_accounts, supply_addresses
from journal.preferences import Preferences
from journal.queries import last_position
from metering.consumption import Consumption
from metering.network.figures import year_before
from receivables.account import Account, total_of
from receivables.preferences import INVOICE_CREDIT
from receivables.queries import accounts_of
from tariffs.queries import price_book
from workflows.self_service.dues import Due, Transfer, dues_of, transfer_for
from workflows.self_service.tenancy import Heat, Tenancy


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

    @property
    def shortfalls(self) -> list[Line]:
        """What would be charged beyond the use, for a minimum take."""
        return [line for line in self.settlement.lines if line.kind == "shortfall"]


@dataclass(frozen=True)
class Outlook:
    tenancy: Tenancy
    address: Address
    account: Account
    bank_account: BankAccount | None
    plans: Sequence[Plan]
    invoices: Sequence[StandingInvoice]
    today: date
    # Whether what a bill leaves over is refunded, and not set against instalments.
    keeps_surplus: bool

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

    @property
    def is_yearly(self) -> bool:
        return not self.period or self.contract.interval_on(self.period.start) == "yearly"

    @cached_property
    def used(self) -> Heat | None:
        """The heat of the running period. A short one is seldom read yet: then the one before."""
        if not self.period:
            return None
        if (heat := self.tenancy.heat(self.period)) or self.is_yearly:
            return heat
        last = min(self.tenancy.read_until or date.min, self.period.start - ONE_DAY)
        before = self.contract.period_around(last)
        return self.tenancy.heat(before) if before else None

    @cached_property
    def water_used(self) -> list[Consumption]:
        period = self.contract.period_around(self.used.period.start) if self.used else self.period
        return self.tenancy.water(period) if period else []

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
            settlement = tenancy.settlement(period)
            measured = (settlement.consumption, *settlement.water.values())
            if not tenancy.is_estimated_from_others(*measured):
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
    def _dues(self) -> list[Due]:
        return dues_of(self.account, self.upcoming, keeps_surplus=self.keeps_surplus)

    @cached_property
    def overdue(self) -> Decimal:
        """What is late and for the customer to see to, so not what we are yet to debit."""
        late = (due for due in self._dues if due.day < self.today and not due.by_debit)
        return sum((due.amount for due in late), ZERO)

    @cached_property
    def dues(self) -> list[Due]:
        """What is asked for and not overdue, the nearest first."""
        return [due for due in self._dues if due.day >= self.today or due.by_debit]

    @property
    def next_due(self) -> Due | None:
        """All that is asked for on the next day on which the credit does not cover it."""
        if not (asked := [due for due in self.dues if due.amount]):
            return None
        first = asked[0]
        same = [due for due in asked if (due.day, due.by_debit) == (first.day, first.by_debit)]
        return replace(
            first,
            amount=sum((due.amount for due in same), ZERO),
            covered=sum((due.covered for due in same), ZERO),
            label=first.label if len(same) == 1 else Message("%(count)s items", count=len(same)),
        )

    @cached_property
    def transfer(self) -> Transfer | None:
        return transfer_for(self._dues, self.contract.number, today=self.today)

    @property
    def kept_for_new_bill(self) -> Decimal:
        """What was paid on a cancelled bill. It is no credit, as those days are billed anew."""
        return total_of(self.account.returned_to_period)

    @property
    def credit(self) -> Decimal:
        return self.account.credit - self.kept_for_new_bill


def outlooks(numbers: Collection[str], *, today: date) -> list[Outlook]:
    known_at = last_position()
    book, facts = price_book(known_at), contract_facts(numbers, known_at)
    contracts = {number: each.contract for number, each in facts.items()}
    accounts = accounts_of(contracts, on=today, known_at=known_at)
    addresses, banks = supply_addresses(numbers, known_at), bank_accounts(numbers, known_at)
    plans = plans_of(numbers, known_at)
    keeps_surplus = Preferences(known_at)[INVOICE_CREDIT] == "refund"
    return [
        Outlook(
            Tenancy(facts[number], book),
            addresses[number],
            accounts[number],
            banks.get(number),
            plans[number],
            facts[number].invoices,
            today,
            keeps_surplus,
        )
        for number in numbers
        if number in facts
    ]


def tenancy_of(number: str) -> Tenancy:
    return Tenancy(contract_facts([number])[number], price_book())
