"""Made-up direct debits, one of which comes back, and a transfer that nobody can place."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from banking.debits import order_debits
from banking.formats.statement import Booking, Statement
from banking.importing import record_statements
from banking.runs import orders_of, runs
from billing.instalments.operations import raise_instalments
from common.errors import Origin
from common.periods import add_months
from common.tables.columns import Row
from customers.imports import CONTRACTS
from journal.preferences import set_preferences
from metering.imports import READINGS
from workflows.demo.scenes import Scene

# Contracts with well-known example IBANs.
_DEBITED = {"L-1011": "DE89370400440532013000", "L-1012": "DE02500105170137075030"}
_FIRST_MONTH = date(2024, 4, 1)
_RETURN_FEE = Decimal("3.00")


def scenes(today: date) -> Iterator[Scene]:
    yield Scene(today, partial(set_preferences, {"datev.adviser": "1001", "datev.client": "1"}))
    moved_in = add_months(today.replace(day=1), -2)
    if moved_in < _FIRST_MONTH:
        return
    yield Scene(moved_in, partial(_move_in, moved_in))
    for month in range(3):
        first = add_months(moved_in, month)
        yield Scene(first, partial(_order, first, first.replace(day=20)))
        yield Scene(first.replace(day=22), partial(_read_statement, comes_back=month == 1))

    yield Scene(today, partial(_order, today, today + timedelta(days=21)))
    stray = booking(today, Decimal("95.00"), reference="Heizung Oma", name="Beispiel (erfunden)")
    yield Scene(today, partial(record_statements, [Statement([stray])]))


def _move_in(day: date) -> None:
    for index, (contract, iban) in enumerate(_DEBITED.items(), start=31):
        number = contract[2:]
        holder = {"customer": f"K-{number}", "name": f"Beispielkunde {index} (erfunden)"}
        address = {"street": f"Beispielweg {index}", "postcode": "01234", "city": "Musterstadt"}
        supply = {"tariff": "liggeringen", "start": day, "capacity_kw": Decimal(10)}
        money = {"expected_kwh": Decimal(9000), "advance": Decimal(150)}
        mandate = {"iban": iban, "mandate": f"M-{number}", "mandate_date": day}
        CONTRACTS.record_rows(
            [Row({"contract": contract} | holder | address | supply | money | mandate)]
        )
        meter = {"meter": f"7000{number}", "date": day, "value": Decimal(0), "unit": "kWh"}
        READINGS.record_rows([Row({"contract": contract} | meter)])


def _order(today: date, until: date) -> None:
    raise_instalments(today=today, contracts=list(_DEBITED))
    order_debits(today=today, until=until, contracts=_DEBITED)


def booking(day: date, amount: Decimal, *, reference: str, name: str = "") -> Booking:
    return Booking(Origin("demo: made-up statement"), "camt.053", "", day, amount, reference, name)


def _read_statement(*, comes_back: bool) -> None:
    bookings = []
    for run in runs():
        if run.status == "open":
            credit = booking(run.execute_on, run.total, reference="Sammellastschrift")
            bookings.append(replace(credit, batch_id=run.key))
            if comes_back:
                order = orders_of(run.key)[-1].order
                day, amount = run.execute_on + timedelta(days=2), -order.amount - _RETURN_FEE
                back = booking(day, amount, reference="Rücklastschrift")
                bookings.append(
                    replace(back, end_to_end_id=order.key, returned=True, return_reason="AM04")
                )
    record_statements([Statement(bookings)])
