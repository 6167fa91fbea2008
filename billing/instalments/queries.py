"""Reading instalment plans, and what an invoice made of the instalments."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from django.db.models import Exists, OuterRef, QuerySet

from billing.instalments.models import InstalmentPlan, ProposedInstalment
from billing.instalments.schedule import Instalment, Plan, asked_of, instalments_under
from common.money import ZERO
from common.periods import Period, add_months
from customers import queries as customers
from customers.models import ContractEnd
from journal.queries import payloads_at
from receivables.events import Deduction, InvoiceClaimed
from receivables.facts import months_of_earlier_system
from receivables.loading import facts_of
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


def upcoming(number: str, *, today: date, known_at: int | None = None) -> list[Instalment]:
    """Return the planned instalments of one contract that fall due from `today` on."""
    planned = asked_of(customers.contract(number, known_at), plans_of([number], known_at)[number])
    facts = facts_of([number], known_at, only=("claims", "withdrawals"))[number]
    gone = months_of_earlier_system(facts.claims)
    gone.update(reference for claim in facts.claims for reference in claim.closes)
    gone.update(each.reference for each in facts.withdrawals)
    return [each for each in planned if each.due_on >= today and each.reference not in gone]


def open_proposals(today: date) -> QuerySet[ProposedInstalment]:
    """Return the new instalments that bills have proposed and nobody has decided, oldest first."""
    later = {"contract": OuterRef("contract"), "position__gt": OuterRef("position")}
    decisions = InstalmentPlan.objects.filter(cause__in=("clerk", "customer", "contract"), **later)
    later_bills = Claim.objects.filter(kind="invoice", **later)
    ended = ContractEnd.objects.known().filter(contract=OuterRef("contract"), end__lt=today)
    recent = ProposedInstalment.objects.known().filter(day__gt=add_months(today, -12))
    for overtaken in (decisions, later_bills, ended):
        recent = recent.exclude(Exists(overtaken))
    return recent.order_by("position")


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
        planned = instalments_under(
            known, Period(last_day, max(last_day, claim.instalments_until or date.max))
        )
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
