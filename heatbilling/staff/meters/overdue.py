"""Readings that are missing, and calibrations that run out."""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from billing.models import Draft
from common.periods import add_months
from customers.models import ContractStart
from metering.models import Installation, MeterDescription, MeterReading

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


def doubtful_drafts() -> QuerySet[Draft]:
    """A period that lacks its reading is estimated or held; this cheap test spares the dear one."""
    return Draft.objects.filter(Q(has_warnings=True) | Q(status="held"), corrects=None)


def unread_drafts() -> QuerySet[Draft]:
    """Return the unissued periods that have no reading at or after their end."""
    return doubtful_drafts().filter(~_own_contract_has(read_since(_outer("end", 4))))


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
