from collections.abc import Mapping
from decimal import Decimal

from billing.events import DifferenceWaived, InvoiceCancelled, InvoiceIssued
from billing.models import IssuedDocument, Waiver
from billing.totals import signature
from journal.projector import project


def _written(figures: Mapping[str, Decimal]) -> str:
    return " ".join(f"{name}={value:f}" for name, value in figures.items())


project(
    InvoiceIssued,
    into=IssuedDocument,
    kind=lambda _: "invoice",
    is_settlement=lambda _: True,
    totals_signature=lambda event: signature(event.totals),
    is_estimated=lambda event: bool(event.estimates),
    cancels=lambda _: None,
    figures=lambda event: _written(event.yearly_figures),
    assumed=lambda event: _written({e.name: e.value for e in event.figures if e.provisional}),
)
project(
    InvoiceCancelled,
    into=IssuedDocument,
    kind=lambda _: "cancellation",
    is_settlement=lambda _: True,
    kwh=lambda _: None,
    totals_signature=lambda event: signature(event.totals),
    is_estimated=lambda _: False,
    figures=lambda _: "",
    assumed=lambda _: "",
)
project(DifferenceWaived, into=Waiver, totals_signature=lambda event: signature(event.owed))
