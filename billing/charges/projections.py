from billing.charges.events import ChargeCancelled, ChargeInvoiced, SupplySwitched
from billing.charges.models import Charge, SupplySwitch
from billing.models import IssuedDocument
from billing.totals import signature
from journal.projector import project

project(
    ChargeInvoiced,
    into=IssuedDocument,
    kind=lambda _: "invoice",
    is_settlement=lambda _: False,
    kwh=lambda _: None,
    totals_signature=lambda event: signature(event.totals),
    is_estimated=lambda _: False,
    cancels=lambda _: None,
    figures=lambda _: "",
    assumed=lambda _: "",
)
project(ChargeInvoiced, into=Charge, day=lambda event: event.start)
project(
    ChargeCancelled,
    into=IssuedDocument,
    kind=lambda _: "cancellation",
    is_settlement=lambda _: False,
    kwh=lambda _: None,
    totals_signature=lambda event: signature(event.totals),
    is_estimated=lambda _: False,
    figures=lambda _: "",
    assumed=lambda _: "",
)
project(SupplySwitched, into=SupplySwitch)
