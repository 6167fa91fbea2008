"""All that planning needs for a batch of contracts, and the events that a plan leads to."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property

from billing.events import InvoiceIssued
from billing.instalments import preferences
from billing.instalments.costs import ExpectedCosts
from billing.instalments.events import PlanSet
from billing.instalments.planning import Planner, Proposal
from billing.instalments.queries import plans_of
from billing.instalments.schedule import (
    Instalment,
    Plan,
    Schedule,
    asked_of,
    has_instalment_on,
    period_with_instalments,
)
from billing.numbering import due_date
from billing.queries import last_figures, standing_invoices
from common.money import ZERO
from common.periods import ONE_DAY
from customers.contract import Contract
from journal.operations import retraction_of
from journal.preferences import Preferences
from journal.store import Entry
from receivables.events import ClaimRaised, ClaimWithdrawn
from receivables.facts import DAYS_AHEAD, Facts, months_of_earlier_system
from receivables.queries import recent_facts
from tariffs.queries import price_book


class Desk:
    def __init__(
        self,
        contracts: Mapping[str, Contract],
        *,
        today: date,
        known_at: int,
        facts: Mapping[str, Facts] | None = None,
        being_issued: Mapping[str, InvoiceIssued] | None = None,
    ) -> None:
        self.contracts = contracts
        self.today = today
        self.book = price_book(known_at)
        self.plans = plans_of(contracts, known_at)
        if facts is None:
            only = ("claims", "withdrawals", "holds", "liftings")
            facts = recent_facts(contracts, on=today, known_at=known_at, only=only)
        self.facts = facts
        settings = Preferences(known_at)
        self.follow_prices = settings[preferences.FOLLOW_PRICES]
        self._schedule = Schedule(settings[preferences.COUNT], settings[preferences.DUE_DAY])
        self._known_at = known_at
        # The last invoice of each contract, where a bill run has not recorded it yet.
        self._being_issued = being_issued or {}

    @cached_property
    def _costs(self) -> ExpectedCosts:
        if invoices := self._being_issued:
            last_billed = {number: (each.period, each.kwh) for number, each in invoices.items()}
            figures = {number: each.yearly_figures for number, each in invoices.items()}
        else:
            standing = standing_invoices(self.contracts, self._known_at)
            last_billed = {
                number: (own[-1].period, own[-1].kwh) for number, own in standing.items()
            }
            figures = last_figures(self.contracts, self._known_at)
        return ExpectedCosts(self.book, last_billed, figures)

    @cached_property
    def _a_bill_is_due_on(self) -> date:
        return due_date(self.today)

    def planner(
        self, contract: Contract, day: date, *, not_before: date = date.min
    ) -> Planner | None:
        """Return the planner for the year around `day`, if that has instalments."""
        supply = period_with_instalments(contract, day)
        if supply is None:
            return None
        # An amount that the bank has been asked to collect stands.
        facts = self.facts[contract.number]
        debited = _in_direct_debits(facts)
        ordered = [
            claim.due_on + ONE_DAY
            for claim in facts.claims
            if claim.kind == "instalment" and claim.reference in debited
        ]
        valid_from = max(self.today, not_before, *ordered)
        plans = self.plans[contract.number]
        is_brought_over = any(claim.is_from_earlier_system for claim in facts.claims)
        billed_through = _billed_through(facts)
        if invoice := self._being_issued.get(contract.number):
            billed_through = max(billed_through, invoice.end)
        return Planner(
            *(contract, supply, plans, valid_from, self._schedule, self._costs),
            is_brought_over=is_brought_over,
            billed_through=billed_through,
        )

    def adopt(self, contract: Contract, proposal: Proposal) -> PlanSet:
        """Return the event for `proposal`, and plan on from it."""
        plans = self.plans[contract.number]
        plan = proposal.plan._replace(not_before=self._not_before(contract, proposal.plan))
        fields = plan._asdict()
        del fields["position"]
        event = PlanSet(
            contract=contract.number,
            day=self.today,
            expected_cost=proposal.expected_cost,
            parts=proposal.parts,
            previous_amount=plans[-1].amount if plans else None,
            **fields,
        )
        plans.append(plan)
        return event

    def _not_before(self, contract: Contract, plan: Plan) -> date | None:
        """Return the day before which nothing of `plan` is due, if the customer needs notice."""
        earlier = self.plans[contract.number]
        first = Instalment(plan.supply_days[0], plan.amount)
        if not plan.amount or first.due_on >= self._a_bill_is_due_on:
            return None
        recent = [each for each in earlier if each.end >= plan.start]
        same_month = (
            each for each in asked_of(contract, recent) if each.reference == first.reference
        )
        known = next(
            same_month, Instalment(first.supply_day, earlier[-1].amount if earlier else ZERO)
        )
        is_their_own = plan.cause == "customer" or (plan.basis == "agreed" and not earlier)
        if plan.amount > known.amount and not is_their_own:
            return self._a_bill_is_due_on
        return known.not_before

    def claims_due(self, contract: Contract) -> Iterator[Entry]:
        """Yield what makes the contract's instalment claims agree with its plans."""
        plans, facts = self.plans[contract.number], self.facts[contract.number]
        if not plans:
            return
        withdrawn = {each.reference for each in facts.withdrawals}
        billed_through = _billed_through(facts)
        settled = withdrawn.union(*(claim.closes for claim in facts.claims))
        recent = [plan for plan in plans if plan.end > billed_through]
        not_ours = months_of_earlier_system(facts.claims)
        asked = {
            each.reference: each
            for each in asked_of(contract, recent)
            if each.reference not in not_ours
        }
        debited = _in_direct_debits(facts)
        for claim in facts.claims:
            instalment = asked.pop(claim.reference, None)
            if not claim.is_planned or claim.reference in settled:
                continue
            supply_day, is_debited = claim.supply_day or claim.due_on, claim.reference in debited
            is_void = claim.reference in not_ours or not has_instalment_on(contract, supply_day)
            if is_void and (claim.due_on <= self.today or is_debited):
                yield Entry(
                    ClaimWithdrawn(
                        contract=contract.number, day=self.today, reference=claim.reference
                    )
                )
            elif is_debited or supply_day <= billed_through:
                continue
            elif instalment is None:
                raised = self._claim(contract, Instalment(claim.due_on, claim.amount))
                undone = retraction_of(claim.position, raised, reason="instalment plan changed")
                yield Entry(undone, supersedes=claim.position)
            elif (instalment.amount, instalment.due_on) != (claim.amount, claim.due_on):
                yield Entry(self._claim(contract, instalment), supersedes=claim.position)
        for instalment in asked.values():
            if (
                instalment.supply_day > billed_through
                and instalment.due_on <= self.today + DAYS_AHEAD
            ):
                yield Entry(self._claim(contract, instalment))

    def days_of_work(self, contract: Contract) -> Iterator[date]:
        """Yield the days, past ones too, on which a claim is to be raised or a year planned."""
        running = [plan for plan in self.plans[contract.number] if plan.end >= self.today]
        yield from (each.due_on - DAYS_AHEAD for each in asked_of(contract, running))
        begins = self.next_period_begins(contract)
        if begins > self.today:
            yield from (begins - DAYS_AHEAD, begins)
            if begins <= self.today + DAYS_AHEAD and (coming := self.planner(contract, begins)):
                yield from (day - DAYS_AHEAD for day in coming.days)

    def next_period_begins(self, contract: Contract) -> date:
        period = contract.regular_period(self.today)
        return period.end + ONE_DAY if period else contract.first_billed_day

    def _claim(self, contract: Contract, instalment: Instalment) -> ClaimRaised:
        return ClaimRaised(
            contract=contract.number,
            day=instalment.due_on,
            reference=instalment.reference,
            kind="instalment",
            amount=instalment.amount,
            owed_from=instalment.due_on,
            supply_day=instalment.supply_day,
            vat_rate=self.book.vat_rate("heat", instalment.due_on),
        )


def _billed_through(facts: Facts) -> date:
    withdrawn = {each.reference for each in facts.withdrawals}
    invoices = (each for each in facts.claims if each.kind == "invoice")
    standing = (each for each in invoices if each.reference not in withdrawn)
    before = facts.opening.billed_through if facts.opening else date.min
    return max([before, *(each.supply_day or date.min for each in standing)])


def _in_direct_debits(facts: Facts) -> set[str]:
    lifted = {each.key for each in facts.liftings}
    holds = (hold for hold in facts.holds if hold.kind == "direct-debit" and hold.key not in lifted)
    return {reference for hold in holds for reference in hold.claims}
