"""The events behind a contract, and those among them that have moved an issued invoice."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache

from django.db.models import Q, QuerySet

from billing import explanation, queries
from billing.events import InvoiceIssued
from billing.models import Draft
from billing.reckoning import Reckoning
from billing.recomputation import DRAFTS
from billing.totals import signature
from common.derivation import Step
from common.errors import MissingFact
from common.text import Message
from customers.models import ContractStart
from journal import marks
from journal.models import Event
from journal.payloads import PAYLOAD_TYPES, Payload, Recorded
from journal.queries import last_position, payloads_at, read
from metering import queries as metering
from metering.models import Installation
from tariffs.queries import price_book


def events_of(contract: str, known_at: int | None = None) -> QuerySet[Event]:
    """Return the events of a contract, its customer and its meters, retracted ones too."""
    customers = ContractStart.objects.filter(contract=contract).values_list("customer", flat=True)
    installed = Installation.objects.filter(contract=contract).values_list("meter", flat=True)
    meters = {*installed, *metering.meters_of(contract, known_at)}
    meters.update(metering.meters_behind(contract, known_at))
    streams = [
        f"contract:{contract}",
        *(f"customer:{customer}" for customer in customers),
        *(f"meter:{meter}" for meter in meters),
    ]
    events = Event.objects.filter(stream__in=streams).order_by("position")
    return events if known_at is None else events.filter(position__lte=known_at)


def causes_of(correction: Reckoning, known_at: int | None = None) -> list[Recorded[Payload]]:
    """Return each event since the invoice with which the period or its amounts changed."""
    if not correction.invoices:
        return []
    position = correction.invoices[0].position
    invoice = payloads_at([position], InvoiceIssued)[position]
    now = last_position() if known_at is None else known_at
    moments = [invoice.known_at, *_candidates(invoice.contract, invoice.known_at, now)]

    @cache
    def result(index: int) -> object:
        return _result(invoice, moments[index])

    def changes(low: int, high: int) -> Iterator[int]:
        # By halving, as a remote meter adds hundreds of readings that move nothing.
        if result(low) == result(high):
            return
        if high - low == 1:
            yield moments[high]
        else:
            yield from changes(low, (low + high) // 2)
            yield from changes((low + high) // 2, high)

    found = list(changes(0, len(moments) - 1))
    return read(Event.objects.filter(position__in=found).order_by("position"))


def _candidates(contract: str, after: int, until: int) -> Sequence[int]:
    neighbours = metering.contracts_sharing_meters([contract], until)
    price_types = [name for name in PAYLOAD_TYPES if name.startswith("tariffs.")]
    between = Event.objects.filter(position__gt=after, position__lte=until)
    of_prices = Q(type__in=price_types)
    own = Q(stream__in=[f"contract:{each}" for each in neighbours])
    # A retraction has the stream of its fact, but a type of its own.
    retractions = Q(supersedes__isnull=False, type="journal.retracted")
    positions = {
        *events_of(contract, until).filter(position__gt=after).values_list("position", flat=True)
    }
    for kind in (of_prices, own, retractions):
        positions.update(between.filter(kind).values_list("position", flat=True))
    return sorted(positions)


def _result(invoice: InvoiceIssued, known_at: int) -> object:
    facts = queries.contract_facts([invoice.contract], known_at)[invoice.contract]
    contract = facts.contract
    period = contract.period_around(max(invoice.start, contract.first_billed_day))
    if period is None or not period.overlap(invoice.period):
        return None
    try:
        settlement = facts.settle(period, price_book(known_at))
    except MissingFact:
        return period, "held"
    return period, signature(settlement.totals)


def proposed_corrections(numbers: Sequence[str] | None, *, today: date) -> Iterator[Reckoning]:
    """Yield the corrections of these contracts, or of all, whether or not tasks have caught up."""
    if numbers is None:
        drafted = Draft.objects.filter(corrects__isnull=False).values_list("contract", flat=True)
        numbers = sorted({*marks.due_keys(DRAFTS, today=today), *drafted})
    for states in queries.all_reckonings(
        numbers, until=None, today=today, known_at=last_position()
    ):
        yield from (state for state in states if state.difference is not None)


def explained_document(number: str, known_at: int | None = None) -> Step:
    """Return the derivation of an issued document, from what was known when it was issued."""
    document = queries.issued_document(number, known_at)
    [event] = read(Event.objects.filter(position=document.position))
    payload = event.payload
    if isinstance(payload, InvoiceIssued):
        settlement = queries.settlements_as_issued([payload])[number]
        return Step(payload.describe(), explanation.derivation(settlement).because)
    because = (explained_document(document.cancels, known_at),) if document.cancels else ()
    return Step(payload.describe(), because)


def explained_state(state: Reckoning, known_at: int | None = None) -> Step:
    """Return a period's derivation, with why it is held or what it corrects."""
    if state.status == "issued":
        return explained_document(state.invoices[0].number, known_at)
    remarks = [Step(Message("Warning: %(text)s", text=warning)) for warning in state.warnings]
    if state.difference is not None:
        text = Message(
            "This corrects %(invoices)s by %(difference)s EUR, because of:",
            invoices=[invoice.number for invoice in state.invoices],
            difference=state.difference,
        )
        causes = (
            Message("Event %(event)s: %(fact)s", event=each.position, fact=each.payload.describe())
            for each in causes_of(state, known_at)
        )
        remarks.append(Step(text, tuple(map(Step, causes))))
    if state.settlement:
        draft = explanation.derivation(state.settlement)
        return Step(Message("Draft: %(text)s", text=draft.text), (*remarks, *draft.because))
    if state.missing:
        text = Message(
            "%(period)s is held: %(reason)s", period=state.period, reason=state.missing.reason
        )
    else:
        text = Message("%(period)s is no longer part of the contract.", period=state.period)
    return Step(text, tuple(remarks))
