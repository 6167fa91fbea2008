from datetime import date
from decimal import Decimal
from typing import Any

from billing.instalments.schedule import Basis, Cause, Instalment
from common.text import Message
from journal.payloads import Exact, Payload


class PlanSet(Payload):
    """Sets the instalments that fall due from `valid_from` on. See `schedule.Plan`."""

    event_type = "billing.instalment-plan-set"
    schema_version = 2
    # The customer was told of it. Only a new plan changes it.
    retractable = False

    contract: str
    day: date
    valid_from: date
    start: date
    end: date
    amount: Exact
    supply_days: tuple[date, ...]
    per_year: int
    basis: Basis
    cause: Cause
    advance: Exact | None = None
    yearly_kwh: Exact | None = None
    yearly_cost: Exact | None = None
    expected_cost: Exact | None = None
    parts: int | None = None
    previous_amount: Exact | None = None
    not_before: date | None = None

    @classmethod
    def upgrade(cls, data: dict[str, Any], *, from_version: int) -> dict[str, Any]:
        return data

    @property
    def instalments(self) -> list[Instalment]:
        days = self.supply_days if self.amount else ()
        return [Instalment(day, self.amount, self.not_before) for day in days]

    def stream(self) -> str:
        return f"contract:{self.contract}"

    def effective_on(self) -> date:
        return self.valid_from

    def describe(self) -> Message:
        return Message(
            "Instalments of %(amount)s EUR from %(day)s",
            amount=self.amount,
            day=self.supply_days[0],
        )


class InstalmentProposed(Payload):
    """A bill has shown that the agreed instalment no longer covers the cost. A clerk decides."""

    event_type = "billing.instalment-proposed"

    contract: str
    day: date
    agreed: Exact
    amount: Exact

    def stream(self) -> str:
        return f"contract:{self.contract}"

    def effective_on(self) -> date:
        return self.day

    def describe(self) -> Message:
        return shortfall(self.agreed, self.amount)


def shortfall(agreed: Decimal, needed: Decimal) -> Message:
    return Message(
        "The instalment of %(agreed)s EUR no longer covers the cost; %(amount)s EUR would.",
        agreed=agreed,
        amount=needed,
    )
