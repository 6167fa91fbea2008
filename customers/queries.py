"""Reading contracts, a batch at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from common.errors import Refusal
from common.money import ZERO
from common.periods import Timeline
from common.text import Message
from customers.contract import Contract, terms_over_time
from customers.models import (
    AgreedValue,
    BillingChange,
    CapacityChange,
    ContractEnd,
    ContractStart,
    InterimBill,
    TariffChange,
    VoidContract,
)
from customers.rhythm import RhythmChange
from journal import bulk
from journal.events import Retracted
from journal.facts import facts_by
from journal.models import Event, Fact
from journal.payloads import PAYLOAD_TYPES
from journal.queries import last_position
from tariffs.charges import ContractValue, Terms

_STREAMS_OF_ALL = ("setting:", "rate:", "index:", "tariff:", "supplier:")


def contract_numbers(known_at: int | None = None, *, customer: str | None = None) -> list[str]:
    """Return the numbers of all contracts or of one customer's, sorted alike on all databases."""
    starts = ContractStart.objects.known(known_at)
    if customer is not None:
        starts = starts.filter(customer=customer)
    return sorted(starts.values_list("contract", flat=True))


class _Start(NamedTuple):
    """The columns of a ContractStart that a Contract needs."""

    contract: str
    customer: str
    supply_point: str
    business: bool
    start: date
    billing_month: int
    tariff: str
    capacity_kw: Decimal
    meter_flow: Decimal | None
    dwellings: int
    expected_kwh: Decimal | None
    advance: Decimal | None
    billed_until: date | None
    billing_interval: str


def contracts(numbers: Collection[str], known_at: int | None = None) -> dict[str, Contract]:
    """Return those of `numbers` that are known. Pass a few thousand at most."""
    if not numbers:
        return {}
    wanted = list(numbers)

    def rows(table: type[Fact], *columns: str) -> list[bulk.Row]:
        return facts_by("contract", wanted, table, known_at, columns)

    ends: dict[str, date] = dict(rows(ContractEnd, "contract", "end"))
    tariffs = defaultdict(list)
    for number, day, tariff in sorted(rows(TariffChange, "contract", "valid_from", "tariff")):
        tariffs[number].append((day, tariff))
    changes = defaultdict(list)
    for number, day, kw in rows(CapacityChange, "contract", "valid_from", "capacity_kw"):
        changes[number].append((day, ContractValue("capacity_kw", kw)))
    for row in rows(AgreedValue, "contract", "valid_from", *ContractValue._fields):
        changes[row[0]].append((row[1] or date.min, ContractValue._make(row[2:])))
    rhythms, interim_ends = defaultdict(list), defaultdict(list)
    billing = rows(BillingChange, "contract", "valid_from", "billing_month", "billing_interval")
    for number, *change in sorted(billing, key=itemgetter(1)):
        rhythms[number].append(RhythmChange(*change))
    for number, end in sorted(rows(InterimBill, "contract", "end")):
        interim_ends[number].append(end)
    voided = {number for (number,) in rows(VoidContract, "contract")}
    return {
        row.contract: Contract(
            number=row.contract,
            customer=row.customer,
            supply_point=row.supply_point,
            business=row.business,
            start=row.start,
            end=ends.get(row.contract),
            billing_month=row.billing_month,
            tariffs=_tariffs(row.start, row.tariff, *tariffs.get(row.contract, ())),
            terms=terms_over_time(
                row.start,
                Terms(row.capacity_kw, row.meter_flow, row.dwellings),
                changes.get(row.contract, ()),
            ),
            expected_kwh=row.expected_kwh,
            advance=ZERO if row.contract in voided else row.advance,
            billed_until=row.billed_until,
            billing_interval=row.billing_interval,
            rhythm_changes=tuple(rhythms.get(row.contract, ())),
            interim_ends=tuple(interim_ends.get(row.contract, ())),
            voided=row.contract in voided,
        )
        for row in bulk.as_records(_Start, rows(ContractStart, *_Start._fields))
    }


@lru_cache(maxsize=1024)
def _tariffs(start: date, first: str, *switches: tuple[date, str]) -> Timeline[str]:
    return Timeline((max(day, start), tariff) for day, tariff in ((start, first), *switches))


def no_such_contract(number: str) -> Message:
    return Message("There is no contract “%(contract)s”.", contract=number)


def is_void(number: str) -> Message:
    return Message(
        "Contract %(contract)s is void and cannot be changed. A new contract needs a new number.",
        contract=number,
    )


def has_left_the_house(number: str) -> bool:
    """Say whether a bill, a letter or an order to the bank was ever made for a contract."""
    types = Event.objects.filter(stream=f"contract:{number}").values_list("type", flat=True)
    return any(not PAYLOAD_TYPES[name].retractable for name in set(types) - {Retracted.event_type})


def contract(number: str, known_at: int | None = None) -> Contract:
    if found := contracts([number], known_at):
        return found[number]
    raise Refusal(no_such_contract(number))


def contracts_at(supply_points: Iterable[str], known_at: int | None = None) -> list[str]:
    """Return the numbers of all contracts, past and present, at `supply_points`."""
    starts = facts_by("supply_point", supply_points, ContractStart, known_at, ("contract",))
    return sorted(number for (number,) in starts)


def contracts_on_tariff(tariff: str, *, since: date = date.min) -> set[str]:
    """Return the contracts that ever had `tariff`, less those that ended before `since`."""
    ended = ContractEnd.objects.known().filter(end__lt=since).values_list("contract", flat=True)
    return {
        *ContractStart.objects.known().filter(tariff=tariff).values_list("contract", flat=True),
        *TariffChange.objects.known().filter(tariff=tariff).values_list("contract", flat=True),
    }.difference(ended)


def touched_since(position: int, numbers: Collection[str]) -> bool:
    """Say whether a later event concerns one of these contracts, or prices or settings."""
    # With an open end, SQLite would walk the index of all streams to keep them distinct.
    later = Event.objects.filter(position__range=(position + 1, last_position()))
    streams = set(later.values_list("stream", flat=True).distinct())
    return any(f"contract:{number}" in streams for number in numbers) or any(
        stream.startswith(_STREAMS_OF_ALL) for stream in streams
    )
