"""What issuing an invoice does to the account: it deducts, closes, claims, and plans anew."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial

from billing.events import InvoiceCancelled, InvoiceIssued
from billing.instalments.deductions import by_vat_rate
from billing.instalments.events import InstalmentProposed
from billing.instalments.plan_batch import Desk
from billing.instalments.schedule import period_with_instalments
from common.errors import MissingFact
from common.periods import ONE_DAY
from customers.contract import Contract
from journal.marks import Computed
from journal.payloads import Payload
from journal.queries import last_position
from receivables.account import Item
from receivables.events import ClaimWithdrawn, Deduction, InvoiceClaimed
from receivables.facts import Claim, Facts, Withdrawal
from receivables.queries import facts_of, recent_facts
from receivables.recomputation import balance_of, store_balances
from receivables.terms import LedgerTerms


@dataclass(frozen=True, slots=True)
class Closed:
    """The events that put a batch of documents on the accounts, and the balances that follow."""

    events: Sequence[Payload] = ()
    balances: Mapping[str, Computed] = field(default_factory=dict)
    today: date = date.min

    def keep_balances(self) -> None:
        """Call it under the lock once the events are appended: no task then replays them again."""
        if self.balances:
            store_balances(self.balances, today=self.today)


def close(
    invoices: Sequence[InvoiceIssued],
    cancellations: Sequence[InvoiceCancelled],
    contracts: Mapping[str, Contract],
    *,
    today: date,
) -> Closed:
    """Put a batch of documents on the accounts of their `contracts`, as these stand now."""
    closer = _Closer(invoices, cancellations, contracts, today)
    for cancellation in cancellations:
        closer.withdraw(cancellation.contract, cancellation.cancels)
    by_contract = defaultdict(list)
    for invoice in sorted(invoices, key=lambda invoice: invoice.start):
        by_contract[invoice.contract].append(invoice)
    for number, own in by_contract.items():
        contract = closer.contracts[number]
        # The plan comes first, so that an invoice prints the plan known at its own event.
        closer.plan_after(contract, own[-1])
        for invoice in own:
            closer.claim(contract, invoice)
        closer.review_agreed(contract, own[-1])
    return Closed(closer.events, closer.balances, today)


class _Closer:
    def __init__(
        self,
        invoices: Sequence[InvoiceIssued],
        cancellations: Sequence[InvoiceCancelled],
        contracts: Mapping[str, Contract],
        today: date,
    ) -> None:
        self.events: list[Payload] = []
        self.balances: dict[str, Computed] = {}
        self.today = today
        self.known_at = known_at = last_position()
        self.contracts = contracts
        # A cancellation and a final bill withdraw claims, which may lie before a checkpoint.
        in_full = {each.contract for each in cancellations}
        in_full.update(number for number, each in self.contracts.items() if each.end)
        running = {number: each for number, each in self.contracts.items() if number not in in_full}
        self.facts = recent_facts(running, on=today, known_at=known_at)
        self.facts.update(facts_of(in_full, known_at))
        self.terms = LedgerTerms(known_at)
        last = {each.contract: each for each in sorted(invoices, key=lambda each: each.end)}
        self.desk = Desk(
            self.contracts,
            today=today,
            known_at=known_at,
            facts=self.facts,
            being_issued=last,
        )
        self.rate_on = cache(partial(self.desk.book.vat_rate, "heat"))

    def _next_position(self) -> int:
        # Only the order matters to the replay.
        return self.known_at + 1 + len(self.events)

    def withdraw(self, contract: str, reference: str) -> None:
        withdrawal = Withdrawal(self._next_position(), reference, self.today)
        self.facts[contract].withdrawals.append(withdrawal)
        self.balances.pop(contract, None)
        self.events.append(ClaimWithdrawn(contract=contract, day=self.today, reference=reference))

    def plan_after(self, contract: Contract, invoice: InvoiceIssued) -> None:
        planner = self.desk.planner(contract, invoice.end + ONE_DAY)
        if planner is None:
            return
        # A bill does not wait for a plan. The nightly job reports what that lacks.
        with suppress(MissingFact):
            proposal, current = planner.after_invoice(), planner.current
            is_news = proposal and not (
                invoice.replaces and current and current.amount == proposal.plan.amount
            )
            if proposal and is_news:
                self.events.append(self.desk.adopt(contract, proposal))

    def review_agreed(self, contract: Contract, invoice: InvoiceIssued) -> None:
        """Only a person changes an agreed instalment, so propose one where it falls short."""
        if not contract.advance:
            return
        planner = self.desk.planner(contract, invoice.end + ONE_DAY)
        plan = planner and planner.days_left and planner.current
        if planner and plan and plan.basis != "computed":
            with suppress(MissingFact):
                if needed := planner.covering(plan.amount):
                    self.events.append(
                        InstalmentProposed(
                            contract=contract.number,
                            day=self.today,
                            agreed=plan.amount,
                            amount=needed,
                        )
                    )

    def claim(self, contract: Contract, invoice: InvoiceIssued) -> None:
        facts, today = self.facts[contract.number], self.today
        is_final = invoice.end == contract.end
        replaces = tuple(
            dict.fromkeys((*invoice.replaces, *_cancelled_before(facts, invoice, is_final)))
        )
        closes = _open_instalments(
            facts,
            date.min if invoice.start == contract.first_billed_day else invoice.start,
            date.max if is_final else invoice.end,
        )
        claim = Claim(
            self._next_position(),
            invoice.number,
            "invoice",
            invoice.gross,
            invoice.due_on,
            owed_from=today,
            # A standing order may run on after a move-out.
            supply_day=max(invoice.end, today) if is_final and not replaces else invoice.end,
            closes=tuple(each.reference for each in closes),
            replaces=replaces,
            supply_from=invoice.start,
            spared=None,
        )
        facts.claims.append(claim)
        item = self._item_of(claim, contract)
        facts.claims[-1] = claim._replace(spared=item.spared)
        totals = by_vat_rate(item.instalments, self.rate_on)
        self.events.append(
            InvoiceClaimed(
                contract=contract.number,
                day=today,
                reference=claim.reference,
                amount=claim.amount,
                due_on=claim.due_on,
                supply_day=claim.supply_day,
                closes=claim.closes,
                replaces=replaces,
                is_final=is_final,
                deductions=tuple(
                    Deduction(vat_rate=rate, gross=gross, vat=vat)
                    for rate, (gross, vat) in sorted(totals.items())
                ),
                carried_over=item.carried_over,
                supply_from=invoice.start,
                spared=item.spared,
                written_off=item.lost_principal,
                held=item.held,
                instalments_until=_last_day_with_instalments(contract, invoice.end),
            )
        )
        for instalment in closes:
            if (instalment.supply_day or date.min) > invoice.end:
                self.withdraw(contract.number, instalment.reference)

    def _item_of(self, claim: Claim, contract: Contract) -> Item:
        account = self.terms.account(contract, self.facts[contract.number], self.today)
        self.balances[contract.number] = balance_of(account, contract, self.terms)
        item = account.item(claim.reference)
        assert item, "the invoice is on the account from today"
        return item


def _last_day_with_instalments(contract: Contract, billed_through: date) -> date | None:
    if contract.end is None and not contract.rhythm_changes:
        return None
    coming = period_with_instalments(contract, billed_through + ONE_DAY)
    return coming.end if coming else billed_through


def _open_instalments(facts: Facts, first: date, last: date) -> list[Claim]:
    gone = {each.reference for each in facts.withdrawals}
    gone.update(reference for claim in facts.claims for reference in claim.closes)
    return sorted(
        claim
        for claim in facts.claims
        if claim.kind == "instalment"
        and claim.reference not in gone
        and first <= (claim.supply_day or claim.due_on) <= last
    )


def _cancelled_before(facts: Facts, invoice: InvoiceIssued, is_final: bool) -> Iterator[str]:
    """Yield the cancelled invoices of the same days that nothing has replaced yet."""
    cancelled = {each.reference for each in facts.withdrawals}
    cancelled.difference_update(old for claim in facts.claims for old in claim.replaces)
    last = date.max if is_final else invoice.end
    for claim in sorted(facts.claims) if cancelled else ():
        ends = claim.supply_day or date.min
        same_days = invoice.start <= ends and (claim.supply_from or ends) <= last
        if claim.kind == "invoice" and claim.reference in cancelled and same_days:
            yield claim.reference
