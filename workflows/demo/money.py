"""Made-up instalments and payments: most pay on time, one falls behind, one pays in rates."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from billing.charges.operations import invoice_charge
from billing.instalments.operations import raise_instalments
from common.periods import Period, add_months
from common.tables.columns import Row
from customers.imports import CONTRACTS
from metering.imports import READINGS
from receivables import notices, operations, queries
from receivables.imports import CLAIMS
from workflows.demo.portfolio import RUNNING
from workflows.demo.scenes import Scene

IN_ARREARS = "L-1007"
PAYS_IN_RATES = "L-1008"

_FIRST_MONTH = date(2024, 4, 1)
_ENDED = ("L-1002", "L-1003", "V-2001", "V-2002", "P-3001", "P-3002", "S-4001", "W-5001")
_PUNCTUAL = (RUNNING, PAYS_IN_RATES, *_ENDED)
_WITH_INSTALMENTS = (RUNNING, IN_ARREARS, PAYS_IN_RATES)
_OLD_CLAIM = "ALT-0815"


def scenes(today: date) -> Iterator[Scene]:
    connected = date(2024, 1, 18)
    yield Scene(connected, partial(invoice_charge, "P-3002", "contribution", today=connected))
    if today < _FIRST_MONTH:
        return
    moved_in = max(add_months(today.replace(day=1), -6), _FIRST_MONTH)
    yield Scene(moved_in, partial(_move_in, moved_in))
    for month in Period(_FIRST_MONTH, today).by_month():
        for day in month.start, month.end:
            yield Scene(day, partial(raise_instalments, today=day, contracts=_WITH_INSTALMENTS))
        yield Scene(month.end, partial(pay_on_time, month.end, _PUNCTUAL))
    yield from _falling_behind(moved_in, today)
    yield from _paying_in_rates(moved_in)


def _move_in(day: date) -> None:
    for index, contract in enumerate((IN_ARREARS, PAYS_IN_RATES), start=21):
        values = {
            "contract": contract,
            "customer": f"K-{contract[2:]}",
            "name": f"Beispielkunde {index} (erfunden)",
            "street": f"Beispielweg {index}",
            "postcode": "01234",
            "city": "Musterstadt",
            "tariff": "liggeringen",
            "start": day,
            "capacity_kw": Decimal(12),
            "expected_kwh": Decimal(11000),
            "advance": Decimal(180),
        }
        CONTRACTS.record_rows([Row(values)])
        reading = {"meter": f"7000{contract[2:]}", "date": day, "value": Decimal(0), "unit": "kWh"}
        READINGS.record_rows([Row({"contract": contract} | reading)])


def pay_on_time(today: date, contracts: tuple[str, ...]) -> None:
    for number, account in sorted(queries.accounts(contracts, on=today).items()):
        for item in account.open_items:
            if item.due_on <= today and item.principal and not item.hold:
                operations.record_payment(
                    number, day=item.due_on, amount=item.principal, claims=[item.reference]
                )


def _falling_behind(moved_in: date, today: date) -> Iterator[Scene]:
    last_paid = add_months(moved_in, 3).replace(day=20)
    for month in range(4):
        day = add_months(moved_in, month).replace(day=20)
        yield Scene(day, partial(pay_on_time, day, (IN_ARREARS,)))
    part_paid = last_paid + timedelta(days=45)
    pay = partial(operations.record_payment, IN_ARREARS, day=part_paid, amount=Decimal(50))
    yield Scene(part_paid, pay)
    for days in range(0, (today - last_paid).days + 1, 7):
        day = last_paid + timedelta(days=days)
        yield Scene(day, partial(notices.dun, today=day, issue=True, contracts=[IN_ARREARS]))


def _paying_in_rates(moved_in: date) -> Iterator[Scene]:
    def agree() -> None:
        due_on = add_months(moved_in, -2)
        claim = {"reference": _OLD_CLAIM, "amount": Decimal("1140.00"), "due_on": due_on}
        CLAIMS.record_rows([Row({"contract": PAYS_IN_RATES} | claim)])
        first_on = add_months(moved_in, 1)
        operations.agree_payment_plan(PAYS_IN_RATES, rates=12, first_on=first_on, today=moved_in)

    def pay_rate(day: date) -> None:
        operations.record_payment(PAYS_IN_RATES, day=day, amount=Decimal(100), claims=[_OLD_CLAIM])

    yield Scene(moved_in, agree)
    for month in range(1, 7):
        day = add_months(moved_in, month)
        yield Scene(day, partial(pay_rate, day))
