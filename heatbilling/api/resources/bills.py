"""Settlements with their derivations, and issued invoices."""

from datetime import date
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers

from billing import history, issuing, queries
from billing.charges.operations import cancel_charge
from billing.models import IssuedDocument
from billing.records import invoice_record, settlement_records
from common import clock
from customers import queries as customers
from customers.models import ContractStart
from documents.archive import files_of
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import AsKnown, Endpoint, outcome_of, reads, records
from heatbilling.api.errors import not_found
from heatbilling.api.fields import Day, Derivation, Figure, Input, Said, Shape, Text, texts
from heatbilling.api.paging import ByNumber, ByPosition, matching, page, page_of
from journal.models import Event
from journal.outcome import Outcome
from journal.queries import last_position, read
from letters.paper_invoices import e_invoice_notes
from workflows.access.permissions import May

_STATES = ("draft", "held", "issued")


class Line(Shape):
    component = Said()
    label = Said()  # type: ignore[assignment]
    start = Day()
    end = Day()
    quantity = Figure()
    unit_price = Figure(help_text="In euros.")
    vat_rate = Figure()
    amount = Figure()
    kind = Said(help_text="time, heat, water, fee, shortfall, factor, cap or settling.")
    provisional = serializers.BooleanField(help_text="The year's last bill settles it.")


class YearFigure(Shape):
    name = Said(help_text="As a tariff names it, such as `peak_load`.")
    value = Figure()
    provisional = serializers.BooleanField()


class Settlement(Shape):
    contract = Said()
    start = Day()
    end = Day()
    status = serializers.ChoiceField(_STATES)
    reason = Said(allow_null=True, help_text="Why it is held.")
    warnings = texts()
    invoice = Said(allow_null=True)
    corrects = texts(help_text="The invoices that this draft would replace.")
    difference = Figure(allow_null=True)
    kwh = Figure(allow_null=True)
    net = Figure(allow_null=True)
    vat = Figure(allow_null=True)
    gross = Figure(allow_null=True)
    lines = Line(many=True)
    figures = YearFigure(many=True, help_text="Those of the billing year that the prices rest on.")


class ExplainedSettlement(Settlement):
    derivation = Derivation()


class SettlementQuery(ByNumber):
    contract = Text(required=False)
    until = Day(required=False, help_text="Periods that end by then; else all that are due.")
    status = serializers.ChoiceField(_STATES, required=False)


@allow(May.READ)
class Settlements(Endpoint):
    @reads(page_of(Settlement), SettlementQuery, name="listSettlements")
    def get(self, query: dict[str, Any]) -> Any:
        """List billing periods, computed from the facts

        A page holds the periods of `limit` contracts, so it may be empty and yet have a `next`.
        """
        known_at = query["known_at"]

        def load(starts: list[ContractStart]) -> Any:
            numbers = [each.contract for each in starts]
            states = queries.reckonings(
                numbers, until=query.get("until"), today=clock.today(), known_at=known_at
            )
            return settlement_records(
                [s for s in states if query.get("status") in (None, s.status)]
            )

        rows = matching(ContractStart.objects.known(known_at), query, contract="contract")
        return page(self.request, rows, query, key="contract", load=load)


class PeriodQuery(AsKnown):
    on = Day(help_text="Any day of the period.")


@allow(May.READ)
class OneSettlement(Endpoint):
    @reads(ExplainedSettlement, PeriodQuery, name="getSettlement")
    def get(self, query: dict[str, Any], contract: str) -> Any:
        """Read one period of a contract with the derivation of each figure"""
        known_at, day = query["known_at"], query["on"]
        found = customers.contracts([contract], known_at).get(contract)
        if found is None:
            raise not_found(contract)
        until: date = found.billing_year(day).end
        for state in queries.reckonings(
            [contract], until=until, today=clock.today(), known_at=known_at
        ):
            if day in state.period:
                [record] = settlement_records([state])
                return record | {"derivation": history.explained_state(state, known_at)}
        raise not_found(f"{contract}, {day}")


class Invoice(Shape):
    number = Said()
    kind = Said(help_text="`invoice` or `cancellation`.")
    contract = Said()
    start = Day()
    end = Day()
    issued_on = Day()
    net = Figure()
    vat = Figure()
    gross = Figure(help_text="Before instalments; negative for a cancellation.")
    cancels = Said(allow_null=True)


class VatTotal(Shape):
    rate = Figure()
    net = Figure()
    vat = Figure()


class ExplainedInvoice(Invoice):
    due_on = Day(allow_null=True)
    cancelled_by = Said(allow_null=True)
    totals = VatTotal(many=True)
    lines = Line(many=True, help_text="Only an invoice for a billing period has lines.")
    derivation = Derivation()


class InvoiceQuery(ByPosition):
    contract = Text(required=False)
    kind = serializers.ChoiceField(("invoice", "cancellation"), required=False)
    since = Day(required=False, help_text="Issued on or after this day.")
    until = Day(required=False)


class Issue(Input):
    contract = Text()
    until = Day(help_text="Issue each draft and correction whose period ends by then.")
    accept_warnings = serializers.BooleanField(default=False)


class Issued(Shape):
    issued = Invoice(many=True)
    left = Settlement(many=True, help_text="Periods that are held, or drafts with warnings.")
    notes = texts(help_text="What holds nothing, such as a business that gets no e-invoice.")


@allow(May.READ, write=May.ISSUE_INVOICES)
class Invoices(Endpoint):
    @reads(page_of(Invoice), InvoiceQuery, name="listInvoices")
    def get(self, query: dict[str, Any]) -> Any:
        """List invoices and cancellations in the order of their numbers"""
        rows = IssuedDocument.objects.known(query["known_at"])
        rows = matching(rows, query, contract="contract", kind="kind")
        rows = matching(rows, query, since="issued_on__gte", until="issued_on__lte")
        return page(self.request, rows, query, load=lambda found: map(invoice_record, found))

    @records(Issue, Issued, name="issueInvoices")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        """Issue one contract's invoices"""
        number, before = customers.contract(data["contract"]).number, last_position()
        choose = issuing.with_any_warnings if data["accept_warnings"] else issuing.without_warnings
        notes = e_invoice_notes([number], today=clock.today())
        [states] = issuing.issue([number], until=data["until"], today=clock.today(), choose=choose)
        issued = IssuedDocument.objects.filter(position__gt=before).order_by("position")
        return {
            "notes": notes,
            "issued": [invoice_record(each) for each in issued],
            "left": list(settlement_records([each for each in states if each.status != "issued"])),
        }


def _document(number: str, known_at: int | None = None) -> IssuedDocument:
    if found := IssuedDocument.objects.known(known_at).filter(number=number).first():
        return found
    raise not_found(number)


@allow(May.READ)
class OneInvoice(Endpoint):
    @reads(ExplainedInvoice, name="getInvoice")
    def get(self, query: dict[str, Any], number: str) -> Any:
        """Read an invoice as it was issued, with its derivation"""
        known_at = query["known_at"]
        document = _document(number, known_at)
        [event] = read(Event.objects.filter(position=document.position))
        cancellation = IssuedDocument.objects.known(known_at).filter(cancels=number).first()
        return invoice_record(document) | {
            "due_on": getattr(event.payload, "due_on", None),
            "cancelled_by": cancellation.number if cancellation else None,
            "totals": event.payload.totals,
            "lines": getattr(event.payload, "lines", ()),
            "derivation": history.explained_document(number, known_at),
        }


@allow(May.READ)
class InvoicePdf(Endpoint):
    @reads(OpenApiTypes.BINARY, Input, name="getInvoicePdf", media_type="application/pdf")
    def get(self, query: dict[str, Any], number: str) -> HttpResponse:
        """Download the archived PDF"""
        pdf = files_of(_document(number).position).pdf
        headers = {"Content-Disposition": content_disposition_header(True, f"{number}.pdf")}
        return HttpResponse(pdf, content_type="application/pdf", headers=headers)


class InvoiceDecision(Input):
    invoice = Text()
    reason = Text()


@allow(May.ISSUE_INVOICES)
class Cancellations(Endpoint):
    @records(InvoiceDecision, Invoice, name="cancelInvoice")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        """Cancel an invoice

        A period's draft then returns. To change amounts, correct the facts instead.
        """
        number = data["invoice"]
        cancel = issuing.cancel if _document(number).is_settlement else cancel_charge
        done = cancel(number, reason=data["reason"], today=clock.today())
        return invoice_record(_document(done.number))


@allow(May.ISSUE_INVOICES)
class Waivers(Endpoint):
    @records(InvoiceDecision, name="waiveDifference")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Let an invoice stand, though a correction would move it a little"""
        number, today = data["invoice"], clock.today()
        return outcome_of(lambda: issuing.waive(number, reason=data["reason"], today=today))


ROUTES: dict[str, type[Endpoint]] = {
    "settlements/": Settlements,
    "settlements/<path:contract>/": OneSettlement,
    "invoices/": Invoices,
    "invoices/<str:number>/": OneInvoice,
    "invoices/<str:number>/pdf/": InvoicePdf,
    "cancellations/": Cancellations,
    "waivers/": Waivers,
}
