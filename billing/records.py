"""Settlements and invoices as plain records, the same for the command line and the API."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from billing.events import InvoiceFigure, InvoiceIssued, InvoiceLine
from billing.figures import Figure
from billing.invoices import invoice_line
from billing.models import IssuedDocument
from billing.reckoning import Reckoning
from common.money import ZERO
from journal.queries import payloads_at

_LINE_KEYS = (
    "component",
    "label",
    "start",
    "end",
    "quantity",
    "unit_price",
    "vat_rate",
    "amount",
    "kind",
    "provisional",
)


def settlement_records(
    states: Sequence[Reckoning], *, lines: bool = True
) -> Iterator[dict[str, Any]]:
    """Yield a record for each state. An issued one shows its invoice, not today's computation."""
    positions = [state.invoices[0].position for state in states if _shows_stored_invoice(state)]
    stored = payloads_at(positions if lines else (), InvoiceIssued)
    for state in states:
        numbers = [invoice.number for invoice in state.invoices]
        record: dict[str, Any] = {
            "contract": state.contract.number,
            "start": state.period.start,
            "end": state.period.end,
            "status": state.status,
            "reason": state.missing.reason if state.missing else None,
            "warnings": list(state.warnings),
            "invoice": numbers[0] if numbers and state.status != "draft" else None,
            "corrects": numbers if state.status == "draft" else [],
            "difference": state.difference,
        }
        shown: Sequence[InvoiceLine] = ()
        figures: Sequence[InvoiceFigure | Figure] = ()
        if _shows_stored_invoice(state):
            invoice = state.invoices[0]
            record |= {key: getattr(invoice, key) for key in ("kwh", "net", "vat", "gross")}
            if lines:
                shown, figures = stored[invoice.position].lines, stored[invoice.position].figures
        elif state.settlement:
            record |= {
                key: getattr(state.settlement, key) for key in ("kwh", "net", "vat", "gross")
            }
            shown = [invoice_line(line) for line in state.settlement.lines] if lines else ()
            figures = state.settlement.figures
        elif state.missing:
            record |= dict.fromkeys(("kwh", "net", "vat", "gross"))
        else:
            record |= {"kwh": Decimal(0), "net": ZERO, "vat": ZERO, "gross": ZERO}
        if lines:
            record["lines"] = [{key: getattr(line, key) for key in _LINE_KEYS} for line in shown]
            record["figures"] = [
                {"name": each.name, "value": each.value, "provisional": each.provisional}
                for each in figures
            ]
        yield record


def _shows_stored_invoice(state: Reckoning) -> bool:
    return state.status == "issued" and not state.just_issued


def invoice_record(document: IssuedDocument) -> dict[str, Any]:
    keys = ("number", "kind", "contract", "start", "end", "issued_on", "net", "vat", "gross")
    return {key: getattr(document, key) for key in (*keys, "cancels")}
