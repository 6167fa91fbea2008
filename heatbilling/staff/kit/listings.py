"""The tables of contracts, meters and invoices, the same wherever they appear."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.models import IssuedDocument
from common import clock
from common.money import trimmed
from customers import queries as customers
from customers.contract import Contract
from documents.events import NO_MAIL_SERVER
from documents.queries import Listed
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.links import contract_url, invoice_url, url
from heatbilling.staff.kit.lookups import Holder, MeterRow
from heatbilling.staff.kit.payment_states import State, payment_states
from heatbilling.web.tables import Col, Table
from heatbilling.web.templatetags.figures import number, show

Numbers = QuerySet[Any, str] | Sequence[str]

DELIVERIES = {"post": _("by post"), "email": _("by e-mail"), "portal": _("in the portal")}


def badge(text: object, style: str = "") -> str:
    return format_html('<span class="badge {}">{}</span>', style, text)


@dataclass(frozen=True, slots=True)
class _ContractRow:
    contract: Contract
    holder: Holder


def contract_table(request: HttpRequest, numbers: Numbers, **options: Any) -> Table:
    today = clock.today()

    def load(page: list[str]) -> list[_ContractRow]:
        found, holders = customers.contracts(page), lookups.names_of(page)
        return [_ContractRow(found[each], holders[each]) for each in page]

    def link(row: _ContractRow) -> str:
        return contract_url(row.contract.number)

    def until(row: _ContractRow) -> object:
        return badge(_("void"), "error") if row.contract.voided else row.contract.end

    columns = [
        Col(_("Contract"), lambda row: row.contract.number, link=link),
        Col(_("Customer"), lambda row: row.holder.name, link=link),
        Col(_("Place of supply"), lambda row: str(row.holder.address)),
        Col(_("Tariff"), lambda row: row.contract.tariff_on(today)),
        Col("kW", lambda row: trimmed(row.contract.terms_on(today).capacity_kw)),
        Col(_("Supplied from"), lambda row: row.contract.start),
        Col(_("Supplied until"), until),
    ]
    return Table(request, numbers, columns, load=load, **options)


def meter_table(request: HttpRequest, meters: Numbers, **options: Any) -> Table:
    today = clock.today()

    def calibration(row: MeterRow) -> object:
        until = row.description and row.description.calibrated_until
        return badge(_("run out"), "error") if until and until < today else until

    columns = [
        Col(_("Meter"), "meter", link=lambda row: url("meter", row.meter)),
        Col(_("Contract"), "contract", link=lambda row: contract_url(row.contract)),
        Col(_("Customer"), lookups.holder_name),
        Col(_("Place of supply"), lambda row: row.holder and str(row.holder.address)),
        Col(_("Last reading"), lambda r: r.last and f"{number(r.last.value)}\u00a0{r.last.unit}"),
        Col(_("Read on"), lambda row: row.last and row.last.day),
        Col(_("Calibrated until"), calibration),
    ]
    return Table(request, meters, columns, load=lookups.meter_rows, **options)


def document_kind(document: IssuedDocument) -> object:
    if document.kind == "cancellation":
        return _("Cancellation")
    return _("Invoice") if document.is_settlement else _("One-off charge")


def delivery_of(document: Listed) -> str:
    if document.channel:
        return f"{show(document.delivered_on)} {DELIVERIES[document.channel]}"
    if document.failures and document.failures[-1][1] == NO_MAIL_SERVER:
        return badge(_("waits for a mail server"), "warning")
    if document.failures:
        return format_html("{} {}", badge(_("failed"), "error"), document.failures[-1][1])
    return badge(_("not sent yet"))


def invoice_table(
    request: HttpRequest, documents: QuerySet[IssuedDocument], **options: Any
) -> Table:
    states: dict[str, State] = {}

    def load(page: list[IssuedDocument]) -> Sequence[IssuedDocument]:
        states.update(payment_states(page, today=clock.today()))
        return lookups.with_holders(page)

    columns = [
        Col(_("Number"), "number", link=lambda row: invoice_url(row.number)),
        Col(_("Kind"), document_kind),
        Col(_("Issued on"), "issued_on"),
        Col(_("Contract"), "contract", link=lambda row: contract_url(row.contract)),
        Col(_("Customer"), lookups.holder_name),
        Col(_("Period"), lambda row: row.period if row.is_settlement else row.start),
        Col(_("Gross"), "gross", euros=True),
        Col(_("State"), lambda row: badge(*states[row.number]) if row.number in states else ""),
    ]
    return Table(request, documents.order_by("-counter"), columns, load=load, **options)
