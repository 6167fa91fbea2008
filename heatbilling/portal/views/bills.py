"""Bills and letters: the list, one bill explained, and the files."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Max, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils.translation import gettext as _

from billing import explanation
from billing.comparison import Part, parts_of_change
from billing.events import InvoiceIssued
from billing.instalments.queries import closings
from billing.lines import Line
from billing.models import IssuedDocument
from billing.queries import settlements_as_issued, standing_invoices
from billing.settlement import Settlement
from common.derivation import Step
from common.money import trimmed
from common.tables.writer import CONTENT_TYPES
from common.text import Message
from customers.contract import Contract
from customers.models import ContractStart
from documents import archive, queries
from heatbilling.access.rules import CUSTOMER, allow
from heatbilling.portal.views.base import contract_page, own_contract, page
from heatbilling.web.responses import download
from journal.queries import payloads_at
from letters.invoice_parts import ADJUSTMENTS
from letters.invoices import lines_as_issued
from letters.workbook import check_workbook
from metering.consumption import Consumption
from metering.units import MEASURES
from workflows.demo.made_up import made_up_values
from workflows.self_service.outlook import tenancy_of

_LETTERS_A_PAGE = 12


def _own_since(contract: Contract) -> int:
    """Documents from before a correction of the contract's customer name someone else."""
    others = ContractStart.objects.filter(contract=contract.number).exclude(
        customer=contract.customer
    )
    return others.aggregate(last=Max("superseded_by"))["last"] or 0


def own_rows(rows: QuerySet[IssuedDocument], contract: Contract) -> QuerySet[IssuedDocument]:
    return rows.filter(contract=contract.number, position__gt=_own_since(contract))


def _own_document(request: HttpRequest, key: int) -> tuple[queries.Listed, Contract]:
    found = queries.documents([key]) if key < 2**63 else []
    if not found:
        raise Http404
    contract = own_contract(request, found[0].contract)
    if key <= _own_since(contract):
        raise Http404
    return found[0], contract


def _own_invoice(request: HttpRequest, key: int) -> tuple[InvoiceIssued, Contract]:
    contract = _own_document(request, key)[1]
    if not (invoice := payloads_at([key], InvoiceIssued).get(key)):
        raise Http404
    return invoice, contract


@contract_page
def bills(request: HttpRequest, contract: Contract) -> HttpResponse:
    rows = {row.position: row for row in own_rows(IssuedDocument.objects.all(), contract)}
    cancelled, since = {row.cancels for row in rows.values()}, _own_since(contract)
    documents = [each for each in queries.documents_of([contract.number]) if each.id > since]
    letters = [each for each in documents if each.id not in rows]
    return page(
        request,
        "bills",
        _("Bills and letters"),
        contract=contract,
        tab="bills",
        bills=[(e, rows[e.id], e.name in cancelled) for e in documents if e.id in rows],
        listed=Paginator(letters, _LETTERS_A_PAGE).get_page(request.GET.get("page")),
    )


@allow(CUSTOMER)
def document(request: HttpRequest, key: int) -> HttpResponseBase:
    listed = _own_document(request, key)[0]
    return download(archive.files_of(key).pdf, f"{listed.name}.pdf", "application/pdf")


@allow(CUSTOMER)
def xrechnung(request: HttpRequest, key: int) -> HttpResponseBase:
    listed = _own_document(request, key)[0]
    if not (xml := archive.files_of(key).xrechnung):
        raise Http404
    return download(xml, f"{listed.name}.xml", "application/xml")


@allow(CUSTOMER)
def workbook(request: HttpRequest, key: int) -> HttpResponseBase:
    invoice, contract = _own_invoice(request, key)
    settlement = settlements_as_issued([invoice])[invoice.number]
    # The workbook lists each reading that it computes with.
    if tenancy_of(contract.number).rests_on_others(*_measured(settlement)):
        raise Http404
    name = f"{queries.document(key).name}.xlsx"
    return download(check_workbook(invoice.number), name, CONTENT_TYPES["xlsx"])


def _measured(settlement: Settlement) -> list[Consumption]:
    return [settlement.consumption, *settlement.water.values()]


@dataclass(frozen=True, slots=True)
class _ExplainedLine:
    line: Line
    factors: Message
    because: tuple[Step, ...]
    is_made_up: bool


def _explained_lines(settlement: Settlement) -> list[_ExplainedLine]:
    def values_behind(line: Line) -> set[tuple[str, str]]:
        inputs = line.price.calculation.inputs if line.price.calculation else ()
        return {(e.series, period) for e in inputs if e.series for period, _value in e.observations}

    series = {name for line in settlement.lines for name, _period in values_behind(line)}
    made_up, explained = made_up_values(sorted(series)), []
    for line in settlement.lines:
        step = explanation.line_derivation(line, settlement)
        factors = step.text.arguments["factors"]
        assert isinstance(factors, Message)
        is_made_up = bool(values_behind(line) & made_up)
        explained.append(_ExplainedLine(line, factors, step.because, is_made_up))
    return explained


@allow(CUSTOMER)
def bill(request: HttpRequest, key: int) -> HttpResponse:
    invoice, contract = _own_invoice(request, key)
    settlement = settlements_as_issued([invoice])[invoice.number]
    closing = closings([invoice.number]).get(invoice.number)
    context: dict[str, Any] = {
        "key": key,
        "invoice": invoice,
        "paid": closing.gross - closing.left if closing else None,
        "left": abs(closing.left) if closing else None,
        "is_credit": bool(closing and closing.left < 0),
        "cancellation": IssuedDocument.objects.filter(cancels=invoice.number).first(),
    }
    if lines_as_issued(invoice, settlement):
        tenancy = tenancy_of(contract.number)
        context |= {
            "heat": tenancy.derivation(settlement.consumption).because[len(invoice.meters) :],
            "lines": _explained_lines(settlement),
            "has_workbook": not tenancy.rests_on_others(*_measured(settlement)),
            "change": _change(invoice, settlement, contract),
        }
    title = Message("Bill %(number)s", number=invoice.number)
    return page(request, "bill", title, contract=contract, tab="bills", **context)


def _change(invoice: InvoiceIssued, now: Settlement, contract: Contract) -> dict[str, Any] | None:
    standing, since = standing_invoices([contract.number]), _own_since(contract)
    positions = [
        each.position
        for each in standing.get(contract.number, ())
        if each.period.end < invoice.start and each.position > since
    ]
    if not positions:
        return None
    earlier = payloads_at(positions[-1:], InvoiceIssued)[positions[-1]]
    before = settlements_as_issued([earlier])[earlier.number]
    if not lines_as_issued(earlier, before):
        return None
    difference: Decimal = invoice.gross - earlier.gross
    return {
        "earlier": earlier,
        "difference": difference,
        "size": abs(difference),
        "parts": [(*_words(p, before, now), p.amount) for p in parts_of_change(before, now)],
    }


def _words(part: Part, before: Settlement, now: Settlement) -> tuple[object, Message]:
    """Return a part's heading, and what lies behind it."""
    match part.cause:
        case "length":
            return _("Length and season of the period"), Message(
                "%(new)s days, against %(old)s", new=now.period.days, old=before.period.days
            )
        case "consumption":
            return _("Your consumption"), Message(
                "%(new)s, against %(old)s", new=_quantities(now), old=_quantities(before)
            )
        case "vat":
            return _("Value-added tax"), Message(
                "%(new)s, against %(old)s", new=_rates(now), old=_rates(before)
            )
        case "price":
            new, old = _prices(now, part.label), _prices(before, part.label)
            if not new or new == old:
                return part.label, Message("Another amount was charged")
            return part.label, Message("Price: %(new)s, against %(old)s", new=new, old=old)
        case "quantity":
            return part.label, Message("Another capacity or quantity was charged")
        case "new":
            return part.label, Message("New on this bill")
        case "dropped":
            return part.label, Message("No longer on this bill")
    return _("Rounding"), Message("Each bill is rounded to the cent")


def _rates(settlement: Settlement) -> str:
    return " / ".join(str(Message("%(rate)s %%", rate=each.rate)) for each in settlement.totals)


def _quantities(settlement: Settlement) -> str:
    water = (
        Message("%(what)s: %(quantity)s m³", what=MEASURES[measures], quantity=trimmed(e.quantity))
        for measures, e in settlement.water.items()
    )
    return " / ".join(map(str, [Message("%(kwh)s kWh", kwh=settlement.kwh), *water]))


def _prices(settlement: Settlement, label: str) -> str:
    """The amounts beside them are gross, so each price says what it is."""
    texts = (
        Message(
            "%(price)s %(unit)s %(basis)s",
            price=line.price.printed,
            unit=line.price.unit,
            basis=Message("gross") if line.charge.gross else Message("net"),
        )
        for line in settlement.lines
        if line.label == label and line.kind not in ADJUSTMENTS
    )
    return " / ".join(dict.fromkeys(map(str, texts)))
