"""An issued document's page, its files, and what can still be done about it."""

from functools import cached_property
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _

from billing import issuing, queries
from billing.charges.events import ChargeInvoiced
from billing.charges.operations import cancel_charge
from billing.events import InvoiceIssued
from billing.instalments.queries import closings
from billing.models import Draft, IssuedDocument
from common import clock
from common.tables.writer import CONTENT_TYPES
from documents import archive
from documents.queries import documents
from heatbilling.staff.kit import timeline
from heatbilling.staff.kit.forms import reason_field
from heatbilling.staff.kit.links import Action, invoice_url, url
from heatbilling.staff.kit.listings import badge, delivery_of, document_kind
from heatbilling.staff.kit.payment_states import payment_states
from heatbilling.staff.kit.views import ActionView, contract_crumbs
from heatbilling.staff.settlements.bill_figures import figures_as_issued
from heatbilling.staff.site import page
from heatbilling.web.templatetags.figures import euros, show
from journal.queries import last_position
from letters.workbook import check_workbook
from workflows.access.permissions import May


def _document_or_404(number: str) -> IssuedDocument:
    if found := IssuedDocument.objects.filter(number=number).first():
        return found
    raise Http404


@page("invoices/<str:number>/", name="invoice", role=May.READ)
def invoice(request: HttpRequest, number: str) -> HttpResponse:
    document = _document_or_404(number)
    [entry] = timeline.entries([document.position], last_position())
    payload = entry.event.payload
    cancellation = IssuedDocument.objects.filter(cancels=number).first()
    listed = next(iter(documents([document.position])), None)
    drafts = Draft.objects.filter(contract=document.contract).exclude(corrects=None)
    state = payment_states([document], today=clock.today()).get(number)
    actions = [Action("PDF", url("document", document.position))]
    if listed and listed.has_xrechnung:
        actions.append(Action("XRechnung", url("xrechnung", document.position)))
    context: dict[str, Any] = {
        "title": f"{document_kind(document)} {number}",
        "crumbs": contract_crumbs(document.contract),
        "document": document,
        "payload": payload,
        "entry": entry,
        "cancellation": cancellation,
        "state": state and badge(*state),
        "delivery": listed and delivery_of(listed),
        "correction": next((x for x in drafts if number in (x.corrects or "").split(", ")), None),
        "actions": actions,
    }
    if isinstance(payload, InvoiceIssued):
        settlement = queries.settlements_as_issued([payload])[number]
        context["figures"] = figures_as_issued(payload, settlement)
        context["closing"] = closings([number]).get(number)
        context["successor"] = cancellation and _successor_of(document, cancellation)
        actions.append(Action(_("Workbook to check it"), url("workbook", number)))
    elif isinstance(payload, ChargeInvoiced):
        context["charge"] = payload.derivation
    if document.kind == "invoice" and not cancellation:
        actions.append(Action(_("Cancel the invoice"), url("invoice-cancel", number)))
    return render(request, "staff/invoices/invoice.html", context)


def _successor_of(document: IssuedDocument, cancellation: IssuedDocument) -> IssuedDocument | None:
    later = IssuedDocument.objects.filter(
        contract=document.contract,
        kind="invoice",
        is_settlement=True,
        counter__gt=cancellation.counter,
        start__lte=document.end,
        end__gte=document.start,
    )
    return later.order_by("counter").first()


def _file(data: bytes, name: str, content_type: str, *, download: bool = True) -> HttpResponse:
    disposition = content_disposition_header(download, name) or ""
    return HttpResponse(data, content_type, headers={"Content-Disposition": disposition})


def _name_of(document_id: int) -> str:
    if document_id < 2**63 and (found := documents([document_id])):
        return found[0].name
    raise Http404


@page("document/<int:document>.pdf", name="document", role=May.READ)
def document_pdf(request: HttpRequest, document: int) -> HttpResponse:
    name = f"{_name_of(document)}.pdf"
    return _file(archive.files_of(document).pdf, name, "application/pdf", download=False)


@page("document/<int:document>.xml", name="xrechnung", role=May.READ)
def xrechnung(request: HttpRequest, document: int) -> HttpResponse:
    name = f"{_name_of(document)}.xml"
    if data := archive.files_of(document).xrechnung:
        return _file(data, name, "application/xml")
    raise Http404


@page("invoices/<str:number>/workbook/", name="workbook", role=May.READ)
def workbook(request: HttpRequest, number: str) -> HttpResponse:
    _document_or_404(number)
    return _file(check_workbook(number), f"{number}.xlsx", CONTENT_TYPES["xlsx"])


class ReasonForm(forms.Form):
    reason = reason_field()


class InvoiceForm(ActionView):
    form_class = ReasonForm

    @cached_property
    def document(self) -> IssuedDocument:
        return _document_or_404(self.kwargs["number"])

    def crumbs(self) -> list[Action]:
        number = self.document.number
        return [*contract_crumbs(self.document.contract), Action(number, invoice_url(number))]

    def facts(self) -> list[tuple[object, object]]:
        return [(_("Period"), show(self.document.period)), (_("Gross"), euros(self.document.gross))]


@page("invoices/<str:number>/cancel/", name="invoice-cancel", role=May.ISSUE_INVOICES)
class Cancel(InvoiceForm):
    title = button = _("Cancel the invoice")
    _ADVICE = _(
        "Cancel an invoice that should not have gone out as it is, say with a wrong address. Its"
        " settlement can then be issued anew. For a wrong amount, correct the reading or the"
        " contract instead: the correction is proposed by itself."
    )
    done = _("The invoice is cancelled.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        self.intro = self._ADVICE if self.document.is_settlement else ""
        return super().get_context_data(**context)

    def perform(self, form: ReasonForm) -> None:
        cancel = issuing.cancel if self.document.is_settlement else cancel_charge
        cancel(self.document.number, reason=form.cleaned_data["reason"], today=clock.today())


@page("invoices/<str:number>/waive/", name="invoice-waive", role=May.ISSUE_INVOICES)
class Waive(InvoiceForm):
    title = button = _("Waive the difference")
    intro = _("The invoice stands as it is. Should its amount move again, you are asked again.")
    done = _("The difference is waived.")

    def perform(self, form: ReasonForm) -> None:
        issuing.waive(self.document.number, reason=form.cleaned_data["reason"], today=clock.today())
