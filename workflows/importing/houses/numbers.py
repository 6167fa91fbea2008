"""Which contract and customer a row is: the ones it was last time, or new ones."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from common.errors import Faults
from common.progress import batches
from common.tables.headers import header_key
from common.text import Message
from customers import parties
from customers import queries as customers
from customers.models import ContractStart, CustomerDetails, VoidContract
from customers.numbering import free_numbers, next_contract_number, next_customer_number
from journal.recording import CHUNK_SIZE
from metering.models import Installation
from workflows.importing.houses.reading import House


@dataclass(frozen=True, slots=True)
class _Known:
    contract: str
    customer: str
    supply_point: str
    name: str
    # Name, street and town, however they are spelt.
    key: tuple[str, ...]


def _key(name: str, street: str, city: str) -> tuple[str, ...]:
    return header_key(name), header_key(street).replace("strasse", "str"), header_key(city)


def _key_of(house: House, *, of_supply: bool = True) -> tuple[str, ...]:
    terms = house.terms
    prefix = "supply_" if of_supply and terms.get("supply_street") else ""
    return _key(terms["name"], terms[f"{prefix}street"], terms.get(f"{prefix}city") or "")


def _known_contracts(numbers: Sequence[str]) -> list[_Known]:
    known = []
    for batch in batches(numbers, CHUNK_SIZE):
        starts = ContractStart.objects.known().filter(contract__in=batch).order_by("start")
        void = VoidContract.objects.known().values("contract")
        rows = starts.exclude(contract__in=void).values_list("contract", "customer", "supply_point")
        people = parties.parties({customer for _, customer, _ in rows})
        places = parties.supply_addresses(batch)
        for number, customer, point in rows:
            name, place = people[customer].name, places[number]
            known.append(
                _Known(number, customer, point, name, _key(name, place.street, place.city))
            )
    return known


def give_numbers(houses: Sequence[House], faults: Faults) -> int:
    """Fill in each house's contract, customer and supply point; return how many were made."""
    numbered = [number for house in houses if (number := house.terms.get("contract"))]
    # A row without a number can be any contract, and names are in no table that could be asked.
    known = _known_contracts(
        numbered if len(numbered) == len(houses) else customers.contract_numbers()
    )
    points = _supply_points_of_meters(houses)
    _recognise(houses, known, points, faults)
    by_number = {each.contract: each for each in known}
    customer_of: dict[tuple[str, ...], str] = {}
    for house in houses:
        if found := by_number.get(house.terms.get("contract") or ""):
            house.is_known = True
            house.terms["customer"] = house.terms.get("customer") or found.customer
        if customer := house.terms.get("customer"):
            customer_of[_key_of(house, of_supply=False)] = customer
    ever = ContractStart.objects.values_list("contract", flat=True)
    contracts = free_numbers(next_contract_number() or "V-1001", taken={*numbered, *ever})
    taken = {*(each.terms.get("customer") or "" for each in houses)}
    taken.update(CustomerDetails.objects.values_list("customer", flat=True))
    new_customers = free_numbers(next_customer_number() or "K-1001", taken=taken)
    made = 0
    for house in houses:
        terms, person = house.terms, _key_of(house, of_supply=False)
        made += not terms.get("contract")
        terms["contract"] = terms.get("contract") or next(contracts)
        if not terms.get("customer"):
            terms["customer"] = customer_of[person] = customer_of.get(person) or next(new_customers)
        # Rows with one meter are tenants who follow each other.
        if (meter := house.row["meter"]) and not house.is_known:
            own = terms.get("supply_point")
            terms["supply_point"] = own or points.setdefault(meter, terms["contract"])
    return made


def _supply_points_of_meters(houses: Sequence[House]) -> dict[str, str]:
    points: dict[str, str] = {}
    for batch in batches({each.row["meter"] for each in houses} - {None}, CHUNK_SIZE):
        installed = Installation.objects.known().filter(meter__in=batch).order_by("position")
        served = dict(installed.values_list("meter", "contract"))
        contracts = customers.contracts(set(served.values()))
        points |= {meter: contracts[number].supply_point for meter, number in served.items()}
    return points


def _recognise(
    houses: Sequence[House], known: Sequence[_Known], points: dict[str, str], faults: Faults
) -> None:
    """Find rows without a number by their meter, and the rest by name and address."""
    at_point, at_address = defaultdict(list), defaultdict(list)
    for each in known:
        at_point[each.supply_point].append(each)
        at_address[each.key].append(each)
    claimed = {house.terms.get("contract") for house in houses}

    def claim(house: House, candidates: Sequence[_Known]) -> bool:
        free = next((each.contract for each in candidates if each.contract not in claimed), None)
        claimed.add(free)
        house.terms["contract"] = free
        return free is not None

    unnumbered = [house for house in houses if not house.terms.get("contract")]
    for house in unnumbered:
        there, name = at_point[points.get(house.row["meter"], "")], _key_of(house)[0]
        found = claim(house, [each for each in there if each.key[0] == name])
        # With a start of its own, the row is a next tenant's.
        if there and not found and not house.terms.get("start"):
            cause = Message(
                "Meter %(meter)s belongs to contract %(contract)s of “%(name)s”. If that is the"
                " same person, change the name on the customer's page first. If not, record the"
                " change of customer or tenant there.",
                meter=house.row["meter"],
                contract=there[-1].contract,
                name=there[-1].name,
            )
            faults.add(cause, house.row.origin, "name")
    for house in unnumbered:
        if not house.terms["contract"]:
            claim(house, at_address[_key_of(house)])
