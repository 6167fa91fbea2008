"""What issuing drafts would do to their accounts, for the approver to see first."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing import invoices, queries
from billing.events import InvoiceIssued
from billing.instalments.events import InstalmentProposed, PlanSet
from billing.instalments.queries import Closing
from customers.supplier import supplier_if_known
from journal.queries import last_position
from receivables.events import InvoiceClaimed


@dataclass(frozen=True, slots=True)
class DraftClosing:
    closing: Closing
    # None where the invoice sets no new one.
    instalment: Decimal | None
    # What would cover the cost, where the agreed instalment no longer does.
    proposed: Decimal | None

    @property
    def paid(self) -> Decimal:
        return self.closing.deducted + self.closing.carried_over


def draft_closings(
    contracts: Collection[str], *, today: date
) -> dict[tuple[str, date], DraftClosing]:
    """Return each draft's by its contract and first day, worked out as the real run does."""
    if not contracts or supplier_if_known() is None:
        return {}
    known_at = last_position()
    states = queries.reckonings(contracts, until=None, today=today, known_at=known_at)
    drafts = [state for state in states if state.status == "draft"]
    run = invoices.from_drafts(drafts, known_at=known_at, today=today)
    claims = {
        each.reference: each for each in run.closed.events if isinstance(each, InvoiceClaimed)
    }
    plans = {each.contract: each.amount for each in run.closed.events if isinstance(each, PlanSet)}
    proposed = {
        e.contract: e.amount for e in run.closed.events if isinstance(e, InstalmentProposed)
    }
    found = {}
    # A contract's new plan follows its last invoice.
    for invoice in reversed(run.documents):
        if isinstance(invoice, InvoiceIssued):
            claim = claims[invoice.number]
            closing = Closing(
                claim.amount, claim.deductions, claim.carried_over, [], claim.written_off
            )
            following = plans.pop(invoice.contract, None), proposed.pop(invoice.contract, None)
            found[invoice.contract, invoice.start] = DraftClosing(closing, *following)
    return found
