"""Tells that a statement's total and the transactions of a camt.054 file are the same money."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal

from banking import models
from banking.bookings import with_details
from banking.formats.statement import Booking

_DETAILS = "camt.054"


def _is_anonymous(booking: Booking) -> bool:
    has_no_party = not (booking.iban or booking.end_to_end_id or booking.mandate)
    return has_no_party and not booking.part_of


def _anonymous_on(days: Collection[date]) -> list[tuple[models.Booking, models.Resolution | None]]:
    rows = models.Booking.objects.known().filter(day__in=list(days), party="")
    rows = rows.exclude(format=_DETAILS).order_by("position")
    resolutions = models.Resolution.objects.known().filter(key__in=rows.values("key"))
    resolved = {each.key: each for each in resolutions}
    return [(row, resolved.get(row.key)) for row, read in with_details(rows) if _is_anonymous(read)]


def totals_shown_in_parts(days: Collection[date]) -> Iterator[str]:
    """Yield the waiting bookings of `days` whose single transactions are recorded as well."""
    details = models.Booking.objects.known().filter(format=_DETAILS)
    totals = _anonymous_on(set(details.filter(day__in=list(days)).values_list("day", flat=True)))
    days = {row.day for row, resolution in totals if resolution is None}
    parts: dict[tuple[str, date, Decimal], Decimal] = defaultdict(Decimal)
    loose: dict[tuple[str, date, bool], list[Decimal]] = {}
    for row, read in with_details(details.filter(day__in=days)):
        if read.part_of:
            parts[row.account, row.day, read.part_of] += row.amount
        else:
            loose.setdefault((row.account, row.day, row.amount > 0), []).append(row.amount)
    # Some banks give each transaction an entry of its own, and book the day's sum.
    for (account, day, _), amounts in loose.items():
        if len(amounts) > 1:
            total = sum(amounts, Decimal(0))
            parts[account, day, total] += total
    # The parts stand for one total of each format, and first for those dealt with before.
    used: Counter[tuple[object, ...]] = Counter()
    for row, resolution in sorted(totals, key=lambda each: each[1] is None):
        group = (row.account, row.day, row.amount)
        used[*group, row.format] += 1
        if resolution is None and parts[group] / row.amount >= used[*group, row.format]:
            yield row.key


def totals_booked_by_hand(days: Collection[date]) -> dict[tuple[date, Decimal], str]:
    """Return the totals that a clerk has put on accounts before their parts were known."""
    return {
        (row.day, row.amount): row.key
        for row, resolution in _anonymous_on(days)
        if resolution and resolution.contracts
    }
