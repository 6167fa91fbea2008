"""Setting plans and raising their claims: each night by itself, or at a person's word."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Literal

from billing.instalments.events import PlanSet
from billing.instalments.plan_batch import Desk
from billing.instalments.planning import Planner
from common.errors import Fault, MissingFact, Refusal
from common.money import ZERO
from common.periods import ONE_DAY, add_months
from common.text import Message
from customers import queries as customers
from customers.contract import Contract
from journal.marks import BATCH_SIZE
from journal.processes import for_each_batch, in_turn
from journal.queries import last_position
from journal.store import Entry, append
from journal.transactions import recomputing_afterwards, writing
from receivables.events import ClaimRaised
from receivables.facts import DAYS_AHEAD
from receivables.validation import euros


@dataclass(slots=True)
class InstalmentRun:
    plans: int = 0
    claims: int = 0
    # Why a contract that should have a plan has none.
    unplanned: dict[str, Message] = field(default_factory=dict)


def raise_instalments(*, today: date, contracts: Sequence[str] = ()) -> InstalmentRun:
    """Set the plans and raise the claims that are due, for `contracts` or for all."""
    run = InstalmentRun()
    numbers = list(contracts) or customers.contract_numbers()
    work = partial(_raise_batch, today=today)
    for batch in for_each_batch(work, numbers, BATCH_SIZE, work=Message("Instalments")):
        run.plans += batch.plans
        run.claims += batch.claims
        run.unplanned |= batch.unplanned
    return run


def _raise_batch(numbers: Sequence[str], *, today: date) -> InstalmentRun:
    run, known_at = InstalmentRun(), last_position()
    entries = _due(numbers, today, known_at, run)
    with recomputing_afterwards(), in_turn():
        if entries:
            with writing():
                if customers.touched_since(known_at, numbers):
                    entries = _due(numbers, today, last_position(), run)
                append(entries)
    run.plans = sum(isinstance(entry.payload, PlanSet) for entry in entries)
    run.claims = sum(isinstance(entry.payload, ClaimRaised) for entry in entries)
    return run


def _due(numbers: Sequence[str], today: date, known_at: int, run: InstalmentRun) -> list[Entry]:
    contracts = customers.contracts(numbers, known_at)
    desk = Desk(contracts, today=today, known_at=known_at)
    entries = []
    for number, contract in sorted(contracts.items()):
        for planner in _planners(desk, contract):
            try:
                if proposal := planner.nightly(today, follow_prices=desk.follow_prices):
                    entries.append(Entry(desk.adopt(contract, proposal)))
            except MissingFact as missing:
                # A plan that stands needs no alarm: it merely cannot follow the prices.
                if planner.current is None or planner.current.advance != contract.advance:
                    run.unplanned[number] = missing.reason
        try:
            entries += list(desk.claims_due(contract))
        except MissingFact as missing:
            run.unplanned[number] = missing.reason
    return entries


def _planners(desk: Desk, contract: Contract) -> Iterator[Planner]:
    """Yield the running period's planner, and the next one's once its first due date is near."""
    running = desk.planner(contract, desk.today)
    if running:
        yield running
    period = contract.regular_period(desk.today)
    next_day = period.end + ONE_DAY if period else contract.first_billed_day
    if desk.today < next_day <= desk.today + DAYS_AHEAD:
        coming = desk.planner(contract, next_day)
        if coming and (
            coming.current or min(coming.days, default=date.max) <= desk.today + DAYS_AHEAD
        ):
            yield coming


def change_plan(
    number: str,
    *,
    amount: Decimal | None,
    today: date,
    valid_from: date | None = None,
    by: Literal["clerk", "customer"] = "clerk",
) -> PlanSet:
    """Set the instalments from `valid_from` on. Zero pauses them; None computes them afresh."""
    if amount is not None:
        amount = euros(amount) if amount else ZERO
    first_day = valid_from or today
    if first_day < today:
        cause = Message("An instalment that has fallen due cannot be changed.")
        raise Refusal(Fault(cause, column="valid_from"))
    if first_day > add_months(today, 12):
        cause = Message("Instalments can be changed at most a year ahead.")
        raise Refusal(Fault(cause, column="valid_from"))
    with writing():
        contract = customers.contract(number)
        raise_instalments(today=today, contracts=[number])
        desk = Desk({number: contract}, today=today, known_at=last_position())
        events: list[PlanSet] = []
        day = max(first_day, contract.first_billed_day)
        append(_plan_for_days_before(desk, contract, day))
        # Once the next year is planned, or this one has no due date left, that changes too.
        while (planner := desk.planner(contract, day, not_before=first_day)) and (
            not events or planner.current
        ):
            proposal = planner.computed(by) if amount is None else planner.chosen(amount, by)
            if proposal:
                events.append(desk.adopt(contract, proposal))
            day = planner.supply.end + ONE_DAY
        if not events:
            raise Refusal(
                Message(
                    "Contract %(contract)s has no instalment left from %(day)s.",
                    contract=number,
                    day=first_day,
                )
            )
        append([*events, *desk.claims_due(contract)])
    return events[0]


def _plan_for_days_before(desk: Desk, contract: Contract, day: date) -> list[PlanSet]:
    """Plan a year that a change enters midway, as the night leaves a year with a plan alone."""
    planner = desk.planner(contract, day)
    if planner and not planner.current and any(each < day for each in planner.days_left):
        with suppress(MissingFact):
            if proposal := planner.nightly(desk.today, follow_prices=False):
                return [desk.adopt(contract, proposal)]
    return []
