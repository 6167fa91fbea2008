"""All that planning needs for a batch of contracts, and the events that a plan leads to."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from billing.instalments import preferences
from billing.instalments.costs import ExpectedCosts
from billing.instalments.events import PlanSet
from billing.instalments.planning import Planner, Proposal
from billing.instalments.queries import billed_supply, plans_of
from billing.instalments.schedule import REFERENCE_PREFIX, Instalment, Schedule, instalments_under
from billing.queries import standing_invoices
from common.periods import ONE_DAY, Period
from customers.contract import Contract
from journal.operations import retraction_of
from journal.preferences import Preferences
from journal.store import Entry
from receivables.events import ClaimRaised, ClaimWithdrawn
from receivables.facts import Claim, Facts
from receivables.queries import facts_of
from tariffs.queries import price_book

# A claim is recorded this long before it is due, so that a direct debit can be announced.
DAYS_AHEAD = timedelta(days=21)


class Desk:
    def __init__(
        self,
        contracts: Mapping[str, Contract],
        *,
        today: date,
        known_at: int,
        facts: Mapping[str, Facts] | None = None,
        last_billed: Mapping[str, tuple[Period, Decimal]] | None = None,
    ) -> None:
        self.contracts = contracts
        self.today = today
        self.book = price_book(known_at)
        self.plans = plans_of(contracts, known_at)
        if facts is None:
            only = ("claims", "withdrawals", "holds", "liftings")
            facts = facts_of(contracts, known_at, only=only)
        self.facts = facts
        settings = Preferences(known_at)
        self.follow_prices = settings[preferences.FOLLOW_PRICES]
        self._schedule = Schedule(settings[preferences.COUNT], settings[preferences.DUE_DAY])
        self._known_at = known_at
        self._last_billed = last_billed

    @cached_property
    def _costs(self) -> ExpectedCosts:
        last_billed = self._last_billed or {
            number: (invoices[-1].period, invoices[-1].kwh)
            for number, invoices in standing_invoices(self.contracts, self._known_at).items()
        }
        return ExpectedCosts(self.book, last_billed)

    def planner(
        self, contract: Contract, day: date, *, not_before: date = date.min
    ) -> Planner | None:
        """Return the planner for the settlement period around `day`, if there is one."""
        supply = contract.period_around(day)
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
        is_brought_over = any(map(_is_brought_over, facts.claims))
        return Planner(
            contract, supply, plans, valid_from, self._schedule, self._costs, is_brought_over
        )

    def adopt(self, contract: Contract, proposal: Proposal) -> PlanSet:
        """Return the event for `proposal`, and plan on from it."""
        plans, fields = self.plans[contract.number], proposal.plan._asdict()
        del fields["position"]
        event = PlanSet(
            contract=contract.number,
            day=self.today,
            expected_cost=proposal.expected_cost,
            parts=proposal.parts,
            previous_amount=plans[-1].amount if plans else None,
            **fields,
        )
        plans.append(proposal.plan)
        return event

    def claims_due(self, contract: Contract) -> Iterator[Entry]:
        """Yield what makes the contract's instalment claims agree with its plans."""
        plans, facts = self.plans[contract.number], self.facts[contract.number]
        if not plans:
            return
        supply = billed_supply(contract)
        withdrawn = {each.reference for each in facts.withdrawals}
        invoices = [claim for claim in facts.claims if claim.kind == "invoice"]
        billed_through = max(
            (each.supply_day or date.min for each in invoices if each.reference not in withdrawn),
            default=date.min,
        )
        settled = withdrawn.union(*(invoice.closes for invoice in invoices))
        recent = [plan for plan in plans if plan.end > billed_through]
        asked = {each.reference: each for each in instalments_under(recent, supply)}
        debited = _in_direct_debits(facts)
        for claim in facts.claims:
            instalment = asked.pop(claim.reference, None)
            if not _is_planned(claim) or claim.reference in settled:
                continue
            supply_day, is_debited = claim.supply_day or claim.due_on, claim.reference in debited
            if supply_day not in supply and (claim.due_on <= self.today or is_debited):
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


def _is_planned(claim: Claim) -> bool:
    """Tell our own instalments from those that were paid to an earlier system."""
    return claim.kind == "instalment" and claim.reference.startswith(REFERENCE_PREFIX)


def _is_brought_over(claim: Claim) -> bool:
    return claim.kind == "opening" or (claim.kind == "instalment" and not _is_planned(claim))


def _in_direct_debits(facts: Facts) -> set[str]:
    lifted = {each.key for each in facts.liftings}
    holds = (hold for hold in facts.holds if hold.kind == "direct-debit" and hold.key not in lifted)
    return {reference for hold in holds for reference in hold.claims}
