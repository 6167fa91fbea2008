"""Setting plans and raising their claims: each night by itself, or at a person's word."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Literal

from billing.instalments import agenda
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

# However quiet a contract seems, the night looks at it again after this long.
_LONGEST_REST = timedelta(days=92)


@dataclass(slots=True)
class InstalmentRun:
    plans: int = 0
    claims: int = 0
    # Why a contract that should have a plan has none.
    unplanned: dict[str, Message] = field(default_factory=dict)


def raise_instalments(*, today: date, contracts: Sequence[str] = ()) -> InstalmentRun:
    """Set the plans and raise the claims that are due, for `contracts` or for all."""
    run = InstalmentRun()
    numbers = list(contracts) or agenda.contracts_to_look_at(today)
    work = partial(_raise_batch, today=today)
    for batch in for_each_batch(work, numbers, BATCH_SIZE, work=Message("Instalments")):
        run.plans += batch.plans
        run.claims += batch.claims
        run.unplanned |= batch.unplanned
    return run


def _raise_batch(numbers: Sequence[str], *, today: date) -> InstalmentRun:
    run, known_at = InstalmentRun(), last_position()
    entries, next_looks = _due(numbers, today, known_at, run)
    with recomputing_afterwards(), in_turn():
        if entries:
            with writing():
                if customers.touched_since(known_at, numbers):
                    entries, next_looks = _due(numbers, today, last_position(), run)
                append(entries)
        agenda.let_rest(next_looks)
    run.plans = sum(isinstance(entry.payload, PlanSet) for entry in entries)
    run.claims = sum(isinstance(entry.payload, ClaimRaised) for entry in entries)
    return run


def _due(
    numbers: Sequence[str], today: date, known_at: int, run: InstalmentRun
) -> tuple[list[Entry], dict[str, date]]:
    """Return what is to be recorded, and the day on which each contract next needs a look."""
    contracts = customers.contracts(numbers, known_at)
    desk = Desk(contracts, today=today, known_at=known_at)
    entries, next_looks = [], {}
    for number, contract in sorted(contracts.items()):
        is_waiting = False
        for planner in _planners(desk, contract):
            try:
                if proposal := planner.nightly(today, follow_prices=desk.follow_prices):
                    entries.append(Entry(desk.adopt(contract, proposal)))
                elif desk.follow_prices and planner.repriced:
                    is_waiting = True
            except MissingFact as missing:
                is_waiting = True
                # A plan that stands needs no alarm: it merely cannot follow the prices.
                if planner.current is None or planner.current.advance != contract.advance:
                    run.unplanned[number] = missing.reason
        try:
            entries += list(desk.claims_due(contract))
        except MissingFact as missing:
            is_waiting, run.unplanned[number] = True, missing.reason
        days = (day for day in desk.days_of_work(contract) if day > today)
        next_looks[number] = today if is_waiting else min([today + _LONGEST_REST, *days])
    return entries, next_looks


def _planners(desk: Desk, contract: Contract) -> Iterator[Planner]:
    """Yield the running period's planner, and the next one's once its first due date is near."""
    running = desk.planner(contract, desk.today)
    if running:
        yield running
    next_day = desk.next_period_begins(contract)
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
