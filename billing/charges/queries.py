"""What was charged once, what could be, and who is disconnected."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.charges.models import Charge, SupplySwitch
from billing.models import IssuedDocument
from common.errors import MissingFact
from common.progress import batches
from customers import queries as customers
from customers.contract import Contract
from customers.models import CapacityChange
from tariffs.engine.one_offs import OneOffCharge
from tariffs.queries import price_book
from tariffs.sheet import OneOff


@dataclass(frozen=True, slots=True)
class Quote:
    contract: Contract
    day: date
    charge: OneOffCharge
    capacity_kw: Decimal | None


def available(number: str, *, on: date) -> list[OneOff]:
    """Return the one-off charges of a contract's tariff."""
    tariff = customers.contract(number).tariff_on(on)
    return list(price_book().sheet(tariff, on).one_offs.values())


def standing_charges(contracts: list[str], known_at: int | None = None) -> list[Charge]:
    documents = IssuedDocument.objects.known(known_at).filter(contract__in=contracts)
    cancelled = set(documents.values_list("cancels", flat=True))
    charges = Charge.objects.known(known_at).filter(contract__in=contracts).order_by("position")
    return [charge for charge in charges if charge.number not in cancelled]


class _SupplyPoints:
    """The tenants and the standing charges at the supply points of some contracts."""

    def __init__(self, contracts: Iterable[Contract]) -> None:
        numbers = customers.contracts_at({each.supply_point for each in contracts})
        tenants = customers.contracts(numbers)
        self._tenants: dict[str, list[Contract]] = defaultdict(list)
        self._charges: dict[str, list[Charge]] = defaultdict(list)
        for tenant in tenants.values():
            self._tenants[tenant.supply_point].append(tenant)
        for charge in standing_charges(list(tenants)):
            self._charges[tenants[charge.contract].supply_point].append(charge)

    def capacity_paid_for(self, contract: Contract, charge: str, *, on: date) -> Decimal:
        """Return the highest capacity paid for at the supply point, by whichever tenant.

        Where this system has invoiced nothing, what was connected before the capacity of that day
        counts as paid.
        """
        point, before = contract.supply_point, _capacity_since(contract, on)
        invoiced = [each.capacity_kw for each in self._charges[point] if each.charge == charge]
        connected = [
            terms.capacity_kw
            for each in self._tenants[point]
            for day, terms in each.terms
            if day < before
        ]
        return max(filter(None, invoiced) if any(invoiced) else connected, default=Decimal(0))


def quote(
    number: str,
    charge: str,
    *,
    on: date,
    cost: Decimal | None = None,
    quantity: Decimal | None = None,
    paid_for_kw: Decimal | None = None,
) -> Quote:
    """Return what `charge` would cost for a service `on` a day. `cost` is net."""
    contract, book = customers.contract(number), price_book()
    tariff, capacity = contract.tariff_on(on), contract.terms_on(on).capacity_kw
    offered = book.sheet(tariff, on).one_offs.get(charge)
    by_capacity = offered is not None and offered.by_capacity
    if by_capacity and paid_for_kw is None:
        paid_for_kw = _SupplyPoints([contract]).capacity_paid_for(contract, charge, on=on)
    priced = book.one_off(
        tariff=tariff,
        name=charge,
        on=on,
        capacity_kw=capacity,
        paid_for_kw=paid_for_kw or 0,
        cost=cost,
        quantity=quantity,
    )
    return Quote(contract, on, priced, capacity if by_capacity else None)


def _capacity_since(contract: Contract, on: date) -> date:
    since, capacity = contract.start, contract.terms_on(contract.start).capacity_kw
    for day, terms in contract.terms:
        if day <= on and terms.capacity_kw != capacity:
            since, capacity = day, terms.capacity_kw
    return since


def increases_not_invoiced(*, today: date, since: date) -> Iterator[Quote]:
    """Yield what is to be charged for each capacity that has risen from `since` to `today`."""
    changes = CapacityChange.objects.known().filter(valid_from__range=(since, today))
    book = price_book()
    for batch in batches(sorted(set(changes.values_list("contract", flat=True))), 500):
        contracts = customers.contracts(batch)
        points = _SupplyPoints(contracts.values())
        for _, contract in sorted(contracts.items()):
            day = _capacity_since(contract, today)
            tariff, capacity = contract.tariff_on(day), contract.terms_on(day).capacity_kw
            offered = book.sheet(tariff, day).one_offs.values()
            for charge in offered if day > contract.start else ():
                if charge.layout != "zones" or not charge.by_capacity:
                    continue
                try:
                    priced = book.one_off(
                        tariff=tariff,
                        name=charge.name,
                        on=day,
                        capacity_kw=capacity,
                        paid_for_kw=points.capacity_paid_for(contract, charge.name, on=day),
                    )
                except MissingFact:
                    continue
                if priced.gross:
                    yield Quote(contract, day, priced, capacity)


def disconnected_since(number: str, known_at: int | None = None) -> date | None:
    switches = SupplySwitch.objects.known(known_at).filter(contract=number)
    last = switches.order_by("position").last()
    return last.day if last and not last.connected else None


def disconnected_contracts() -> set[str]:
    switches = SupplySwitch.objects.known().order_by("position")
    last = dict(switches.values_list("contract", "connected"))
    return {contract for contract, connected in last.items() if not connected}
