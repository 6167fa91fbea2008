"""A made-up landlord with hot water and monthly bills, and a bakery on his sub-meter."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial

from billing.models import IssuedDocument
from common.periods import ONE_DAY, Period, add_months
from common.tables.columns import Row
from customers.imports import CONTRACTS
from metering.imports import METER_DETAILS, READINGS
from receivables.operations import open_dispute
from workflows.demo.houses import House
from workflows.demo.money import pay_on_time
from workflows.demo.scenes import Scene, issue_bills

# The landlord's meter counts the bakery's heat too.
_LANDLORD = House(1, "Wohnbau Beispiel GmbH", 80, 132000)
_BAKERY = House(2, "Bäckerei Probe", 15, 18000)
_NUMBERS = (_LANDLORD.contract, _BAKERY.contract)
_WATER_METER = "80006001"
_WATER_A_DAY = Decimal("0.9")
_MANAGER = {
    "recipient_name": "Hausverwaltung Vorlage (erfunden)",
    "recipient_street": "Marktplatz 4",
    "recipient_postcode": "01234",
    "recipient_city": "Musterstadt",
}


def scenes(today: date) -> Iterator[Scene]:
    begins = add_months(today.replace(day=1), -4)
    yield Scene(begins, partial(_move_in, begins))
    *billed, last, _running = Period(begins, today).by_month()
    for month in (*billed, last):
        yield Scene(month.end, partial(_read_meters, month.end, begins))
    # The last month's bills are left as drafts, for the visitor to issue.
    for month in billed:
        yield issue_bills(month.end + 3 * ONE_DAY, _NUMBERS)
        paid_on = month.end + 27 * ONE_DAY
        yield Scene(paid_on, partial(pay_on_time, paid_on, _NUMBERS))
    disputed_on = last.start.replace(day=10)
    yield Scene(disputed_on, partial(_dispute_the_last_bill, disputed_on))


def _move_in(day: date) -> None:
    shared = {"start": day, "business": True, "billing_interval": "monthly", "street": "Kirchweg 1"}
    CONTRACTS.record_rows(
        [_LANDLORD.contract_row(**shared, **_MANAGER, dwellings=12), _BAKERY.contract_row(**shared)]
    )
    _read_meters(day - ONE_DAY, day)
    METER_DETAILS.record_rows([Row({"meter": _BAKERY.meter, "deducted_from": _LANDLORD.meter})])


def _read_meters(day: date, begins: date) -> None:
    water = {
        "contract": _LANDLORD.contract,
        "meter": _WATER_METER,
        "date": day,
        "value": 400 + (day - begins).days * _WATER_A_DAY,
        "unit": "m³",
        "measures": "hot-water",
    }
    READINGS.record_rows([_LANDLORD.reading_row(day), _BAKERY.reading_row(day), Row(water)])


def _dispute_the_last_bill(today: date) -> None:
    bill = IssuedDocument.objects.filter(contract=_BAKERY.contract).latest("counter")
    reason = "Der Ofen war zwei Wochen aus, der Verbrauch kann nicht stimmen. (erfunden)"
    open_dispute(_BAKERY.contract, [bill.number], reason=reason, today=today)
