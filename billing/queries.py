"""Loading what settlement needs, for a batch of contracts at once, and reading its results."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.events import InvoiceIssued
from billing.instalments.doubts import with_instalment_doubts
from billing.models import IssuedDocument, Waiver
from billing.reckoning import ContractFacts, Reckoning, StandingInvoice, reckon
from billing.settlement import Settlement
from billing.unfit import held_if_unfit
from common.errors import Refusal
from common.periods import ONE_DAY, Period
from common.progress import batches
from common.text import Message
from customers import queries as customers
from customers.contract import Contract
from journal import marks
from journal.marks import BATCH_SIZE
from journal.queries import last_position, payloads_at
from metering.consumption import Gauge
from metering.queries import supplies
from metering.supply import Estimate, Supply
from tariffs.queries import price_book

DRAFTS_TOPIC = "drafts"


def issued_document(number: str, known_at: int | None = None) -> IssuedDocument:
    if found := IssuedDocument.objects.known(known_at).filter(number=number).first():
        return found
    raise Refusal(Message("There is no invoice “%(number)s”.", number=number))


def standing_invoices(
    contracts: Collection[str], known_at: int | None = None
) -> dict[str, list[StandingInvoice]]:
    """Return each contract's settlement invoices that are not cancelled, by period."""
    return _standing(contracts, known_at).invoices


def last_figures(
    contracts: Collection[str], known_at: int | None = None
) -> dict[str, dict[str, Decimal]]:
    """Return what each contract's last invoice suggests of a year's water, peak and the like."""
    documents = IssuedDocument.objects.known(known_at).filter(contract__in=list(contracts))
    rows = documents.exclude(figures="").order_by("end", "position")
    return {number: _figures(text) for number, text in rows.values_list("contract", "figures")}


def _figures(text: str) -> dict[str, Decimal]:
    return {name: Decimal(value) for name, value in (each.split("=") for each in text.split())}


class _Standing(NamedTuple):
    invoices: dict[str, list[StandingInvoice]]
    # The positions of those that bill an estimate.
    estimated: list[int]
    assumed: dict[str, dict[Period, dict[str, Decimal]]]


def _standing(contracts: Collection[str], known_at: int | None) -> _Standing:
    documents = IssuedDocument.objects.known(known_at)
    rows = list(
        documents.filter(contract__in=list(contracts), is_settlement=True).values_list(
            *("position", "number", "contract", "start", "end", "kwh", "net", "gross"),
            *("totals_signature", "is_estimated", "cancels", "assumed"),
            named=True,
        )
    )
    cancelled = {row.cancels for row in rows}
    standing = _Standing({}, [], {})
    for row in sorted(rows, key=lambda row: row.start):
        if row.kwh is not None and row.number not in cancelled:
            period = Period(row.start, row.end)
            standing.invoices.setdefault(row.contract, []).append(
                StandingInvoice(
                    *(row.position, row.number, period, row.kwh),
                    *(row.net, row.gross, row.totals_signature),
                )
            )
            if row.is_estimated:
                standing.estimated.append(row.position)
            if row.assumed:
                standing.assumed.setdefault(row.contract, {})[period] = _figures(row.assumed)
    return standing


def checkpoints(numbers: Collection[str], known_at: int | None = None) -> dict[str, date]:
    """Return for each contract the day before which its invoices need no second look."""
    return marks.settled_before(marks.TOPICS[DRAFTS_TOPIC], list(numbers), known_at)


def contract_facts(
    numbers: Collection[str],
    known_at: int | None = None,
    *,
    settled: Mapping[str, date] | None = None,
    due_on: date | None = None,
) -> dict[str, ContractFacts]:
    """Return the facts of those of `numbers` that are known, in a fixed number of queries.

    With their `checkpoints` as `settled`, earlier periods are neither loaded nor reckoned. With
    `due_on`, a contract that has nothing to reckon on that day gets no readings.
    """
    settled = settled or {}
    contracts = customers.contracts(numbers, known_at)
    invoices, estimated, assumed = _standing(contracts, known_at)
    to_reckon = {
        number: contract
        for number, contract in contracts.items()
        if due_on is None
        or _has_work(contract, invoices.get(number, ()), settled.get(number, date.min), due_on)
    }
    supply_of = supplies(to_reckon, known_at, since=settled)
    tenants = {each.number: each for supply in supply_of.values() for each in supply.tenants}
    estimated += _standing(tenants.keys() - contracts.keys(), known_at).estimated
    estimates = _billed_estimates(estimated, contracts | tenants)
    waivers = defaultdict(set)
    waived = Waiver.objects.known(known_at).filter(contract__in=list(contracts))
    for number, invoice, totals in waived.values_list("contract", "invoice", "totals_signature"):
        waivers[number].add((invoice, totals))
    facts = {}
    for number, contract in contracts.items():
        supply = supply_of.get(number) or Supply({}, ())
        if billed := [
            each for tenant in supply.tenants for each in estimates.get(tenant.number, ())
        ]:
            supply = replace(supply, estimates=billed)
        facts[number] = ContractFacts(
            contract,
            Gauge(supply),
            invoices.get(number, ()),
            waivers.get(number, frozenset()),
            assumed.get(number, {}),
            settled.get(number, date.min),
        )
    return facts


def _has_work(
    contract: Contract, invoices: Sequence[StandingInvoice], settled: date, today: date
) -> bool:
    if any(each.period.end >= settled for each in invoices):
        return True
    since = invoices[-1].period.end + ONE_DAY if invoices else None
    return any(contract.periods(until=today - ONE_DAY, since=since))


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
    numbers: Collection[str],
    *,
    until: date | None,
    today: date,
    known_at: int | None = None,
    settled: Mapping[str, date] | None = None,
) -> list[Reckoning]:
    """Return the state of each period that ends by `until` (None: that is due), for one batch.

    `settled` stands in for the checkpoints; an empty one has every period computed.
    """
    known_at = last_position() if known_at is None else known_at
    settled = checkpoints(numbers, known_at) if settled is None else settled
    found = contract_facts(numbers, known_at, settled=settled)
    return reckonings_of(found, until=until, today=today, known_at=known_at)


def reckonings_of(
    found: Mapping[str, ContractFacts], *, until: date | None, today: date, known_at: int
) -> list[Reckoning]:
    book = price_book(known_at)
    states = [
        reckoning
        for _, facts in sorted(found.items())
        for reckoning in reckon(facts, book, until=until or due_until(facts, today), today=today)
    ]
    return held_if_unfit(with_instalment_doubts(states, known_at), known_at)


def all_reckonings(
    numbers: Sequence[str], *, until: date | None, today: date, known_at: int
) -> Iterator[list[Reckoning]]:
    """Like `reckonings` for any number of contracts, a batch at a time."""
    for batch in batches(numbers, BATCH_SIZE, work=Message("Settling")):
        yield reckonings(batch, until=until, today=today, known_at=known_at)


def _latest_first(invoice: InvoiceIssued) -> int:
    return -invoice.start.toordinal()


def settlements_as_issued(invoices: Sequence[InvoiceIssued]) -> dict[str, Settlement]:
    """Compute `invoices` again from what was known for each; the keys are their numbers."""
    by_moment = defaultdict(list)
    for invoice in invoices:
        by_moment[invoice.known_at].append(invoice)
    settlements = {}
    for known_at, group in by_moment.items():
        book = price_book(known_at)
        first_days = {each.contract: each.start for each in sorted(group, key=_latest_first)}
        facts = contract_facts(first_days, known_at, settled=first_days)
        for invoice in group:
            settlements[invoice.number] = facts[invoice.contract].settle(invoice.period, book)
    return settlements
