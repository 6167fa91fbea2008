"""What must hold between the facts of a contract, and between tenants of one supply point."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from common.errors import Fault, Origin, Refusal
from common.progress import batches
from common.text import Message
from customers import queries
from customers.contract import Contract
from customers.models import ContractStart


def faults_of(changed: Mapping[str, Origin | None]) -> Iterator[Fault]:
    """Yield what is wrong with the contracts in `changed`, each at the row that changed it."""
    for numbers in batches(changed, 2000):
        starts = ContractStart.objects.known().filter(contract__in=numbers)
        neighbours = queries.contracts_at(starts.values_list("supply_point", flat=True))
        tenants = defaultdict(list)
        for contract in queries.contracts(neighbours).values():
            if contract.end and contract.end < contract.start:
                yield Fault(_ends_too_early(contract), changed.get(contract.number), "end")
            elif not contract.voided:
                tenants[contract.supply_point].append(contract)
        for contracts in tenants.values():
            contracts.sort(key=lambda contract: (contract.start, contract.number))
            for earlier, later in pairwise(contracts):
                if later.start in earlier.supply:
                    origin = changed.get(later.number) or changed.get(earlier.number)
                    yield Fault(_overlap(earlier, later), origin, "start")


def _ends_too_early(contract: Contract) -> Message:
    return Message(
        "Contract %(contract)s would end on %(end)s, before it begins on %(start)s.",
        contract=contract.number,
        end=contract.end or "",
        start=contract.start,
    )


def _overlap(earlier: Contract, later: Contract) -> Message:
    return Message(
        "Contract %(later)s begins on %(day)s, while contract %(earlier)s still supplies "
        "%(supply_point)s. The earlier one must end the day before, at the latest.",
        later=later.number,
        day=later.start,
        earlier=earlier.number,
        supply_point=later.supply_point,
    )


def check_customer_may_be_replaced(contract: str, customer: str) -> None:
    """Bills, debts and letters stay with the one they were made for."""
    if queries.has_left_the_house(contract):
        cause = Message(
            "Contract %(contract)s has bills or letters for customer %(customer)s, which cannot"
            " pass to another. For an heir or a buyer, record a change of customer from a date."
            " If the contract was a mistake, void it and enter a new one.",
            contract=contract,
            customer=customer,
        )
        raise Refusal(Fault(cause, column="customer"))
