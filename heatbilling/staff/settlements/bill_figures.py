"""A bill's figures, each paired with its derivation."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from billing import explanation
from billing.events import InvoiceIssued, InvoiceLine
from billing.invoices import invoice_line
from billing.reckoning import Reckoning
from billing.settlement import Settlement
from billing.totals import HasTotals, VatTotal
from common.derivation import Step
from heatbilling.staff.kit.listings import badge
from metering import explanation as metering


@dataclass(frozen=True, slots=True)
class Figures:
    kwh: Decimal
    consumption: Sequence[Step]
    lines: Sequence[tuple[InvoiceLine, Step | None]]
    totals: Sequence[tuple[VatTotal, Step | None]]
    sums: HasTotals
    # Water, the figures of the year, and what else the lines rest on.
    grounds: Sequence[Step] = ()


def figures_of(settlement: Settlement) -> Figures:
    return Figures(
        settlement.kwh,
        metering.derivation(settlement.consumption).because,
        [(invoice_line(x), explanation.line_derivation(x, settlement)) for x in settlement.lines],
        [(x, explanation.total_derivation(x, settlement)) for x in settlement.totals],
        settlement,
        explanation.grounds(settlement),
    )


def figures_as_issued(invoice: InvoiceIssued, settlement: Settlement) -> Figures:
    """Return what was printed. A derivation is given only where it leads to that very figure."""
    again = figures_of(settlement)
    lines, totals = dict(again.lines), dict(again.totals)
    return Figures(
        invoice.kwh,
        again.consumption if again.kwh == invoice.kwh else (),
        [(line, lines.get(line)) for line in invoice.lines],
        [(total, totals.get(total)) for total in invoice.totals],
        invoice,
        again.grounds,
    )


def work_badge(*, held: bool, corrects: bool, has_warnings: bool) -> str:
    if held:
        return badge(_("held"), "error")
    if corrects:
        return badge(_("correction"), "warning")
    return badge(_("to be checked"), "warning") if has_warnings else badge(_("ready"), "success")


def state_badge(state: Reckoning) -> str:
    return work_badge(
        held=state.status == "held",
        corrects=bool(state.invoices),
        has_warnings=bool(state.warnings),
    )
