"""Which contracts a fact affects, and their drafts."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from billing import queries
from billing.events import DifferenceWaived, InvoiceCancelled, InvoiceIssued
from billing.models import Draft, IssuedDocument
from billing.reckoning import Reckoning, reckon, two_years_passed_on
from common.periods import ONE_DAY
from common.progress import batches
from customers import events as contract_events
from customers import queries as customers
from customers.contract import Contract
from journal.marks import TOPICS, Computed, Topic, store
from journal.payloads import Payload
from journal.queries import last_position
from metering import queries as metering
from metering.events import MeterInstalled, ReadingTaken
from tariffs.queries import price_book, tariffs_affected_by


def contracts_affected_by(changes: Sequence[Payload]) -> set[str]:
    """Return the contracts whose settlements `changes` can move."""
    alone: set[str] = set()
    # What moves the day or the state at which one tenant hands over moves the other too.
    with_neighbours: set[str] = set()
    meters: set[str] = set()
    supply_points: set[str] = set()
    for change in changes:
        match change:
            case ReadingTaken():
                meters.add(change.meter)
            case InvoiceIssued(estimates=()):
                alone.add(change.contract)
            case contract_events.ContractStarted():
                with_neighbours.add(change.contract)
                supply_points.add(change.supply_point)
            case MeterInstalled():
                with_neighbours.add(change.contract)
                meters.add(change.meter)
            case (
                contract_events.ContractEnded()
                | contract_events.ContractVoided()
                | InvoiceIssued()
                | InvoiceCancelled()
            ):
                with_neighbours.add(change.contract)
            case (
                contract_events.CapacityChanged()
                | contract_events.TariffChanged()
                | contract_events.ContractValueSet()
                | contract_events.BillingChanged()
                | contract_events.InterimBillRequested()
                | DifferenceWaived()
            ):
                alone.add(change.contract)
    for batch in batches(meters, 2000):
        alone.update(metering.contracts_served_by(batch))
    for batch in batches(with_neighbours, 2000):
        alone.update(metering.contracts_sharing_meters(batch))
    alone.update(customers.contracts_at(supply_points))
    for tariff, since in tariffs_affected_by(changes).items():
        alone.update(customers.contracts_on_tariff(tariff, since=since))
    return alone


class Drafts(Topic):
    name = "drafts"
    model = Draft

    def affected_by(self, changes: Sequence[Payload]) -> Iterable[str]:
        return contracts_affected_by(changes)

    def all_keys(self) -> Iterable[str]:
        return customers.contract_numbers()

    def compute(self, keys: Sequence[str], *, known_at: int, today: date) -> dict[str, Computed]:
        book = price_book(known_at)
        results = {}
        for number, facts in queries.contract_facts(keys, known_at).items():
            states = reckon(facts, book, until=queries.due_until(facts, today), today=today)
            open_work = [state for state in states if state.status != "issued"]
            due_on = min(_days_of_change(facts.contract, open_work, today), default=None)
            results[number] = Computed([_row(state) for state in open_work], due_on)
        return results


DRAFTS = TOPICS[Drafts.name]


def clear_drafts(
    states: Sequence[Reckoning], *, issued: Sequence[Reckoning], until: date | None, today: date
) -> None:
    """Spare the tasks the contracts that `states` show to be fully billed. Hold the lock."""
    contracts = {state.contract.number: state.contract for state in issued}
    unsure = {state.contract.number for state in states if state.status != "issued"}
    if moving_others := [
        draft.contract.number
        for draft in issued
        if draft.invoices or (draft.settlement and draft.settlement.estimates)
    ]:
        unsure |= metering.contracts_sharing_meters(moving_others)
    if until:
        later = IssuedDocument.objects.filter(contract__in=list(contracts), end__gt=until)
        unsure.update(later.values_list("contract", flat=True))
        for number, contract in contracts.items():
            following = contract.period_around(until + ONE_DAY)
            if following and following.end < today:
                unsure.add(number)
    results = {
        number: Computed((), min(_days_of_change(contract, (), today), default=None))
        for number, contract in contracts.items()
        if number not in unsure
    }
    store(DRAFTS, results, known_at=last_position(), today=today)


def _days_of_change(contract: Contract, states: Sequence[Reckoning], today: date) -> Iterator[date]:
    """Yield the days on which the drafts change though no fact does."""
    if running := contract.period_around(max(today, contract.first_billed_day)):
        yield running.end + ONE_DAY
    for state in states:
        if state.invoices and (day := two_years_passed_on(state.period)) > today:
            yield day


def _row(state: Reckoning) -> dict[str, Any]:
    missing, previous = state.missing, state.previous
    return {
        "contract": state.contract.number,
        "tariff": state.contract.tariff_on(state.period.end),
        "start": state.period.start,
        "end": state.period.end,
        "status": state.status,
        "reason_json": missing.reason.to_json() if missing else None,
        "missing": missing.kind if missing else None,
        "warnings_json": [warning.to_json() for warning in state.warnings],
        "has_warnings": bool(state.warnings),
        "kwh": state.settlement.kwh if state.settlement else None,
        "gross": state.gross,
        "corrects": ", ".join(invoice.number for invoice in state.invoices) or None,
        "difference": state.difference,
        "previous_kwh": previous.kwh if previous else None,
        "previous_gross": previous.gross if previous else None,
    }
