"""Which contracts a fact reaches, and from which day on. Earlier periods are not computed again.

A day that is too early only costs time. One that is too late would hide a correction, which a
full `verify` reports; so whatever is rare reaches back all the way.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date

from billing.events import DifferenceWaived, InvoiceCancelled, InvoiceIssued
from common.periods import ONE_DAY
from common.progress import batches
from customers import events as contract_events
from customers import queries as customers
from journal.payloads import Payload
from metering import queries as metering
from metering import recomputation as of_meters
from tariffs.queries import tariffs_affected_by


def with_neighbours(contracts: Collection[str]) -> set[str]:
    """Add the other tenants of their meters, and those from whose meters theirs are deducted."""
    found = set(contracts)
    for batch in batches(contracts, 2000):
        sharing = metering.contracts_sharing_meters(batch)
        found |= sharing | metering.contracts_deducting(sharing)
    return found


def first_days_moved(changes: Sequence[Payload]) -> dict[str, date]:
    """Return for each contract the first day of which `changes` can move the settlement."""
    moved = of_meters.first_days_moved(changes)

    def note(contracts: Iterable[str], day: date) -> None:
        for each in contracts:
            moved[each] = min(day, moved.get(each, date.max))

    # What moves the day or the state at which one tenant hands over moves the other too.
    shared: dict[date, set[str]] = defaultdict(set)
    supply_points: set[str] = set()
    resized = {
        each.contract for each in changes if isinstance(each, contract_events.CapacityChanged)
    }
    for batch in batches(resized, 2000):
        note(metering.contracts_deducting(batch), date.min)
    for change in changes:
        match change:
            case InvoiceIssued(estimates=()):
                note([change.contract], change.start)
            case InvoiceIssued():
                # A billed estimate is a point on the curve from the last reading on. The first of
                # its month will do, and keeps the queries few.
                read_on = min(change.start, *(each.read_on for each in change.estimates))
                shared[read_on.replace(day=1)].add(change.contract)
            case contract_events.ContractStarted():
                shared[date.min].add(change.contract)
                supply_points.add(change.supply_point)
            case (
                contract_events.ContractEnded()
                | contract_events.ContractVoided()
                | contract_events.BillingChanged()
                | contract_events.InterimBillRequested()
                | InvoiceCancelled()
            ):
                shared[date.min].add(change.contract)
            case (
                contract_events.CapacityChanged()
                | contract_events.TariffChanged()
                | contract_events.ContractValueSet()
                | DifferenceWaived()
            ):
                day = change.effective_on()
                note([change.contract], day - ONE_DAY if day and day > date.min else date.min)
    for day, contracts in shared.items():
        note(with_neighbours(contracts), day)
    note(customers.contracts_at(supply_points), date.min)
    for tariff, since in tariffs_affected_by(changes).items():
        note(customers.contracts_on_tariff(tariff, since=since), since)
    return moved
