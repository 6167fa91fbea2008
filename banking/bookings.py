"""Stores bookings with their erasable texts, and records what is decided about them."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from django.db.models import Max

from banking import models
from banking.deciding import Decision
from banking.events import BookingResolved
from banking.formats.statement import Booking
from common.errors import Origin
from customers import personal
from customers.models import ContractStart, PersonalRecord
from journal.recording import Recording

_TEXTS = ("reference", "name", "iban", "end_to_end_id", "mandate", "batch_id", "return_reason")


def details_of(booking: Booking) -> dict[str, str]:
    texts = {name: getattr(booking, name) for name in _TEXTS}
    texts["returned"] = "yes" if booking.returned else ""
    texts["original_amount"] = str(booking.original_amount or "")
    texts["part_of"] = str(booking.part_of or "")
    return {name: text for name, text in texts.items() if text}


def with_details(rows: Iterable[models.Booking]) -> list[tuple[models.Booking, Booking]]:
    """Return each row with the transaction as it was read; erased texts are empty."""
    listed = list(rows)
    records = personal.load(row.details for row in listed)
    return [(row, _as_read(row, records.get(row.details, {}))) for row in listed]


def _as_read(row: models.Booking, details: Mapping[str, str]) -> Booking:
    original, part_of = details.get("original_amount"), details.get("part_of")
    return Booking(
        origin=Origin(row.key),
        format=row.format,
        account="",
        booked_on=row.day,
        amount=row.amount,
        returned="returned" in details,
        original_amount=Decimal(original) if original else None,
        part_of=Decimal(part_of) if part_of else None,
        **{name: details.get(name, "") for name in _TEXTS},
    )


def statements_until() -> date | None:
    """Return the last day that a statement has shown, or None where none are imported."""
    days = [
        table.objects.known().aggregate(last=Max("day"))["last"]
        for table in (models.Booking, models.StatementEnd)
    ]
    return max(filter(None, days), default=None)


def resolve(work: Recording, key: str, decision: Decision, origin: Origin | None = None) -> None:
    assert decision.rule
    for entry in decision.entries:
        work.add(entry, origin)
    resolution = BookingResolved(
        key=key,
        rule=decision.rule,
        entries=len(decision.entries),
        contracts=decision.contracts,
        run=decision.run,
    )
    work.add(resolution, origin)


def customers_of(contracts: Iterable[str]) -> dict[str, str]:
    starts = ContractStart.objects.known().filter(contract__in=list(contracts))
    return dict(starts.values_list("contract", "customer"))


def erase_with(details: str, customer: str) -> None:
    """Let a booking's texts be erased when `customer` is."""
    PersonalRecord.objects.filter(id=details).update(customer=customer)
