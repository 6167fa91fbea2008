"""What is missing or running out: readings, index values, calibrations."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Exists, Max, Min, OuterRef, Q, QuerySet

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


def _four_levels_up(column: str) -> OuterRef:
    return OuterRef(OuterRef(OuterRef(OuterRef(column))))


def read_since(day: date | OuterRef) -> Exists:
    """For a row with a `contract`: whether its supply point was read on `day` or later."""
    starts = ContractStart.objects.known()
    point = starts.filter(contract=_four_levels_up("contract")).values("supply_point")
    tenants = starts.filter(supply_point__in=point).values("contract")
    meters = Installation.objects.known().filter(contract__in=tenants).values("meter")
    return Exists(MeterReading.objects.known().filter(meter__in=meters, day__gte=day))


def unread_drafts() -> QuerySet[Draft]:
    """Return the unissued periods that have no reading at or after their end."""
    # Such a period is estimated or held, and the cheap test spares the dear one.
    doubtful = Draft.objects.filter(Q(has_warnings=True) | Q(status="held"), corrects=None)
    return doubtful.filter(~read_since(OuterRef("end")))


def calibrations_running_out(today: date) -> QuerySet[MeterDescription]:
    """Return the meters in use whose calibration ends within some months, the earliest first."""
    readings = MeterReading.objects.known()
    # A meter is replaced once another at its supply point begins where its own readings end.
    starts = ContractStart.objects.known()
    own = Installation.objects.known().filter(meter=_four_levels_up("meter"))
    points = starts.filter(contract__in=own.values("contract")).values("supply_point")
    tenants = starts.filter(supply_point__in=points).values("contract")
    by_meter = readings.filter(meter=OuterRef("meter")).values("meter")
    successors = (
        Installation.objects.known()
        .filter(contract__in=tenants)
        .exclude(meter=OuterRef("meter"))
        .alias(first=by_meter.annotate(day_=Min("day")).values("day_"))
        .filter(first__gte=OuterRef("last"), first__gt=OuterRef("installed_on"))
    )
    return (
        MeterDescription.objects.known()
        .filter(calibrated_until__lte=add_months(today, CALIBRATION_NOTICE_MONTHS))
        .alias(
            installed_on=by_meter.annotate(day_=Min("day")).values("day_"),
            last=by_meter.annotate(day_=Max("day")).values("day_"),
        )
        .filter(~Exists(readings.filter(meter=OuterRef("meter"), removed=True)))
        .filter(~Exists(successors))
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
