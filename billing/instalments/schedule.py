"""When instalments fall due, and which plan governs each."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from common.periods import Period, days_in_month
from common.workdays import working_day_from
from customers.contract import Contract
from receivables.facts import instalment_reference

# `agreed` in the contract, `computed` from the expected cost, or `chosen` by a person.
Basis = Literal["agreed", "computed", "chosen"]
Cause = Literal["start", "new-year", "invoice", "prices", "contract", "clerk", "customer"]


@dataclass(frozen=True, slots=True)
class Schedule:
    count: int = 12
    day: int = 15

    @property
    def months_apart(self) -> int:
        return 1 if 12 % self.count else 12 // self.count


def supply_days(year: Period, schedule: Schedule) -> tuple[date, ...]:
    """Return the days of a billing year's instalments, before any moves to a working day."""
    months, step = [month.start for month in year.by_month()], schedule.months_apart
    # Eleven leave out the first month, in which the annual bill falls due. Four are mid-quarter.
    chosen = months[(step - 1) // 2 :: step][-schedule.count :]
    return tuple(first.replace(day=min(schedule.day, days_in_month(first))) for first in chosen)


@lru_cache(maxsize=1024)
def days_within(
    year: Period, schedule: Schedule, supply: Period, due_from: date
) -> tuple[date, ...]:
    days = supply_days(year, schedule)
    return tuple(day for day in days if day in supply and working_day_from(day) >= due_from)


class Instalment(NamedTuple):
    supply_day: date
    amount: Decimal
    # One that the supplier sets or raises falls due no sooner than a bill (§ 27 AVBFernwärmeV).
    not_before: date | None = None

    @property
    def due_on(self) -> date:
        return max(working_day_from(self.supply_day), self.not_before or date.min)

    @property
    def reference(self) -> str:
        return instalment_reference(self.supply_day)


class Plan(NamedTuple):
    """Sets the instalments of one billing year that fall due from `valid_from` on."""

    position: int
    valid_from: date
    # The days whose cost the year's instalments are to cover.
    start: date
    end: date
    amount: Decimal
    supply_days: tuple[date, ...]
    per_year: int
    basis: Basis
    cause: Cause
    # The contract's `advance` at the time, to notice when that changes.
    advance: Decimal | None
    # For a computed plan: a year's heat, and its cost at the plan's last prices and capacity.
    yearly_kwh: Decimal | None
    yearly_cost: Decimal | None
    # See `Instalment`.
    not_before: date | None = None

    @property
    def instalments(self) -> list[Instalment]:
        return [
            Instalment(day, self.amount, self.not_before) for day in self.supply_days if self.amount
        ]


def period_with_instalments(contract: Contract, day: date) -> Period | None:
    """Return the days around `day` that one year's instalments pay for, interim bills or not.

    A contract that is billed more often than yearly has none.
    """
    return contract.regular_period(day) if contract.interval_on(day) == "yearly" else None


def asked_of(contract: Contract, plans: Iterable[Plan]) -> list[Instalment]:
    """Return what `plans` ask for on the days that the contract, as it is now, has instalments."""
    planned = instalments_under(plans, Period(date.min, date.max))
    return [each for each in planned if has_instalment_on(contract, each.supply_day)]


def has_instalment_on(contract: Contract, day: date) -> bool:
    return contract.bills(day) and contract.interval_on(day) == "yearly"


def instalments_under(plans: Iterable[Plan], supply: Period) -> list[Instalment]:
    """Return what `plans`, in the order of their recording, ask for within `supply`."""
    asked: dict[str, Instalment] = {}
    for plan in plans:
        asked = {
            reference: each
            for reference, each in asked.items()
            if working_day_from(each.supply_day) < plan.valid_from
            or not plan.start <= each.supply_day <= plan.end
        }
        asked |= {each.reference: each for each in plan.instalments if each.reference not in asked}
    return sorted(each for each in asked.values() if each.supply_day in supply)
