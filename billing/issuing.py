"""Issuing drafts and corrections, and the two things that a clerk can do about an invoice."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import TypeVar

from billing import numbering, queries
from billing.events import DifferenceWaived, InvoiceCancelled, InvoiceIssued, InvoiceLine
from billing.explanation import time_formula
from billing.instalments.closing import close_invoices
from billing.lines import Line
from billing.models import IssuedDocument
from billing.preferences import WAIVER_LIMIT
from billing.reckoning import Reckoning, StandingInvoice
from billing.recomputation import DRAFTS, clear_drafts
from billing.settlement import Settlement
from billing.totals import signature
from common.errors import Fault, Refusal
from common.money import trimmed
from common.progress import batches
from common.text import Message
from customers.supplier import supplier
from documents.tasks import render_soon
from journal.marks import BATCH_SIZE, changed_since
from journal.payloads import Payload
from journal.processes import for_each_batch, in_turn
from journal.queries import last_position, payloads_at
from journal.store import append, recomputing_afterwards, writing
from metering.explanation import meter_uses
from tariffs.charges import FixedCharge

T = TypeVar("T")
Choice = Callable[[Reckoning], bool]


def without_warnings(draft: Reckoning) -> bool:
    return not draft.warnings


def with_any_warnings(draft: Reckoning) -> bool:
    return True


def issue(
    numbers: Sequence[str], *, until: date | None, today: date, choose: Choice = without_warnings
) -> Iterator[list[Reckoning]]:
    """Issue the drafts that `choose` accepts, and yield each batch's states afterwards.

    Each batch is stored whole or not at all, so a run that is cut off is simply started again.
    """
    for batch in batches(numbers, BATCH_SIZE, work=Message("Issuing")):
        yield _issue_batch(batch, until, today, choose)
    render_soon()


def bill_run(
    numbers: Sequence[str],
    digest: Callable[[list[Reckoning]], T],
    *,
    until: date | None,
    today: date,
    choose: Choice = without_warnings,
) -> Iterator[T]:
    """Like `issue`, but on all cores where it may fork; yields the `digest` of each batch."""

    def work(batch: Sequence[str]) -> T:
        return digest(_issue_batch(batch, until, today, choose))

    yield from for_each_batch(work, numbers, BATCH_SIZE, work=Message("Issuing"))
    render_soon()


def _issue_batch(
    numbers: Sequence[str], until: date | None, today: date, choose: Choice
) -> list[Reckoning]:
    known_at = last_position()
    states = queries.reckonings(numbers, until=until, today=today, known_at=known_at)
    # In turn, so that the invoice numbers follow the contracts however many processes run.
    with recomputing_afterwards(), in_turn():
        if not _chosen(states, choose):
            return states
        with writing():
            # Another run may have issued these, or a fact may have come, while we computed.
            if changed_since(DRAFTS, known_at, numbers):
                known_at = last_position()
                states = queries.reckonings(numbers, until=until, today=today, known_at=known_at)
            drafts = _chosen(states, choose)
            issued = _record(drafts, known_at=known_at, today=today) if drafts else {}
            done = {id(draft) for draft in drafts}
            states = [
                _as_issued(state, issued) if id(state) in done else state
                for state in states
                if state.settlement or id(state) not in done
            ]
            clear_drafts(states, issued=drafts, until=until, today=today)
    return states


def _chosen(states: Sequence[Reckoning], choose: Choice) -> list[Reckoning]:
    chosen = []
    cancelled: set[StandingInvoice] = set()
    for state in states:
        # No day may stand on two invoices.
        if state.status == "draft" and cancelled.issuperset(state.waits_for) and choose(state):
            chosen.append(state)
            cancelled.update(state.invoices)
    return chosen


def _as_issued(draft: Reckoning, issued: dict[tuple[str, date], StandingInvoice]) -> Reckoning:
    invoice = issued[draft.contract.number, draft.period.start]
    return replace(draft, status="issued", invoices=(invoice,), waits_for=(), just_issued=True)


def _record(
    drafts: Sequence[Reckoning], *, known_at: int, today: date
) -> dict[tuple[str, date], StandingInvoice]:
    # Refuses while the supplier is unknown: no invoice is valid without it.
    supplier()
    numbers, due_on = numbering.next_numbers(), numbering.due_date(today)
    replaced = payloads_at(
        (invoice.position for draft in drafts for invoice in draft.invoices), InvoiceIssued
    )
    documents: list[InvoiceIssued | InvoiceCancelled] = []
    for draft in drafts:
        for invoice in draft.invoices:
            documents.append(_cancellation(replaced[invoice.position], next(numbers), today))
        if draft.settlement:
            replaces = tuple(invoice.number for invoice in draft.invoices)
            documents.append(
                _invoice(draft.settlement, next(numbers), replaces, known_at, today, due_on)
            )
    return {
        (each.contract, each.start): StandingInvoice(
            position, each.number, each.period, each.kwh, each.gross, signature(each.totals)
        )
        for position, each in zip(_append(documents, today), documents, strict=False)
        if isinstance(each, InvoiceIssued)
    }


def _append(documents: Sequence[InvoiceIssued | InvoiceCancelled], today: date) -> list[int]:
    """Append `documents` and what follows from them; their own positions come first."""
    invoices = [each for each in documents if isinstance(each, InvoiceIssued)]
    cancellations = [each for each in documents if isinstance(each, InvoiceCancelled)]
    payloads: list[Payload] = [*documents, *close_invoices(invoices, cancellations, today=today)]
    return [event.position for event in append(payloads)]


def invoice_line(line: Line) -> InvoiceLine:
    charge = line.charge
    return InvoiceLine(
        component=charge.component,
        label=charge.label,
        start=line.period.start,
        end=line.period.end,
        quantity=trimmed(line.quantity),
        quantity_unit=charge.quantity_unit if isinstance(charge, FixedCharge) else "kWh",
        unit_price=trimmed(line.price.euros),
        printed_price=line.price.printed,
        price_unit=line.price.unit,
        time_share=time_formula(line.time) if line.time else "",
        vat_rate=trimmed(charge.vat_rate),
        gross=charge.gross,
        amount=line.amount,
    )


def _invoice(
    settlement: Settlement,
    drawn: tuple[int, str],
    replaces: tuple[str, ...],
    known_at: int,
    today: date,
    due_on: date,
) -> InvoiceIssued:
    contract, period = settlement.contract, settlement.period
    return InvoiceIssued(
        contract=contract.number,
        counter=drawn[0],
        number=drawn[1],
        customer=contract.customer,
        start=period.start,
        end=period.end,
        issued_on=today,
        due_on=due_on,
        known_at=known_at,
        tariff=contract.tariff_on(period.end),
        kwh=settlement.kwh,
        lines=tuple(map(invoice_line, settlement.lines)),
        totals=settlement.totals,
        meters=tuple(meter_uses(settlement.consumption)),
        estimates=settlement.consumption.estimates,
        replaces=replaces,
    )


def _cancellation(
    invoice: InvoiceIssued, drawn: tuple[int, str], today: date, reason: str = ""
) -> InvoiceCancelled:
    return InvoiceCancelled(
        contract=invoice.contract,
        counter=drawn[0],
        number=drawn[1],
        customer=invoice.customer,
        start=invoice.start,
        end=invoice.end,
        issued_on=today,
        totals=tuple(-total for total in invoice.totals),
        cancels=invoice.number,
        reason=reason,
    )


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
        cancellation = _cancellation(invoice, next(numbering.next_numbers()), today, reason)
        _append([cancellation], today)
    render_soon()
    return cancellation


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
