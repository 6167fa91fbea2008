"""What is missing or running out: readings, index values, calibrations."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Exists, Max, Min, OuterRef, Q, QuerySet, Subquery

from billing.models import Draft
from common.periods import Period, add_months
from customers.models import ContractStart
from heatbilling.staff.lookups import supplied_on, with_tariff_on
from metering.models import Installation, MeterDescription, MeterReading
from tariffs.engine.waiting import Wait
from tariffs.price_book import PriceBook
from tariffs.queries import price_book
from tariffs.rates import RATE_LABELS
from tariffs.sheet import Index

CALIBRATION_NOTICE_MONTHS = 6


# Each link of these chains is an EXISTS on one indexed column. With IN, PostgreSQL reads whole
# tables once for each row.
def _has_meter(*conditions: Exists | Q, **first: Subquery) -> Exists:
    """For a row with a `supply_point`: whether a meter there meets `conditions`."""
    meters = Installation.objects.known().filter(contract=OuterRef("contract"))
    tenants = ContractStart.objects.known().filter(supply_point=OuterRef("supply_point"))
    return Exists(tenants.filter(Exists(meters.alias(**first).filter(*conditions))))


def _own_contract_has(condition: Exists) -> Exists:
    return Exists(ContractStart.objects.known().filter(condition, contract=OuterRef("contract")))


def _outer(column: str, levels: int) -> OuterRef:
    return OuterRef(column if levels == 1 else _outer(column, levels - 1))


def _readings() -> QuerySet[MeterReading]:
    return MeterReading.objects.known().filter(meter=OuterRef("meter"))


def read_since(day: date | OuterRef) -> Exists:
    """For a row with a `supply_point`: whether it was read on `day` or later."""
    return _has_meter(Exists(_readings().filter(day__gte=day)))


def unread_drafts() -> QuerySet[Draft]:
    """Return the unissued periods that have no reading at or after their end."""
    # Such a period is estimated or held, and the cheap test spares the dear one.
    doubtful = Draft.objects.filter(Q(has_warnings=True) | Q(status="held"), corrects=None)
    return doubtful.filter(~_own_contract_has(read_since(_outer("end", 4))))


def calibrations_running_out(today: date) -> QuerySet[MeterDescription]:
    """Return the meters in use whose calibration ends within some months, the earliest first."""
    first = Subquery(_readings().order_by("day").values("day")[:1])
    last = Subquery(_readings().order_by("-day").values("day")[:1])
    # A meter is replaced once another at its supply point begins where its own readings end.
    successor = _has_meter(
        ~Q(meter=_outer("meter", 4)),
        Q(first__gte=_outer("last", 4), first__gt=_outer("installed_on", 4)),
        first=first,
    )
    own = Installation.objects.known().filter(meter=OuterRef("meter"))
    return (
        MeterDescription.objects.known()
        .filter(calibrated_until__lte=add_months(today, CALIBRATION_NOTICE_MONTHS))
        .alias(installed_on=first, last=last)
        .filter(~Exists(_readings().filter(removed=True)))
        .filter(~Exists(own.filter(_own_contract_has(successor))))
        .order_by("calibrated_until", "position")
    )


def waits_in(book: PriceBook, tariff: str, period: Period) -> list[Wait]:
    """Return the index values that the prices of `tariff` lack in `period`."""
    if tariff not in book.tariff_ids:
        return []
    days = [period.start, *book.adjustment_dates(tariff, period)]
    return [wait for day in days for wait in book.waiting_for(tariff, day) if wait.kind == "index"]


def periods_by_series(waits: Iterable[Wait]) -> dict[str, list[str]]:
    missing: dict[str, set[str]] = {}
    for wait in waits:
        if wait.series:
            missing.setdefault(wait.series, set()).update(wait.periods)
    return {series: sorted(periods) for series, periods in sorted(missing.items())}


def missing_index_values(today: date) -> dict[str, list[str]]:
    """Return by series the periods that held settlements or today's prices are waiting for."""
    book = price_book()
    held = Draft.objects.filter(missing="index").values("tariff")
    wanted = [
        (tariff, Period(start, end))
        for tariff, start, end in held.annotate(first=Min("start"), last=Max("end")).values_list(
            "tariff", "first", "last"
        )
    ]
    for_today = [(each, Period(today, today)) for each in book.tariff_ids]
    if waiting := [each for each in for_today if waits_in(book, *each)]:
        running = with_tariff_on(supplied_on(today), today).values_list("tariff_now", flat=True)
        in_use = set(running.distinct())
        wanted += [each for each in waiting if each[0] in in_use]
    return periods_by_series(wait for each in wanted for wait in waits_in(book, *each))


def indices_by_series() -> dict[str, Index]:
    """Return how some tariff describes each series that it follows."""
    used = (index for sheet in price_book().sheets for index in sheet.indices)
    return {index.series: index for index in used if index.series not in RATE_LABELS}


def series_labels() -> dict[str, str]:
    return {series: f"{index.label} ({series})" for series, index in indices_by_series().items()}
