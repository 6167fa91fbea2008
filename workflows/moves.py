"""Move-in, move-out, and change of tenant or customer. Each is recorded whole or not at all."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from decimal import Decimal

from common.errors import Fault, Refusal
from common.periods import ONE_DAY
from common.text import Message
from customers import parties, termination
from customers import queries as customers
from customers.contract import Contract
from customers.imports import (
    BILLING_CHANGES,
    CAPACITY,
    CONTRACT_TERMS,
    CONTRACT_VALUES,
    CONTRACTS,
    MOVE_OUTS,
    TARIFF_CHANGES,
)
from customers.numbering import next_contract_number, next_customer_number
from journal.imports import ImportKind
from journal.outcome import Outcome
from journal.transactions import writing
from metering.imports import READINGS
from metering.queries import meters_of
from workflows.importing.steps import Values, record_steps
from workflows.meters import NewMeter, installing


def _readings(values: Mapping[str, Decimal], day: date) -> tuple[ImportKind, list[Values]]:
    return READINGS, [{"meter": key, "date": day, "value": value} for key, value in values.items()]


def _new_contract(values: Values) -> tuple[ImportKind, list[Values]]:
    """A known customer keeps name and address, so `values` may leave them out."""
    number, customer = values["contract"], values["customer"]
    if customers.contracts([number]):
        cause = Message("There is a contract %(contract)s already.", contract=number)
        raise Refusal(Fault(cause, column="contract"))
    if known := parties.parties([customer]).get(customer):
        if known.erased or values.get("name") not in (None, known.name):
            cause = Message(
                "Number %(customer)s belongs to the customer “%(name)s”.",
                customer=customer,
                name=known.name,
            )
            raise Refusal(Fault(cause, column="customer"))
        values = {**values, "name": known.name, **asdict(known.address)}
    if missing := [key for key in ("name", "street", "postcode", "city") if not values.get(key)]:
        raise Refusal(*(Fault(Message("A value is required."), column=key) for key in missing))
    return CONTRACTS, [values]


def move_in(values: Values, meter: NewMeter | None = None) -> Outcome:
    """Record a contract from the columns of its import, and its meter's state on the eve."""
    number, eve = values["contract"], values["start"] - ONE_DAY
    with writing():
        return record_steps(
            _new_contract(values), *(installing(meter, number, eve) if meter else ())
        )


def move_out(
    contract: str, *, end: date, readings: Mapping[str, Decimal], correct: bool = False
) -> Outcome:
    """End a contract, with its meters' states at the end of its last day."""
    ending: Values = {"contract": contract, "end": end}
    with writing():
        moved = record_steps((MOVE_OUTS, [ending]), correct=correct)
        read = record_steps(_readings(readings, end))
    return Outcome(moved.recorded + read.recorded, moved.corrected, moved.skipped, read.warnings)


# What a new tenant takes over from the supply point, and so cannot name.
_OF_THE_PLACE = ("start", "end", "billed_until", "supply_")
SUCCESSOR_COLUMNS = [
    replace(column, required=False)
    for column in CONTRACTS.columns
    if not column.name.startswith(_OF_THE_PLACE)
]


def _successor_of(old: Contract, end: date, successor: Values) -> Values:
    """Return the row of the contract that follows `old`, with what `successor` leaves out."""
    address, start = parties.supply_addresses([old.number])[old.number], end + ONE_DAY
    terms = old.terms_on(start)
    values = {
        "contract": successor.get("contract") or next_contract_number(),
        "customer": successor.get("customer") or next_customer_number(),
        "tariff": old.tariff_on(start),
        "capacity_kw": terms.capacity_kw,
        "meter_flow": terms.meter_flow,
        "dwellings": terms.dwellings,
        "billing_month": old.billing_year(start).start.month,
        **successor,
        "start": start,
        "supply_point": old.supply_point,
        **{f"supply_{part}": text for part, text in asdict(address).items()},
    }
    if not any(values.get(part) for part in ("street", "postcode", "city")):
        values |= asdict(address)
    return values


def _check_meters(contract: str, readings: Mapping[str, Decimal]) -> None:
    if strange := sorted(readings.keys() - meters_of(contract)):
        raise Refusal(
            Message(
                "Contract %(contract)s has no meter %(meter)s.", contract=contract, meter=strange
            )
        )


def change_tenant(
    contract: str,
    *,
    end: date,
    readings: Mapping[str, Decimal],
    successor: Values,
    keep_agreed_values: bool = False,
) -> Outcome:
    """End `contract`, and begin `successor` at its supply point on the next day.

    Left out, the numbers are the next free ones, and the terms are those of the old contract.
    """
    with writing():
        old = customers.contract(contract)
        values = _successor_of(old, end, successor)
        _check_meters(contract, readings)
        agreed = [
            {"contract": values["contract"], **each._asdict()}
            for each in (old.terms_on(end).values if keep_agreed_values else ())
        ]
        return record_steps(
            (MOVE_OUTS, [{"contract": contract, "end": end}]),
            _new_contract(values),
            (CONTRACT_VALUES, agreed),
            _readings(readings, end),
        )


@dataclass
class Succession(Outcome):
    # The number under which the contract goes on.
    contract: str = ""


def change_customer(
    contract: str, *, since: date, readings: Mapping[str, Decimal], successor: Values
) -> Succession:
    """Let an heir or a buyer step into `contract` from `since`, with all its terms.

    It goes on under a new number. So bills, debts, mandate, portal access and retention stay with
    the one whose they are, and nothing that reads a contract need ask whose it was on a day.
    """
    with writing():
        old, end = customers.contract(contract), since - ONE_DAY
        if not old.start < since <= old.supply.end:
            cause = Message(
                "The change must fall after the first day of contract %(contract)s and within its"
                " supply. If the customer was wrong from the start, void it and enter a new one.",
                contract=contract,
            )
            raise Refusal(Fault(cause, column="since"))
        if successor.get("customer") == old.customer:
            raise Refusal(Fault(Message("That is the present customer."), column="customer"))
        _check_meters(contract, readings)
        inherited = {
            "end": old.end,
            "advance": old.advance,
            "expected_kwh": old.expected_kwh,
            "billing_interval": old.interval_on(since),
            "billed_until": old.billed_until if since < old.first_billed_day else None,
        }
        stated = {name: value for name, value in successor.items() if value is not None}
        values = _successor_of(old, end, inherited | stated)
        record_steps((MOVE_OUTS, [{"contract": contract, "end": end}]), correct=True)
        outcome = record_steps(
            _new_contract(values),
            *(
                (kind, [{"contract": values["contract"], **row} for row in rows])
                for kind, rows in _still_to_come(old, since)
            ),
            _readings(readings, end),
        )
    return Succession(
        outcome.recorded + 1, 0, outcome.skipped, outcome.warnings, values["contract"]
    )


def _still_to_come(old: Contract, since: date) -> Iterator[tuple[ImportKind, list[Values]]]:
    """Yield what was agreed for `old` from `since` on, beyond the columns of a contract."""
    before, last = old.terms_on(since), old.supply.end
    yield CONTRACT_VALUES, [each._asdict() for each in before.values]
    for day, terms in old.terms:
        if not since < day <= last:
            continue
        if terms.capacity_kw != before.capacity_kw:
            yield CAPACITY, [{"from": day, "capacity_kw": terms.capacity_kw}]
        changed = [each._asdict() for each in terms.values if each not in before.values]
        changed += [
            {"name": name, "value": Decimal(getattr(terms, name))}
            for name in ("meter_flow", "dwellings")
            if getattr(terms, name) != getattr(before, name)
        ]
        yield CONTRACT_VALUES, [{"from": day, **each} for each in changed]
        before = terms
    later_tariffs = [(day, each) for day, each in old.tariffs if since < day <= last]
    yield TARIFF_CHANGES, [{"from": day, "tariff": each} for day, each in later_tariffs]
    changes = [each for each in old.rhythm_changes if each.valid_from <= last]
    months = [each.billing_month for each in changes if each.valid_from <= since]
    # A new billing month that was agreed before may not have come round yet.
    month = next(filter(None, reversed(months)), None)
    if month and month != old.billing_year(since).start.month:
        yield BILLING_CHANGES, [{"from": since, "billing_month": month}]
    later = [each for each in changes if each.valid_from > since]
    yield BILLING_CHANGES, [{"from": each.valid_from, **asdict(each)} for each in later]
    term = termination.terms([old.number]).get(old.number)
    if term and term.end_around(since) >= since:
        row = {"term_end": term.end_around(since), "notice_months": term.notice_months}
        yield CONTRACT_TERMS, [row | {"renewal_years": term.renewal_months // 12}]
