"""Recording what changes during a contract: capacity, tariff, agreed values and its end."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from common.errors import Fault, Origin, Refusal
from common.progress import batches
from common.tables.columns import Row
from common.text import Message
from customers import consistency, details, parties, queries
from customers.cells import check_range, interval_in
from customers.contract import Contract
from customers.events import (
    BillingChanged,
    CapacityChanged,
    ContractEnded,
    ContractFact,
    ContractValueSet,
    ContractVoided,
    InterimBillRequested,
    TariffChanged,
)
from customers.models import (
    AgreedValue,
    BillingChange,
    CapacityChange,
    ContractEnd,
    InterimBill,
    TariffChange,
)
from customers.new_contracts import tariff_meant
from journal.models import Fact
from journal.queries import payloads_at
from journal.recording import CHUNK_SIZE, Recording
from journal.store import Entry, append
from tariffs.queries import price_book


def record_capacities(rows: Iterable[Row], work: Recording) -> None:
    def event_of(row: Row, _: Contract) -> CapacityChanged:
        check_range(row["capacity_kw"], "capacity_kw")
        return CapacityChanged(
            contract=row["contract"], valid_from=row["from"], capacity_kw=row["capacity_kw"]
        )

    record_facts(rows, work, event_of, CapacityChanged, CapacityChange, key=("valid_from",))


def record_tariff_changes(rows: Iterable[Row], work: Recording) -> None:
    book = price_book()

    def event_of(row: Row, _: Contract) -> TariffChanged:
        tariff = tariff_meant(row["tariff"], book)
        return TariffChanged(contract=row["contract"], valid_from=row["from"], tariff=tariff)

    record_facts(rows, work, event_of, TariffChanged, TariffChange, key=("valid_from",))


def record_billing_changes(rows: Iterable[Row], work: Recording) -> None:
    def event_of(row: Row, _: Contract) -> BillingChanged:
        month, interval = row["billing_month"], interval_in(row)
        check_range(month, "billing_month")
        if not (month or interval):
            cause = Message("Name the new billing month, the new rhythm, or both.")
            raise Refusal(Fault(cause, column="billing_interval"))
        return BillingChanged(
            contract=row["contract"],
            valid_from=row["from"],
            billing_month=month,
            billing_interval=interval,
        )

    record_facts(rows, work, event_of, BillingChanged, BillingChange, key=("valid_from",))


def record_interim_bills(rows: Iterable[Row], work: Recording) -> None:
    def event_of(row: Row, _: Contract) -> InterimBillRequested:
        return InterimBillRequested(contract=row["contract"], end=row["until"])

    record_facts(rows, work, event_of, InterimBillRequested, InterimBill, key=("end",))


def record_move_outs(rows: Iterable[Row], work: Recording) -> None:
    def event_of(row: Row, _: Contract) -> ContractEnded:
        return ContractEnded(contract=row["contract"], end=row["end"])

    changed = record_facts(rows, work, event_of, ContractEnded, ContractEnd, key=())
    work.faults.extend(consistency.faults_of(changed))


def record_contract_values(rows: Iterable[Row], work: Recording) -> None:
    book = price_book()
    names = {"meter_flow", "dwellings"}.union(*map(book.contract_values, book.tariff_ids))

    def event_of(row: Row, _: Contract) -> ContractValueSet:
        name, value = row["name"], row["value"]
        if name not in names:
            cause = Message(
                "No tariff uses a value “%(name)s”. Known values: %(known)s",
                name=name,
                known=sorted(names),
            )
            raise Refusal(Fault(cause, column="name"))
        if name in ("meter_flow", "dwellings"):
            check_range(value, name)
        if name == "dwellings" and value != int(value):
            raise Refusal(Fault(Message("Dwellings are a whole number."), column="value"))
        return ContractValueSet(
            contract=row["contract"],
            name=name,
            valid_from=row["from"],
            value=value,
            base_year=row["base_year"],
        )

    record_facts(rows, work, event_of, ContractValueSet, AgreedValue, key=("name", "valid_from"))


def mark_void(contract: Contract, *, reason: str) -> None:
    """End a contract on its first day and bill it never. The caller has cleared its account."""
    number = contract.number
    if (account := parties.bank_accounts([number]).get(number)) and account.mandate:
        details.revoke_mandate(number)
    known = ContractEnd.objects.known().filter(contract=number).first()
    ended = ContractEnded(contract=number, end=contract.start)
    voided = ContractVoided(contract=number, reason=reason)
    append([Entry(ended, supersedes=known.position if known else None), voided])


def record_facts(
    rows: Iterable[Row],
    work: Recording,
    event_of: Callable[[Row, Contract], ContractFact],
    event_type: type[ContractFact],
    table: type[Fact],
    *,
    key: Sequence[str],
) -> dict[str, Origin | None]:
    """Record facts that a contract has one of for each `key`; return the contracts changed."""
    contracts: dict[str, Contract] = {}
    standing: dict[tuple[Any, ...], tuple[int, ContractFact]] = {}

    def identity(event: ContractFact) -> tuple[Any, ...]:
        return tuple(getattr(event, name) for name in ("contract", *key))

    def take(row: Row) -> None:
        if row["contract"] not in contracts:
            raise Refusal(Fault(queries.no_such_contract(row["contract"]), column="contract"))
        event = event_of(row, contracts[row["contract"]])
        position, known = standing.get(identity(event), (None, None))
        if event == known:
            return
        _check_within_supply(row, contracts[event.contract])
        if position and known:
            what = Message("Contract %(contract)s", contract=event.contract)
            for (column, old), (_, new) in zip(known, event, strict=True):
                if old != new:
                    work.replace(position, what, column, old, new)
        standing[identity(event)] = (work.add(event, row.origin, supersedes=position), event)

    changed = {}
    for batch in batches(rows, CHUNK_SIZE, work=Message("Importing")):
        contracts = queries.contracts({row["contract"] for row in batch})
        facts = table.objects.known().filter(**{"contract__in": list(contracts)})
        events = payloads_at(facts.values_list("position", flat=True), event_type)
        standing = {identity(event): (position, event) for position, event in events.items()}
        for row in batch:
            if work.take_row(row.origin, take, row):
                changed[row["contract"]] = row.origin
        work.flush()
    return changed


def _check_within_supply(row: Row, contract: Contract) -> None:
    if contract.voided:
        raise Refusal(Fault(queries.is_void(contract.number), column="contract"))
    column = "until" if row.has("until") else "from"
    if row[column] and row[column] not in contract.supply:
        cause = Message(
            "%(day)s is outside contract %(contract)s, which runs from %(start)s to %(end)s.",
            day=row[column],
            contract=contract.number,
            start=contract.start,
            end=contract.end or "…",
        )
        raise Refusal(Fault(cause, column=column))
