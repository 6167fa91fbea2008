"""The instalments that a house paid before it came to us, month by month."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.instalments.schedule import Schedule, supply_days
from common.money import to_cents
from common.periods import ONE_DAY, Period
from customers.contract import Contract


def _days(contract: Contract, schedule: Schedule, until: date) -> Iterator[date]:
    billed = contract.billed_year(contract.first_billed_day)
    while billed and billed.start <= until:
        days = supply_days(contract.billing_year(billed.start), schedule)
        yield from (day for day in days if day in billed and day <= until)
        billed = contract.billed_year(billed.end + ONE_DAY)


def as_agreed(contract: Contract, schedule: Schedule, until: date) -> list[tuple[date, Decimal]]:
    """Return each instalment that fell due in the days that we bill, up to `until`."""
    if not contract.advance:
        return []
    amount = contract.advance * schedule.months_apart
    return [(day, amount) for day in _days(contract, schedule, until)]


def spread(
    total: Decimal, contract: Contract, schedule: Schedule, paid_for: Period
) -> list[tuple[date, Decimal]]:
    """Return `total` as instalments, since each holds the VAT of its own day."""
    agreed = as_agreed(contract, schedule, paid_for.end)
    if agreed and not total % agreed[0][1] and 0 < total <= agreed[0][1] * len(agreed):
        return agreed[: int(total / agreed[0][1])]
    days = list(_days(contract, schedule, paid_for.end)) or [paid_for.start]
    running = [to_cents(total * count / len(days)) for count in range(len(days) + 1)]
    parts = zip(days, running, running[1:], strict=False)
    return [(day, after - before) for day, before, after in parts if after != before]
