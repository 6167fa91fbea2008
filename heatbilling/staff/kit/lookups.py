"""What lists show beside a number, loaded for one page of rows at once."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import OuterRef, Subquery
from django.http import Http404

from common.text import Message
from customers import parties
from customers import queries as customers
from customers.contract import Contract
from customers.models import ContractStart
from customers.parties import Address, Party
from metering.models import Installation, MeterDescription, MeterReading


@dataclass(frozen=True, slots=True)
class Holder:
    """Who has a contract, and where it is supplied."""

    customer: str
    name: str
    address: Address


@dataclass(frozen=True, slots=True)
class MeterRow:
    meter: str
    # The latest contract at the meter's supply point.
    contract: str
    holder: Holder | None
    last: MeterReading | None
    description: MeterDescription | None


def name_of(party: Party) -> str:
    return str(Message("(erased)")) if party.erased else party.name


def names_of(contracts: Collection[str], known_at: int | None = None) -> dict[str, Holder]:
    starts = ContractStart.objects.known(known_at).filter(contract__in=list(contracts))
    customer_of = dict(starts.values_list("contract", "customer"))
    found = parties.parties(set(customer_of.values()), known_at)
    addresses = parties.supply_addresses(contracts, known_at)
    return {
        contract: Holder(
            customer, name_of(found[customer]) if customer in found else "", addresses[contract]
        )
        for contract, customer in customer_of.items()
    }


def with_holders(rows: Sequence[Any]) -> Sequence[Any]:
    """Give each of `rows`, which have a `contract`, its `holder`. A Table's `load`."""
    holders = names_of({row.contract for row in rows})
    for row in rows:
        row.holder = holders.get(row.contract)
    return rows


def holder_name(row: Any) -> str:
    return row.holder.name if row.holder else ""


def contract_or_404(number: str) -> Contract:
    if found := customers.contracts([number]):
        return found[number]
    raise Http404


def meter_rows(meters: Iterable[str]) -> list[MeterRow]:
    meters = list(meters)
    newest = MeterReading.objects.known().filter(meter=OuterRef("meter")).order_by("-day")
    installations = (
        Installation.objects.known()
        .filter(meter__in=meters)
        .annotate(last=Subquery(newest.values("position")[:1]))
        .order_by("position")
    )
    installed = {row[0]: row[1:] for row in installations.values_list("meter", "contract", "last")}
    tenants = _latest_tenants({contract for contract, _last in installed.values()})
    holders = names_of(set(tenants.values()))
    last = MeterReading.objects.in_bulk([each for _contract, each in installed.values() if each])
    described = {
        each.meter: each for each in MeterDescription.objects.known().filter(meter__in=meters)
    }
    rows = []
    for meter in filter(installed.__contains__, meters):
        first, position = installed[meter]
        contract = tenants.get(first, first)
        rows.append(
            MeterRow(
                meter, contract, holders.get(contract), last.get(position), described.get(meter)
            )
        )
    return rows


def _latest_tenants(contracts: Collection[str]) -> dict[str, str]:
    starts = ContractStart.objects.known()
    points = dict(starts.filter(contract__in=contracts).values_list("contract", "supply_point"))
    there = starts.filter(supply_point__in=set(points.values())).order_by("start")
    latest = dict(there.values_list("supply_point", "contract"))
    return {contract: latest[point] for contract, point in points.items()}
