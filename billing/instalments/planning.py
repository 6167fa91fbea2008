"""Decides whether a contract needs a new plan, and works it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, Protocol

from billing.instalments.schedule import Basis, Cause, Plan, Schedule, days_within
from common.money import ZERO, round_to, to_cents
from common.periods import ONE_DAY, Period
from customers.contract import Contract


class Costs(Protocol):
    """What heat is expected to cost, gross. Each method may raise MissingFact."""

    def yearly_kwh(self, contract: Contract) -> Decimal: ...

    def of_span(self, contract: Contract, span: Period, yearly_kwh: Decimal) -> Decimal: ...

    def of_year_at(self, contract: Contract, day: date, yearly_kwh: Decimal) -> Decimal:
        """Return the cost of a whole year at the prices and the capacity of `day`."""


class Proposal(NamedTuple):
    plan: Plan
    # For a plan worked out afresh: the cost of its span, and into how many parts that is cut.
    expected_cost: Decimal | None = None
    parts: int | None = None


def whole_euros(amount: Decimal) -> Decimal:
    return max(to_cents(round_to(amount, 0)), ZERO)


@dataclass(frozen=True)
class Planner:
    """Plans one billing year of one contract. `supply` is the part of it that we bill."""

    contract: Contract
    supply: Period
    # All the contract's plans, in the order of their recording.
    plans: Sequence[Plan]
    # The first due date that a new plan may set.
    valid_from: date
    schedule: Schedule
    costs: Costs
    # Whether its account holds open items or instalments of an earlier system.
    is_brought_over: bool
    # The last day on an invoice. After an interim bill, it lies within `supply`.
    billed_through: date = date.min

    @cached_property
    def _year(self) -> Period:
        return self.contract.billing_year(self.supply.start)

    @property
    def current(self) -> Plan | None:
        plans = [each for each in self.plans if self.supply.overlap(Period(each.start, each.end))]
        return plans[-1] if plans else None

    @property
    def _previous(self) -> Plan | None:
        plans = [plan for plan in self.plans if plan.end == self.supply.start - ONE_DAY]
        return plans[-1] if plans else None

    @cached_property
    def days(self) -> tuple[date, ...]:
        return days_within(self._year, self.schedule, self.supply, date.min)

    @cached_property
    def days_left(self) -> tuple[date, ...]:
        days = days_within(self._year, self.schedule, self.supply, self.valid_from)
        return tuple(day for day in days if day > self.billed_through)

    def nightly(self, today: date, *, follow_prices: bool) -> Proposal | None:
        current = self.current
        if current is None:
            return self._continued() or self._since_moving_in() or self._by_contract("start")
        if current.advance != self.contract.advance:
            return self._by_contract("contract")
        if current.end < self.supply.end:
            return self._again(current, "contract")
        return self._with_new_prices(today) if follow_prices else None

    def after_invoice(self) -> Proposal | None:
        """Work the plan out from the new bill, unless the contract fixes the amount."""
        last = self.current or self._previous
        if self.contract.advance is None or (last and last.basis == "computed"):
            return self.computed("invoice")
        return self.nightly(self.valid_from, follow_prices=False)

    def covering(self, agreed: Decimal) -> Decimal | None:
        """Return the instalment that a whole year would need, if that is more than `agreed`."""
        kwh = self.costs.yearly_kwh(self.contract)
        cost = self.costs.of_year_at(self.contract, self.supply.end, kwh)
        needed = whole_euros(cost / self.schedule.count)
        return needed if 0 < agreed < needed else None

    def chosen(self, amount: Decimal, cause: Cause) -> Proposal | None:
        return self._proposal(amount, "chosen", cause)

    def computed(self, cause: Cause) -> Proposal | None:
        if not self.days_left:
            return None
        span = self._span()
        kwh = self.costs.yearly_kwh(self.contract)
        cost = self.costs.of_span(self.contract, span, kwh)
        parts = sum(day in span or day in self.days_left for day in self.days)
        plan = self._plan(whole_euros(cost / parts), "computed", cause)
        yearly_cost = self.costs.of_year_at(self.contract, span.end, kwh)
        return Proposal(plan._replace(yearly_kwh=kwh, yearly_cost=yearly_cost), cost, parts)

    def _span(self) -> Period:
        """Return the days that the year's instalments cover, those already asked included."""
        start = max(self.supply.start, self.billed_through + ONE_DAY)
        if current := self.current:
            start = max(start, current.start)
        elif self.days_left != self.days:
            # Nobody was asked for the due dates that have passed; the bill settles those days.
            start = max(start, self.valid_from)
        return Period(min(start, self.supply.end), self.supply.end)

    def _plan(self, amount: Decimal, basis: Basis, cause: Cause) -> Plan:
        span = self._span()
        return Plan(
            position=0,
            valid_from=self.valid_from,
            start=span.start,
            end=span.end,
            amount=amount,
            supply_days=self.days_left,
            per_year=self.schedule.count,
            basis=basis,
            cause=cause,
            advance=self.contract.advance,
            yearly_kwh=None,
            yearly_cost=None,
        )

    def _proposal(self, amount: Decimal, basis: Basis, cause: Cause) -> Proposal | None:
        return Proposal(self._plan(amount, basis, cause)) if self.days_left else None

    def _by_contract(self, cause: Cause) -> Proposal | None:
        advance = self.contract.advance
        if advance is None:
            return self.computed(cause)
        if not advance and not self.current:
            return None
        return self._proposal(to_cents(advance * self.schedule.months_apart), "agreed", cause)

    def _since_moving_in(self) -> Proposal | None:
        """Ask for a new contract's agreed instalments from its start, however late we hear of it.

        The customer knows them from the contract, and no earlier system has collected them.
        """
        advance = self.contract.advance
        is_new = self.supply.start == self.contract.start and not self.is_brought_over
        if not (advance and is_new and self.days):
            return None
        plan = self._plan(to_cents(advance * self.schedule.months_apart), "agreed", "start")
        return Proposal(plan._replace(start=self.supply.start, supply_days=self.days))

    def _again(self, plan: Plan, cause: Cause) -> Proposal | None:
        if plan.basis == "computed":
            return self.computed(cause)
        return self._proposal(plan.amount, plan.basis, cause)

    def _continued(self) -> Proposal | None:
        """Carry last year's amount on until the annual bill sets a new one."""
        previous = self._previous
        if previous is None or previous.advance != self.contract.advance or not self.days:
            return None
        last_year = self.contract.billing_year(previous.end)
        if previous.per_year != self.schedule.count:
            return self._by_contract("new-year")
        # An amount for a part of the year, such as a winter, does not fit a whole one.
        if previous.basis == "computed" and Period(previous.start, previous.end) != last_year:
            return self.computed("new-year")
        # The customer knows these instalments, so none lapses when the nightly job has paused.
        return Proposal(
            previous._replace(
                valid_from=self.valid_from,
                start=self.supply.start,
                end=self.supply.end,
                supply_days=self.days,
                cause="new-year",
            )
        )

    @cached_property
    def repriced(self) -> Plan | None:
        """The plan moved by the percentage by which a year's cost will have moved at its end."""
        plan = self.current
        if not (plan and plan.yearly_kwh is not None and plan.yearly_cost and self.days_left):
            return None
        cost = self.costs.of_year_at(self.contract, self.supply.end, plan.yearly_kwh)
        amount = whole_euros(plan.amount * cost / plan.yearly_cost)
        if amount == plan.amount:
            return None
        moved = self._plan(amount, "computed", "prices")
        return moved._replace(yearly_kwh=plan.yearly_kwh, yearly_cost=cost)

    def _with_new_prices(self, today: date) -> Proposal | None:
        moved = self.repriced if today in self.supply else None
        if moved is None or moved.yearly_kwh is None:
            return None
        # A change that is known in advance moves the instalments only once it has happened.
        cost = self.costs.of_year_at(self.contract, today, moved.yearly_kwh)
        return Proposal(moved) if cost == moved.yearly_cost else None
