"""A made-up village that moved in last year: instalments, debits, a bill, and remote meters."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from math import ceil
from pathlib import Path

from banking.debits import order_debits
from banking.formats.statement import Statement
from banking.importing import record_statements
from banking.runs import runs
from billing.instalments.operations import raise_instalments
from common.periods import ONE_DAY, Period, add_months
from common.tables.columns import Row
from customers.imports import CONTRACTS
from metering.imports import METER_DETAILS, READINGS
from metering.remote.operations import import_telegrams
from receivables import queries
from receivables.imports import PAID_INSTALMENTS
from tariffs.operations import publish_tariff
from workflows.demo.bank import booking
from workflows.demo.houses import TARIFF, House, family_house
from workflows.demo.scenes import Scene, issue_bills

_SHEET = Path(__file__).with_name(f"{TARIFF}.toml")
_WELL = House(3, "Kindergarten Musterdorf", 30, 41000)
_STOPPED, _SILENT = family_house(4), family_house(5)
_PLAIN = [family_house(number) for number in range(6, 47)]
_DAYS_HEARD, _DAYS_STOPPED, _DAYS_SILENT = 45, 20, 12


def scenes(today: date, *, small: bool) -> Iterator[Scene]:
    """With `small`, the village has only the houses in which something happens."""
    houses = [_WELL, _STOPPED, _SILENT, *([] if small else _PLAIN)]
    remote = houses[:8]
    begins, new_year = date(today.year - 1, 1, 1), date(today.year, 1, 1)
    yield Scene(begins, partial(publish_tariff, _SHEET.read_bytes(), file_name=_SHEET.name))
    yield Scene(begins, partial(_move_in, houses, begins, with_mandates=not small))
    yield Scene(new_year, partial(_close_the_year, houses, new_year - ONE_DAY))
    numbers = [house.contract for house in houses]
    yield issue_bills(new_year.replace(day=14), numbers)
    for month in Period(new_year, today).by_month():
        yield Scene(month.start, partial(_collect, numbers, month.start))
        read_on = month.start.replace(day=21)
        is_nameless = today - timedelta(days=40) <= read_on
        yield Scene(read_on, partial(_read_statement, houses, read_on, is_nameless=is_nameless))
    yield Scene(today, partial(_hear_meters, remote, today))


def _instalment(house: House, year: int) -> Decimal:
    """A twelfth of what the year will cost, rounded up. A few houses pay too little."""
    kwh = house.state(date(year, 12, 31)) - house.state(date(year - 1, 12, 31))
    net = 420 + 22 * max(house.capacity_kw - 15, 0) + kwh * Decimal("0.098")
    return Decimal(ceil(net * Decimal("1.19") / 12) - (30 if house.number % 20 == 4 else 0))


def _mandate(house: House, day: date) -> dict[str, object]:
    # No bank has the code 00000000.
    account = f"{house.number:018}"
    iban = f"DE{98 - int(f'{account}131400') % 97:02}{account}"
    return {"iban": iban, "mandate": f"M-{house.contract}", "mandate_date": day}


def _move_in(houses: Sequence[House], day: date, *, with_mandates: bool) -> None:
    CONTRACTS.record_rows(
        house.contract_row(
            billed_until=day - ONE_DAY,
            advance=_instalment(house, day.year),
            **(_mandate(house, day) if with_mandates and house.number % 5 else {}),
        )
        for house in houses
    )
    READINGS.record_rows(house.reading_row(day - ONE_DAY) for house in houses)


def _close_the_year(houses: Sequence[House], last_day: date) -> None:
    READINGS.record_rows(house.reading_row(last_day) for house in houses)
    days = [last_day.replace(month=month, day=15) for month in range(1, 13)]
    PAID_INSTALMENTS.record_rows(
        Row({"contract": house.contract, "date": day, "amount": _instalment(house, day.year)})
        for house in houses
        for day in days
    )


def _collect(numbers: Sequence[str], today: date) -> None:
    raise_instalments(today=today, contracts=numbers)
    order_debits(today=today, until=today.replace(day=20), contracts=numbers)


def _read_statement(houses: Sequence[House], today: date, *, is_nameless: bool) -> None:
    """The month's debits arrive, and the others transfer what is due.

    With `is_nameless`, a relative pays for one house, which holds its notice back.
    """
    names = {house.contract: house.name for house in houses}
    collected = [
        replace(booking(run.execute_on, run.total, reference="Sammellastschrift"), batch_id=run.key)
        for run in runs()
        if run.status == "open" and run.execute_on <= today
    ]
    if collected:
        record_statements([Statement(collected)])
    transfers = []
    for number, account in sorted(queries.accounts(list(names), on=today).items()):
        text, payer = number, names[number]
        if is_nameless and number == _SILENT.contract:
            text, payer = "Heizung Tante Frieda", "Neffe (erfunden)"
        transfers += [
            booking(item.due_on, item.principal, reference=text, name=payer)
            for item in account.open_items
            if add_months(today, -1) < item.due_on <= today and item.principal > 0 and not item.hold
        ]
    if transfers:
        record_statements([Statement(transfers)])


def _hear_meters(houses: Sequence[House], today: date) -> None:
    METER_DETAILS.record_rows(Row({"meter": house.meter, "remote": True}) for house in houses)
    lines = []
    for house in houses:
        for days_ago in range(_DAYS_HEARD, _DAYS_SILENT if house is _SILENT else 0, -1):
            day = today - timedelta(days_ago)
            # It stops only after the last bill's reading.
            stopped_on = max(today - timedelta(_DAYS_STOPPED), date(today.year - 1, 12, 31))
            has_stopped = house is _STOPPED and day > stopped_on
            telegram = {
                "id": house.meter,
                "media": "heat",
                "timestamp": f"{day}T20:00:00Z",
                "total_energy_consumption_kwh": int(
                    house.state(stopped_on if has_stopped else day)
                ),
                "status": "Vorlauffühler unterbrochen" if has_stopped else "OK",
            }
            lines.append(json.dumps(telegram))
    import_telegrams("\n".join(lines).encode(), file_name="erfunden.jsonl")
