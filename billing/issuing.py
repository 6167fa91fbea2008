"""Issuing drafts and corrections, and the two things that a clerk can do about an invoice."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from billing import invoices, queries
from billing.events import DifferenceWaived, InvoiceCancelled, InvoiceIssued
from billing.models import IssuedDocument
from billing.preferences import WAIVER_LIMIT
from billing.reckoning import Reckoning, StandingInvoice
from billing.recomputation import DRAFTS, clear_drafts
from billing.totals import signature
from common.errors import Fault, Refusal
from common.text import Message
from customers.queries import contract as find_contract
from customers.queries import touched_since
from documents.requirements import refuse_if_unfit
from documents.tasks import render_soon
from journal.marks import BATCH_SIZE, changed_since
from journal.payloads import Payload, Recorded
from journal.processes import for_each_batch, in_turn
from journal.queries import last_position, payloads_at
from journal.store import append
from journal.transactions import recomputing_afterwards, writing

Choice = Callable[[Reckoning], bool]


def without_warnings(draft: Reckoning) -> bool:
    return not draft.warnings


def with_any_warnings(draft: Reckoning) -> bool:
    return True


def issue(
    numbers: Sequence[str],
    *,
    until: date | None,
    today: date,
    choose: Choice = without_warnings,
    digest: Callable[[list[Reckoning]], Any] = list,
) -> Iterator[Any]:
    """Issue the drafts that `choose` accepts, and yield the `digest` of each batch's states.

    Each batch is stored whole or not at all, so a run that is cut off is simply started again.
    A command spreads the batches over the cores, so keep the digest of a large run small.
    """

    def work(batch: Sequence[str]) -> Any:
        return digest(_issue_batch(batch, until, today, choose))

    yield from for_each_batch(work, numbers, BATCH_SIZE, work=Message("Issuing"))
    render_soon()


def _issue_batch(
    numbers: Sequence[str], until: date | None, today: date, choose: Choice
) -> list[Reckoning]:
    def prepare() -> tuple[int, list[Reckoning], list[Reckoning], invoices.Unnumbered]:
        known_at = last_position()
        states = queries.reckonings(numbers, until=until, today=today, known_at=known_at)
        drafts = _chosen(states, choose)
        return (
            known_at,
            states,
            drafts,
            invoices.from_drafts(drafts, known_at=known_at, today=today),
        )

    known_at, states, drafts, documents = prepare()
    # In turn, so that the invoice numbers follow the contracts however many processes run.
    with recomputing_afterwards(), in_turn():
        if not drafts:
            return states
        with writing():
            # Another run may have issued these, or a fact may have come, while we computed.
            if _moved_since(known_at, numbers):
                _, states, drafts, documents = prepare()
            states = _after_issue(states, drafts, documents.record())
            clear_drafts(states, issued=drafts, until=until, today=today)
    return states


def _moved_since(known_at: int, numbers: Sequence[str]) -> bool:
    """Say whether anything that these contracts' invoices or accounts rest on has changed."""
    return touched_since(known_at, numbers) or bool(changed_since(DRAFTS, known_at, numbers))


def _chosen(states: Sequence[Reckoning], choose: Choice) -> list[Reckoning]:
    chosen = []
    cancelled: set[StandingInvoice] = set()
    for state in states:
        # No day may stand on two invoices.
        if state.status == "draft" and cancelled.issuperset(state.waits_for) and choose(state):
            chosen.append(state)
            cancelled.update(state.invoices)
    return chosen


def _after_issue(
    states: Sequence[Reckoning], drafts: Sequence[Reckoning], events: Sequence[Recorded[Payload]]
) -> list[Reckoning]:
    issued = {
        (each.contract, each.period): StandingInvoice(
            *(event.position, each.number, each.period, each.kwh),
            *(each.net, each.gross, signature(each.totals)),
        )
        for event in events
        if isinstance(each := event.payload, InvoiceIssued)
    }
    done = set(map(id, drafts))
    after = []
    for state in states:
        if id(state) not in done:
            after.append(state)
        elif state.settlement:
            new = (issued[state.contract.number, state.period],)
            after.append(
                replace(state, status="issued", invoices=new, waits_for=(), just_issued=True)
            )
    return after


def _standing_invoice(number: str, reason: str) -> InvoiceIssued:
    if not reason.strip():
        raise Refusal(Fault(Message("A reason is required."), column="reason"))
    document = queries.issued_document(number)
    if document.kind != "invoice" or not document.is_settlement:
        raise Refusal(Message("%(number)s is not the invoice of a settlement.", number=number))
    if IssuedDocument.objects.filter(cancels=number).exists():
        raise Refusal(Message("Invoice %(number)s is cancelled already.", number=number))
    return payloads_at([document.position], InvoiceIssued)[document.position]


def cancel(number: str, *, reason: str, today: date) -> InvoiceCancelled:
    """Cancel an invoice whose amounts are right, say for a wrong address. Its draft returns."""
    with writing():
        invoice = _standing_invoice(number, reason)
        refuse_if_unfit(find_contract(invoice.contract), asks_payment=False)
        [event] = invoices.cancellation_of(invoice, reason=reason, today=today).record()
    render_soon()
    assert isinstance(event.payload, InvoiceCancelled)
    return event.payload


def waive(number: str, *, reason: str, today: date) -> DifferenceWaived:
    """Let an invoice stand, though a correction would move it by a small amount."""
    with writing():
        invoice = _standing_invoice(number, reason)
        states = queries.reckonings([invoice.contract], until=None, today=today)
        state = next(each for each in states if number in (one.number for one in each.invoices))
        if state.difference is None:
            raise Refusal(Message("No correction is proposed for %(number)s.", number=number))
        if not state.settlement or state.period != invoice.period:
            raise Refusal(
                Message(
                    "The period of %(number)s has changed; that needs a new invoice.", number=number
                )
            )
        if abs(state.difference) > (limit := WAIVER_LIMIT.get()):
            raise Refusal(
                Message(
                    "The difference of %(difference)s EUR is above the %(limit)s EUR that the "
                    "setting waiver-limit allows.",
                    difference=state.difference,
                    limit=limit,
                )
            )
        waiver = DifferenceWaived(
            contract=invoice.contract,
            invoice=number,
            owed=state.settlement.totals,
            difference=state.difference,
            reason=reason,
        )
        append([waiver])
    return waiver
