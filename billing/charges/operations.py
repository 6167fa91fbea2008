"""Invoicing and cancelling one-off charges, and ordering a disconnection or reconnection."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from billing import numbering
from billing.charges import queries
from billing.charges.events import ChargeCancelled, ChargeInvoiced, SupplySwitched
from billing.models import IssuedDocument
from billing.queries import issued_document
from billing.totals import VatTotal
from common.derivation import Step
from common.errors import Fault, Refusal
from common.money import trimmed
from common.text import Message
from customers.queries import contract as find_contract
from customers.supplier import supplier
from documents.requirements import refuse_if_unfit
from documents.tasks import render_soon
from journal.queries import payloads_at
from journal.store import append
from journal.transactions import writing
from receivables.events import ClaimWithdrawn, InvoiceClaimed
from receivables.notices import require_disconnectable
from receivables.validation import euros, refuse_known_references, stated

DISCONNECTION = "disconnection"
RECONNECTION = "reconnection"


def _flattened(step: Step, depth: int = 0) -> Iterator[tuple[int, dict[str, Any]]]:
    yield depth, step.text.to_json()
    for reason in step.because:
        yield from _flattened(reason, depth + 1)


def invoice_charge(
    contract: str,
    charge: str,
    *,
    today: date,
    on: date | None = None,
    cost: Decimal | None = None,
    quantity: Decimal | None = None,
    paid_for_kw: Decimal | None = None,
) -> ChargeInvoiced:
    """Issue the invoice for a service `on` a day, by default today, and claim its amount."""
    day = on or today
    with writing():
        supplier()
        quote = queries.quote(
            contract,
            charge,
            on=day,
            cost=cost and euros(cost),
            quantity=quantity,
            paid_for_kw=paid_for_kw,
        )
        priced = quote.charge
        _refuse_if_needless(quote)
        refuse_if_unfit(quote.contract)
        counter, number = next(numbering.next_numbers())
        refuse_known_references({number: contract})
        invoice = ChargeInvoiced(
            contract=contract,
            number=number,
            counter=counter,
            customer=quote.contract.customer,
            start=day,
            end=day,
            issued_on=today,
            due_on=numbering.due_date(today),
            totals=(VatTotal(trimmed(priced.vat_rate), priced.net, priced.vat),),
            tariff=quote.contract.tariff_on(day),
            charge=charge,
            label=priced.label,
            vat_category=priced.vat_category,
            capacity_kw=quote.capacity_kw,
            steps=tuple(_flattened(priced.derivation)),
        )
        claim = InvoiceClaimed(
            contract=contract,
            day=today,
            reference=number,
            kind="charge",
            amount=priced.gross,
            due_on=invoice.due_on,
        )
        append([invoice, claim])
    render_soon()
    return invoice


def _refuse_if_needless(quote: queries.Quote) -> None:
    priced = quote.charge
    if not priced.gross:
        reasons = [step.text for step in priced.derivation.because]
        raise Refusal(Message("There is nothing to charge: %(reasons)s", reasons=reasons))
    for earlier in queries.standing_charges([quote.contract.number]):
        if (earlier.charge, earlier.day, earlier.capacity_kw) == (
            priced.name,
            quote.day,
            quote.capacity_kw,
        ):
            raise Refusal(
                Message(
                    "Invoice %(number)s already charges “%(label)s” for %(day)s.",
                    number=earlier.number,
                    label=priced.label,
                    day=quote.day,
                )
            )


def cancel_charge(number: str, *, reason: str, today: date) -> ChargeCancelled:
    """Cancel the invoice of a one-off charge. What was paid on it becomes credit."""
    with writing():
        position = issued_document(number).position
        invoice = payloads_at([position], ChargeInvoiced).get(position)
        if invoice is None:
            raise Refusal(Message("%(number)s is no invoice of a one-off charge.", number=number))
        if IssuedDocument.objects.filter(cancels=number).exists():
            raise Refusal(Message("Invoice %(number)s is cancelled already.", number=number))
        refuse_if_unfit(find_contract(invoice.contract), asks_payment=False)
        counter, own_number = next(numbering.next_numbers())
        cancellation = ChargeCancelled(
            contract=invoice.contract,
            number=own_number,
            counter=counter,
            customer=invoice.customer,
            start=invoice.start,
            end=invoice.end,
            issued_on=today,
            totals=tuple(-total for total in invoice.totals),
            cancels=number,
            reason=stated(reason),
        )
        append(
            [cancellation, ClaimWithdrawn(contract=invoice.contract, day=today, reference=number)]
        )
    render_soon()
    return cancellation


def disconnect(contract: str, *, today: date, cost: Decimal | None = None) -> ChargeInvoiced | None:
    """Record a disconnection for arrears (§ 33 AVBFernwärmeV), and invoice the tariff's charge."""
    with writing():
        if since := queries.disconnected_since(contract):
            raise Refusal(
                Message(
                    "Contract %(contract)s has been disconnected since %(day)s.",
                    contract=contract,
                    day=since,
                )
            )
        require_disconnectable(contract, today=today)
        return _switch(contract, DISCONNECTION, today, cost)


def reconnect(contract: str, *, today: date, cost: Decimal | None = None) -> ChargeInvoiced | None:
    with writing():
        since = queries.disconnected_since(contract)
        if since is None or today < since:
            cause = Message("Contract %(contract)s is not disconnected.", contract=contract)
            raise Refusal(Fault(cause, column="contract"))
        return _switch(contract, RECONNECTION, today, cost)


def _switch(contract: str, charge: str, today: date, cost: Decimal | None) -> ChargeInvoiced | None:
    append([SupplySwitched(contract=contract, day=today, connected=charge == RECONNECTION)])
    offered = any(each.name == charge for each in queries.available(contract, on=today))
    if offered and queries.quote(contract, charge, on=today, cost=cost).charge.gross:
        return invoice_charge(contract, charge, today=today, cost=cost)
    return None
