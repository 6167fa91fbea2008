"""Move-in, move-out and change of tenant. Each is recorded whole or not at all."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import date
from decimal import Decimal

from common.errors import Fault, Refusal
from common.periods import ONE_DAY
from common.text import Message
from customers import parties
from customers import queries as customers
from customers.imports import CONTRACT_VALUES, CONTRACTS, MOVE_OUTS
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
        address = parties.supply_addresses([contract])[contract]
        terms = old.terms_on(end)
        values = {
            "contract": successor.get("contract") or next_contract_number(),
            "customer": successor.get("customer") or next_customer_number(),
            "tariff": old.tariff_on(end),
            "capacity_kw": terms.capacity_kw,
            "meter_flow": terms.meter_flow,
            "dwellings": terms.dwellings,
            "billing_month": old.billing_year(end + ONE_DAY).start.month,
            **successor,
            "start": end + ONE_DAY,
            "supply_point": old.supply_point,
            **{f"supply_{part}": text for part, text in asdict(address).items()},
        }
        if not any(values.get(part) for part in ("street", "postcode", "city")):
            values |= asdict(address)
        if strange := sorted(readings.keys() - meters_of(contract)):
            raise Refusal(
                Message(
                    "Contract %(contract)s has no meter %(meter)s.",
                    contract=contract,
                    meter=strange,
                )
            )
        agreed = [
            {"contract": values["contract"], **asdict(each)}
            for each in (terms.values if keep_agreed_values else ())
        ]
        return record_steps(
            (MOVE_OUTS, [{"contract": contract, "end": end}]),
            _new_contract(values),
            (CONTRACT_VALUES, agreed),
            _readings(readings, end),
        )
