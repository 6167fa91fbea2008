from datetime import date

from billing.instalments.schedule import Basis, Cause
from common.text import Message
from journal.payloads import Exact, Payload


class PlanSet(Payload):
    """Sets the instalments that fall due from `valid_from` on. See `schedule.Plan`."""

    event_type = "billing.instalment-plan-set"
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
