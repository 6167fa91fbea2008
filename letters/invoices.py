"""Annual, final and corrected invoices, each from the facts as they were known at its issue."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal

from billing.events import InvoiceIssued
from billing.instalments.queries import Closing, closings
from billing.invoices import invoice_line
from billing.lines import Line
from billing.models import IssuedDocument
from billing.queries import contract_facts, settlements_as_issued, standing_invoices
from billing.reckoning import ContractFacts
from billing.settlement import Settlement
from common.periods import ONE_DAY
from documents import german
from documents.content import Block, Document, Heading, LeaveFirstPage
from documents.kinds import Label
from documents.letterhead import Envelopes
from journal.preferences import Preferences
from journal.queries import payloads_at
from letters import (
    invoice_changes,
    invoice_details,
    invoice_parts,
    invoice_summary,
    plan_letter,
    statutory,
)
from letters.price_derivations import PriceTexts
from letters.usage import Usage
from metering.network.queries import networks
from receivables.preferences import INVOICE_CREDIT
from tariffs.market import CO2_PRICE
from tariffs.queries import price_book


def label(row: IssuedDocument) -> Label:
    title = f"{'Stornorechnung' if row.cancels else 'Rechnung'} {row.number}"
    if row.is_settlement:
        title += f" für {german.span(row.period)}"
    return Label(row.number, title, row.issued_on)


def lines_as_issued(invoice: InvoiceIssued, settlement: Settlement) -> Sequence[Line]:
    """Return the lines with their derivations; none if this version computes them otherwise."""
    return settlement.lines if tuple(map(invoice_line, settlement.lines)) == invoice.lines else ()


def build(rows: Sequence[IssuedDocument], known_at: int) -> dict[int, Document]:
    invoices = payloads_at((row.position for row in rows), InvoiceIssued)
    run = _Run(list(invoices.values()), known_at)
    return {position: run.document(invoice) for position, invoice in invoices.items()}


def invoices_numbered(numbers: Collection[str]) -> dict[str, InvoiceIssued]:
    positions = IssuedDocument.objects.filter(number__in=numbers).values_list("position", flat=True)
    return {each.number: each for each in payloads_at(positions, InvoiceIssued).values()}


def _years_before(invoices: Sequence[InvoiceIssued], known_at: int) -> dict[str, InvoiceIssued]:
    """Return by each first invoice's number the same customer's invoice for the time before."""
    standing = standing_invoices({invoice.contract for invoice in invoices}, known_at)
    positions = {
        invoice.number: each.position
        for invoice in invoices
        for each in standing.get(invoice.contract, ())
        if each.period.end == invoice.start - ONE_DAY and not invoice.replaces
    }
    earlier = payloads_at(positions.values(), InvoiceIssued)
    return {
        invoice.number: earlier[position]
        for invoice in invoices
        if (position := positions.get(invoice.number))
        and earlier[position].customer == invoice.customer
    }


def _facts_at_issue(invoices: Sequence[InvoiceIssued]) -> dict[str, ContractFacts]:
    """Return by each invoice's number what it was computed from."""
    by_moment = defaultdict(list)
    for invoice in invoices:
        by_moment[invoice.known_at].append(invoice)
    found: dict[str, ContractFacts] = {}
    for known_at, group in by_moment.items():
        facts = contract_facts({invoice.contract for invoice in group}, known_at)
        found |= {invoice.number: facts[invoice.contract] for invoice in group}
    return found


def _vat_rates(invoice: InvoiceIssued) -> list[tuple[date, Decimal]]:
    """Return the rates that the invoice applied to heat, each from its first day."""
    lines = [line for line in invoice.lines if line.kind == "heat"] or invoice.lines
    rates: list[tuple[date, Decimal]] = []
    for day, rate in sorted({line.start: line.vat_rate for line in lines}.items()):
        if not rates or rates[-1][1] != rate:
            rates.append((day, rate))
    return rates or [(invoice.start, Decimal(0))]


class _Run:
    """The facts behind invoices that were issued together."""

    def __init__(self, invoices: Sequence[InvoiceIssued], known_at: int) -> None:
        self.envelopes = Envelopes({invoice.contract for invoice in invoices}, known_at)
        self.facts = _facts_at_issue(invoices)
        books = {each: price_book(each) for each in {invoice.known_at for invoice in invoices}}
        self.settlements = {
            each.number: self.facts[each.number].settle(each.period, books[each.known_at])
            for each in invoices
        }
        self.closings = closings([invoice.number for invoice in invoices])
        self.networks = networks(known_at)
        self.preferences = Preferences(known_at)
        self.price_texts = PriceTexts(known_at)
        self.book = price_book(known_at)
        replaced = [number for invoice in invoices for number in invoice.replaces]
        self.replaced = invoices_numbered(replaced)
        annual = [
            each
            for each in invoices
            if invoice_summary.is_annual(each, self.settlements[each.number].contract)
        ]
        self.years_before = _years_before(annual, known_at)
        self.settlements |= settlements_as_issued(list(self.years_before.values()))

    def document(self, invoice: InvoiceIssued) -> Document:
        closing = self.closings[invoice.number]
        settlement = self.settlements[invoice.number]
        replaced = [(number, self.replaced[number].issued_on) for number in invoice.replaces]
        first_page = invoice_summary.first_page(
            invoice,
            settlement,
            closing,
            self.envelopes,
            replaced=replaced,
            refunds_credit=self.preferences[INVOICE_CREDIT] == "refund",
            changes=self._changes(invoice),
        )
        return invoice_parts.as_document(
            invoice,
            self.envelopes,
            title=invoice_summary.title(invoice, settlement.contract),
            blocks=[*first_page, LeaveFirstPage(), *self._details(invoice, closing)],
            lines=list(invoice_parts.xml_lines(invoice.lines)),
            balance=invoice_summary.balance(invoice, closing),
            terms=invoice_summary.terms(invoice, closing),
            preceding=replaced[0] if replaced else None,
        )

    def _changes(self, invoice: InvoiceIssued) -> Block | None:
        if invoice.replaces:
            replaced = [self.replaced[number] for number in invoice.replaces]
            return invoice_changes.correction(replaced, invoice)
        if not (earlier := self.years_before.get(invoice.number)):
            return None
        both = [(each, self.settlements[each.number]) for each in (earlier, invoice)]
        if all(lines_as_issued(a, b) and invoice_summary.is_annual(a, b.contract) for a, b in both):
            return invoice_changes.against_year_before(*both)
        return None

    def _details(self, invoice: InvoiceIssued, closing: Closing) -> Iterator[Block]:
        settlement = self.settlements[invoice.number]
        lines = lines_as_issued(invoice, settlement)
        yield from invoice_details.readings(invoice, settlement)
        yield from invoice_details.costs(invoice, lines)
        yield invoice_summary.full_account(invoice, closing)
        if closing.instalments:
            how = plan_letter.how_to_pay(invoice.contract, self.envelopes)
            yield plan_letter.schedule(closing.instalments, self.book, remark=how)
        yield from invoice_details.prices(lines, self.price_texts)
        gauge = self.facts[invoice.number].gauge
        usage = Usage(settlement.contract, gauge, settlement.season)
        heat = statutory.Heat(self.networks[invoice.tariff], usage, invoice.period, invoice.kwh)
        yield Heading("Ihr Verbrauch im Vergleich")
        yield statutory.comparisons(heat)
        if chart := usage.monthly_chart(invoice.period):
            yield chart
        yield statutory.origin_of_heat(heat.network, invoice.period, invoice.kwh)
        co2_price = self.book.market.rates.get(CO2_PRICE)
        yield from statutory.co2_costs(heat, _vat_rates(invoice), co2_price)
        yield from statutory.closing_notes(self.preferences, vat=invoice.vat)
