"""Reading instalment plans, and what an invoice made of the instalments."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from billing.instalments.models import InstalmentPlan
from billing.instalments.schedule import Instalment, Plan, instalments_under
from common.money import ZERO
from common.periods import Period
from customers import queries as customers
from customers.contract import Contract
from journal.queries import payloads_at
from receivables.events import Deduction, InvoiceClaimed
from receivables.models import Claim


@lru_cache(maxsize=1024)
def _days(text: str) -> tuple[date, ...]:
    return tuple(map(date.fromisoformat, text.split()))


def plans_of(numbers: Collection[str], known_at: int | None = None) -> defaultdict[str, list[Plan]]:
    """Return each contract's plans in the order of their recording."""
    found = defaultdict(list)
    rows = InstalmentPlan.objects.known(known_at).filter(contract__in=list(numbers))
    days_at = Plan._fields.index("supply_days")
    for contract, *values in rows.order_by("position").values_list("contract", *Plan._fields):
        values[days_at] = _days(values[days_at])
        found[contract].append(Plan._make(values))
    return found


def billed_supply(contract: Contract) -> Period:
    last = contract.supply.end
    return Period(min(contract.first_billed_day, last), last)


def upcoming(number: str, *, today: date, known_at: int | None = None) -> list[Instalment]:
    """Return the planned instalments of one contract that fall due from `today` on."""
    supply = billed_supply(customers.contract(number, known_at))
    planned = instalments_under(plans_of([number], known_at)[number], supply)
    return [each for each in planned if each.due_on >= today]


@dataclass(frozen=True, slots=True)
class Closing:
    """What an invoice prints below its gross amount. It never changes."""

    gross: Decimal
    deductions: tuple[Deduction, ...]
    # Other credit and payments on a replaced invoice; negative for credit given out since.
    carried_over: Decimal
    # The instalments that were planned from the invoice's day on.
    instalments: list[Instalment]
    # What was given up of its debt before, and what of the rest is in dispute, under a payment
    # plan or in a pending debit.
    written_off: Decimal = ZERO
    held: Decimal = ZERO

    @property
    def deducted(self) -> Decimal:
        return sum((each.gross for each in self.deductions), ZERO)

    @property
    def left(self) -> Decimal:
        """What is left to pay; negative for a credit."""
        return self.gross - self.deducted - self.carried_over - self.written_off


def closings(invoice_numbers: Collection[str]) -> dict[str, Closing]:
    """Return the closing of each invoice, by its number."""
    rows = Claim.objects.filter(reference__in=list(invoice_numbers), kind__in=("invoice", "charge"))
    claims = payloads_at(rows.values_list("position", flat=True), InvoiceClaimed)
    plans = plans_of({claim.contract for claim in claims.values()})
    result = {}
    for position, claim in claims.items():
        known = [plan for plan in plans[claim.contract] if plan.position < position]
        last_day = claim.supply_day or date.max
        planned = instalments_under(known, Period(last_day, date.max))
        ahead = [
            each for each in planned if each.due_on >= claim.day and each.supply_day > last_day
        ]
        result[claim.reference] = Closing(
            claim.amount,
            claim.deductions,
            claim.carried_over,
            [] if claim.is_final else ahead,
            claim.written_off,
            claim.held,
        )
    return result
