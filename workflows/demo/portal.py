"""Made-up requests from the portal, which wait for a clerk."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial

from customers.queries import contracts
from workflows.demo.money import PAYS_IN_RATES
from workflows.demo.portfolio import RUNNING
from workflows.demo.scenes import Scene
from workflows.self_service import customer_requests
from workflows.self_service.outlook import tenancy_of
from workflows.self_service.readings import submit_reading


def scenes(today: date) -> Iterator[Scene]:
    yield Scene(today, partial(_ask_for_less_capacity, today))
    yield Scene(today, partial(_send_a_digit_too_many, today))


def _ask_for_less_capacity(today: date) -> None:
    for contract in contracts([RUNNING]).values():
        customer_requests.request_capacity(
            contract.number,
            capacity_kw=Decimal(15),
            first_day=customer_requests.capacity_days(contract, today=today)[0],
            note="Das Dach ist jetzt gedämmt. (erfunden)",
            today=today,
        )


def _send_a_digit_too_many(today: date) -> None:
    for number in contracts([PAYS_IN_RATES]):
        [meter] = tenancy_of(number).meters_on(today)
        sent = submit_reading(
            number, meter=meter.number, day=today, value=Decimal(41870), photo=None, today=today
        )
        customer_requests.confirm(sent, note="So steht es auf dem Zähler. (erfunden)")
