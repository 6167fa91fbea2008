"""Loading what settlement needs, for a batch of contracts at once, and reading its results."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from billing.events import InvoiceIssued
from billing.models import IssuedDocument, Waiver
from billing.reckoning import ContractFacts, Reckoning, StandingInvoice, reckon
from billing.settlement import Settlement, settle
from common.errors import Refusal
from common.periods import ONE_DAY, Period
from common.progress import batches
from common.text import Message
from customers import queries as customers
from customers.contract import Contract
from journal.marks import BATCH_SIZE
from journal.queries import last_position, payloads_at
from metering.consumption import Gauge
from metering.queries import supplies
from metering.supply import Estimate
from tariffs.queries import price_book


def issued_document(number: str, known_at: int | None = None) -> IssuedDocument:
    if found := IssuedDocument.objects.known(known_at).filter(number=number).first():
        return found
    raise Refusal(Message("There is no invoice “%(number)s”.", number=number))


def standing_invoices(
    contracts: Collection[str], known_at: int | None = None
) -> dict[str, list[StandingInvoice]]:
    """Return each contract's settlement invoices that are not cancelled, by period."""
    return _standing(contracts, known_at)[0]


def _standing(
    contracts: Collection[str], known_at: int | None
) -> tuple[dict[str, list[StandingInvoice]], list[int]]:
    """Also return the positions of those that bill an estimate."""
    documents = IssuedDocument.objects.known(known_at)
    rows = list(
        documents.filter(contract__in=list(contracts), is_settlement=True).values_list(
            *("position", "number", "contract", "start", "end", "kwh", "gross"),
            *("totals_signature", "is_estimated", "cancels"),
            named=True,
        )
    )
    cancelled = {row.cancels for row in rows}
    standing, estimated = defaultdict(list), []
    for row in sorted(rows, key=lambda row: row.start):
        if row.kwh is not None and row.number not in cancelled:
            period = Period(row.start, row.end)
            standing[row.contract].append(
                StandingInvoice(
                    row.position, row.number, period, row.kwh, row.gross, row.totals_signature
                )
            )
            if row.is_estimated:
                estimated.append(row.position)
    return dict(standing), estimated


def contract_facts(
    numbers: Collection[str], known_at: int | None = None
) -> dict[str, ContractFacts]:
    """Return the facts of those of `numbers` that are known, in a fixed number of queries."""
    contracts = customers.contracts(numbers, known_at)
    supply_of = supplies(contracts, known_at)
    tenants = {each.number: each for supply in supply_of.values() for each in supply.tenants}
    invoices, estimated = _standing(tenants, known_at)
    estimates = _billed_estimates(estimated, tenants)
    waivers = defaultdict(set)
    waived = Waiver.objects.known(known_at).filter(contract__in=list(contracts))
    for number, invoice, totals in waived.values_list("contract", "invoice", "totals_signature"):
        waivers[number].add((invoice, totals))
    facts = {}
    for number, contract in contracts.items():
        supply = supply_of[number]
        if billed := [
            each for tenant in supply.tenants for each in estimates.get(tenant.number, ())
        ]:
            supply = replace(supply, estimates=billed)
        facts[number] = ContractFacts(
            contract, Gauge(supply), invoices.get(number, ()), waivers.get(number, frozenset())
        )
    return facts


def _billed_estimates(
    positions: Sequence[int], contracts: Mapping[str, Contract]
) -> dict[str, list[Estimate]]:
    estimates: dict[str, list[Estimate]] = defaultdict(list)
    for invoice in payloads_at(positions, InvoiceIssued).values():
        period = contracts[invoice.contract].period_around(invoice.end)
        # An estimate for a day on which no period ends any more binds no one.
        if period and period.end == invoice.end:
            estimates[invoice.contract].extend(invoice.estimates)
    return estimates


def due_until(facts: ContractFacts, today: date) -> date:
    """Return the last day of what is due by itself: all that has ended or was issued."""
    return max([today - ONE_DAY, *(invoice.period.end for invoice in facts.invoices)])


def reckonings(
    numbers: Collection[str], *, until: date | None, today: date, known_at: int | None = None
) -> list[Reckoning]:
    """Return the state of each period that ends by `until` (None: that is due), for one batch."""
    known_at = last_position() if known_at is None else known_at
    book = price_book(known_at)
    return [
        reckoning
        for _, facts in sorted(contract_facts(numbers, known_at).items())
        for reckoning in reckon(facts, book, until=until or due_until(facts, today), today=today)
    ]


def all_reckonings(
    numbers: Sequence[str], *, until: date | None, today: date, known_at: int
) -> Iterator[list[Reckoning]]:
    """Like `reckonings` for any number of contracts, a batch at a time."""
    for batch in batches(numbers, BATCH_SIZE, work=Message("Settling")):
        yield reckonings(batch, until=until, today=today, known_at=known_at)


def settlements_as_issued(invoices: Sequence[InvoiceIssued]) -> dict[str, Settlement]:
    """Compute `invoices` again from what was known for each; the keys are their numbers."""
    by_moment = defaultdict(list)
    for invoice in invoices:
        by_moment[invoice.known_at].append(invoice)
    settlements = {}
    for known_at, group in by_moment.items():
        book = price_book(known_at)
        facts = contract_facts({invoice.contract for invoice in group}, known_at)
        for invoice in group:
            own = facts[invoice.contract]
            settlements[invoice.number] = settle(
                own.contract, invoice.period, gauge=own.gauge, book=book
            )
    return settlements
