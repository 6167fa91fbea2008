from billing.events import DifferenceWaived, InvoiceCancelled, InvoiceIssued
from billing.models import IssuedDocument, Waiver
from billing.totals import signature
from journal.projector import project

project(
    InvoiceIssued,
    into=IssuedDocument,
    kind=lambda _: "invoice",
    is_settlement=lambda _: True,
    totals_signature=lambda event: signature(event.totals),
    is_estimated=lambda event: bool(event.estimates),
    cancels=lambda _: None,
)
project(
    InvoiceCancelled,
    into=IssuedDocument,
    kind=lambda _: "cancellation",
    is_settlement=lambda _: True,
    kwh=lambda _: None,
    totals_signature=lambda event: signature(event.totals),
    is_estimated=lambda _: False,
)
project(DifferenceWaived, into=Waiver, totals_signature=lambda event: signature(event.owed))
