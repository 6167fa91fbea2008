"""Turns drafts into documents and ledger entries; only the numbers are left for the lock."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from billing import numbering
from billing.events import InvoiceCancelled, InvoiceFigure, InvoiceIssued, InvoiceLine, WaterUse
from billing.explanation import time_formula
from billing.instalments.closing import Closed, close
from billing.lines import Line
from billing.reckoning import Reckoning
from billing.settlement import Settlement
from common.money import trimmed
from customers import queries as customers
from customers.supplier import supplier
from journal.payloads import Payload, Recorded
from journal.queries import payloads_at
from journal.store import append
from metering.explanation import meter_uses
from receivables.events import InvoiceClaimed
from receivables.validation import refuse_known_references


@dataclass(frozen=True, slots=True)
class Unnumbered:
    documents: Sequence[InvoiceIssued | InvoiceCancelled] = ()
    # What they do to the accounts and the instalment plans.
    closed: Closed = field(default_factory=Closed)

    def record(self) -> list[Recorded[Payload]]:
        """Draw the numbers and append it all; return the documents' events. Hold the lock."""
        numbered = {
            each.number: each.model_copy(update={"counter": counter, "number": number})
            for each, (counter, number) in zip(
                self.documents, numbering.next_numbers(), strict=False
            )
        }
        refuse_known_references({each.number: each.contract for each in numbered.values()})
        consequences = [
            each.model_copy(update={"reference": numbered[each.reference].number})
            if isinstance(each, InvoiceClaimed)
            else each
            for each in self.closed.events
        ]
        recorded = append([*numbered.values(), *consequences])
        self.closed.keep_balances()
        return recorded[: len(numbered)]


def _stand_in(index: int) -> str:
    # No reference that a clerk can enter holds a control character.
    return f"\0{index}"


def from_drafts(drafts: Sequence[Reckoning], *, known_at: int, today: date) -> Unnumbered:
    if not drafts:
        return Unnumbered()
    # Refuses while the supplier is unknown: no invoice is valid without it.
    supplier()
    due_on = numbering.due_date(today)
    replaced = payloads_at(
        (invoice.position for draft in drafts for invoice in draft.invoices), InvoiceIssued
    )
    documents: list[InvoiceIssued | InvoiceCancelled] = []
    for draft in drafts:
        for old in draft.invoices:
            documents.append(_cancellation(replaced[old.position], len(documents), today))
        if draft.settlement:
            replaces = tuple(old.number for old in draft.invoices)
            documents.append(
                _invoice(draft.settlement, len(documents), replaces, known_at, today, due_on)
            )
    invoices = [each for each in documents if isinstance(each, InvoiceIssued)]
    cancellations = [each for each in documents if isinstance(each, InvoiceCancelled)]
    contracts = {draft.contract.number: draft.contract for draft in drafts}
    return Unnumbered(documents, close(invoices, cancellations, contracts, today=today))


def cancellation_of(invoice: InvoiceIssued, *, reason: str, today: date) -> Unnumbered:
    cancellation = _cancellation(invoice, 0, today, reason)
    contracts = customers.contracts([invoice.contract])
    return Unnumbered([cancellation], close([], [cancellation], contracts, today=today))


def invoice_line(line: Line) -> InvoiceLine:
    charge = line.charge
    return InvoiceLine(
        component=charge.component,
        label=line.label,
        start=line.period.start,
        end=line.period.end,
        quantity=trimmed(line.quantity),
        quantity_unit=line.unit,
        unit_price=trimmed(line.price.euros),
        printed_price=line.price.printed,
        price_unit=line.price.unit,
        time_share=time_formula(line.time) if line.time else "",
        vat_rate=trimmed(charge.vat_rate),
        gross=charge.gross,
        amount=line.amount,
        kind=line.kind,
        provisional=line.provisional,
    )


def _invoice(
    settlement: Settlement,
    index: int,
    replaces: tuple[str, ...],
    known_at: int,
    today: date,
    due_on: date,
) -> InvoiceIssued:
    contract, period = settlement.contract, settlement.period
    return InvoiceIssued(
        contract=contract.number,
        counter=0,
        number=_stand_in(index),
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
        estimates=settlement.estimates,
        replaces=replaces,
        water=tuple(
            WaterUse(measures, each.within(period), tuple(meter_uses(each)))
            for measures, each in settlement.water.items()
        ),
        figures=tuple(
            InvoiceFigure(each.name, each.value, each.measurement.yearly, each.provisional)
            for each in settlement.figures
        ),
        closes_year=settlement.closes_year,
    )


def _cancellation(
    invoice: InvoiceIssued, index: int, today: date, reason: str = ""
) -> InvoiceCancelled:
    return InvoiceCancelled(
        contract=invoice.contract,
        counter=0,
        number=_stand_in(index),
        customer=invoice.customer,
        start=invoice.start,
        end=invoice.end,
        issued_on=today,
        totals=tuple(-total for total in invoice.totals),
        cancels=invoice.number,
        reason=reason,
    )
