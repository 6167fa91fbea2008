"""Acts that are several facts at once. Each is recorded whole or not at all."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models.functions import Length

from common.errors import Fault, Refusal
from common.periods import ONE_DAY
from common.tables.columns import Row
from common.text import Message
from customers import parties
from customers import queries as customers
from customers.imports import CONTRACT_VALUES, CONTRACTS, MOVE_OUTS
from customers.models import ContractStart, CustomerDetails
from heatbilling.staff.lookups import is_in_use
from journal.imports import ImportKind
from journal.models import Fact
from journal.recording import Outcome
from journal.store import writing
from metering.imports import METER_DETAILS, READINGS
from metering.models import Installation
from metering.queries import readings_of

Values = Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class NewMeter:
    meter: str
    value: Decimal
    unit: str | None = None
    calibrated_until: date | None = None


def _record(*steps: tuple[ImportKind, Sequence[Values]], correct: bool = False) -> Outcome:
    total = Outcome()
    with writing():
        for kind, rows in steps:
            outcome = kind.record_rows([Row(row) for row in rows], correct=correct)
            total.recorded += outcome.recorded
            total.corrected += outcome.corrected
            total.skipped += outcome.skipped
            total.warnings += outcome.warnings
    return total


def _readings(values: Mapping[str, Decimal], day: date) -> tuple[ImportKind, list[Values]]:
    return READINGS, [{"meter": key, "date": day, "value": value} for key, value in values.items()]


def _installing(new: NewMeter, contract: str, day: date) -> list[tuple[ImportKind, list[Values]]]:
    first = {"meter": new.meter, "date": day, "value": new.value, "contract": contract}
    details: Values = {"meter": new.meter, "calibrated_until": new.calibrated_until}
    return [
        (READINGS, [first | {"unit": new.unit} if new.unit else first]),
        (METER_DETAILS, [details] if new.calibrated_until else []),
    ]


def _refuse_known_meter(meter: str) -> None:
    if known := Installation.objects.known().filter(meter=meter).first():
        cause = Message(
            "Meter %(meter)s is known already, from contract %(contract)s.",
            meter=meter,
            contract=known.contract,
        )
        raise Refusal(Fault(cause, column="meter"))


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
        return _record(_new_contract(values), *(_installing(meter, number, eve) if meter else ()))


def move_out(
    contract: str, *, end: date, readings: Mapping[str, Decimal], correct: bool = False
) -> Outcome:
    """End a contract, with its meters' states at the end of its last day."""
    ending: Values = {"contract": contract, "end": end}
    with writing():
        moved = _record((MOVE_OUTS, [ending]), correct=correct)
        read = _record(_readings(readings, end))
    return Outcome(moved.recorded + read.recorded, moved.corrected, moved.skipped, read.warnings)


def change_tenant(
    contract: str,
    *,
    end: date,
    readings: Mapping[str, Decimal],
    successor: Values,
    keep_agreed_values: bool = False,
) -> Outcome:
    """End `contract`, and begin `successor` at its supply point on the next day."""
    with writing():
        old = customers.contract(contract)
        address = parties.supply_addresses([contract])[contract]
        terms = old.terms_on(end)
        values = {
            "meter_flow": terms.meter_flow,
            "dwellings": terms.dwellings,
            "billing_month": old.billing_month,
            **successor,
            "start": end + ONE_DAY,
            "supply_point": old.supply_point,
            **{f"supply_{part}": text for part, text in asdict(address).items()},
        }
        if not any(values.get(part) for part in asdict(address)):
            values |= asdict(address)
        agreed = [
            {"contract": values["contract"], **asdict(each)}
            for each in (terms.values if keep_agreed_values else ())
        ]
        return _record(
            (MOVE_OUTS, [{"contract": contract, "end": end}]),
            _new_contract(values),
            (CONTRACT_VALUES, agreed),
            _readings(readings, end),
        )


def install_meter(contract: str, new: NewMeter, *, day: date) -> Outcome:
    with writing():
        _refuse_known_meter(new.meter)
        return _record(*_installing(new, contract, day))


def exchange_meter(
    old: str, new: NewMeter, *, day: date, last_value: Decimal, rollover_at: Decimal | None = None
) -> Outcome:
    """Record the old meter's last and the new meter's first reading on one day."""
    with writing():
        installed = Installation.objects.known().filter(meter=old).order_by("position").last()
        if installed is None:
            raise Refusal(Message("Meter “%(meter)s” is not known.", meter=old))
        if not is_in_use(old):
            raise Refusal(Message("Meter %(meter)s is no longer in use.", meter=old))
        _refuse_known_meter(new.meter)
        known = readings_of([old])[old]
        if known and known[-1].day > day:
            cause = Message(
                "Meter %(meter)s was still read on %(day)s.", meter=old, day=known[-1].day
            )
            raise Refusal(Fault(cause, column="day"))
        last = {"meter": old, "date": day, "value": last_value, "rollover_at": rollover_at}
        # Without this mark, two meters that both begin on `day` would count side by side.
        last["removed"] = (bool(known) and known[0].day == day) or None
        return _record((READINGS, [last]), *_installing(new, installed.contract, day))


def next_contract_number() -> str:
    return _next_number(ContractStart, "contract", first="V-1001")


def next_customer_number() -> str:
    return _next_number(CustomerDetails, "customer", first="K-1001")


def _next_number(table: type[Fact], column: str, *, first: str) -> str:
    """Propose the number after the highest one that is built like the one recorded last."""
    numbers = table.objects.values_list(column, flat=True)
    latest = numbers.order_by("-position").first()
    if latest is None:
        return first
    if not (parts := re.fullmatch(r"(.*?)([0-9]+)", latest)):
        return ""
    prefix, digits = parts.groups()
    alike = numbers.filter(**{f"{column}__startswith": prefix}).alias(length=Length(column))
    proposed: str = latest
    # Again where one more digit is needed, and longer numbers are in use already.
    while numbers.filter(**{column: proposed}).exists():
        falling = alike.filter(length=len(proposed)).order_by(f"-{column}").iterator(100)
        # SQLite's `startswith` ignores case.
        counters = (each.removeprefix(prefix) for each in falling if each.startswith(prefix))
        highest = next(each for each in counters if re.fullmatch("[0-9]+", each))
        proposed = f"{prefix}{int(highest) + 1:0{len(digits)}}"
    return proposed
