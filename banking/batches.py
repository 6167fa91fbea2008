"""Recognises the booking that is the total of one of our own SEPA files."""

import re
from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from functools import cached_property

from django.db.models import Sum

from banking.formats.statement import Booking
from banking.models import Booking as BookingRow
from banking.models import Resolution, Run
from banking.orders import standing_orders
from common.spelling import folded

_KEY = re.compile("(LS|UE)-?([0-9]{8})-?([0-9]+)")
_SUGGESTED_WITHIN = timedelta(days=14)
# A bank books a file on its day, or after a weekend with holidays if it came late.
_BOOKED_WITHIN_DAYS = 5


class OwnBatches:
    def __init__(self, bookings: Sequence[Booking]) -> None:
        self._days = [booking.booked_on for booking in bookings]

    @cached_property
    def _runs(self) -> dict[str, Run]:
        return {run.key: run for run in Run.objects.known()}

    @cached_property
    def _near(self) -> list[tuple[Run, Decimal]]:
        """The runs around the bookings' days, each with what it brings to the account."""
        span = (min(self._days) - _SUGGESTED_WITHIN, max(self._days) + _SUGGESTED_WITHIN)
        totals = standing_orders().filter(execute_on__range=span).values_list("run")
        return [
            (self._runs[key], total if self._runs[key].kind == "debit" else -total)
            for key, total in totals.annotate(Sum("amount")).order_by("run")
        ]

    @cached_property
    def _seen(self) -> set[tuple[str | None, str]]:
        """Each run whose total is booked, with the format that has shown it."""
        keys = [run.key for run, _ in self._near]
        resolved = Resolution.objects.known().filter(rule="batch", run__in=keys)
        runs = dict(resolved.values_list("key", "run"))
        rows = BookingRow.objects.known().filter(key__in=list(runs))
        return {(runs[key], format) for key, format in rows.values_list("key", "format")}

    def named_by(self, booking: Booking) -> Run | None:
        """Return the run whose message id the booking bears, in its field or in its text."""
        if booking.returned or booking.mandate or booking.part_of:
            return None
        texts = [booking.end_to_end_id or booking.batch_id, booking.reference]
        for text in (*texts, *(each.replace(" ", "") for each in texts)):
            for parts in _KEY.findall(text.upper()):
                if run := self._runs.get("-".join(parts)):
                    return run
        return None

    def of_its_total(self, booking: Booking) -> list[Run]:
        return [
            run
            for run, total in self._near
            if total == booking.amount
            and abs(booking.booked_on - run.execute_on) <= _SUGGESTED_WITHIN
        ]

    def take_by_total(self, booking: Booking) -> Run | None:
        """Return the one run of the booking's day and amount, unless someone else has paid it."""
        is_ours = booking.iban in ("", booking.account) or "SAMMEL" in folded(booking.reference)
        if booking.returned or booking.mandate or booking.part_of or not is_ours:
            return None
        fitting = [
            run
            for run in self.of_its_total(booking)
            if 0 <= (booking.booked_on - run.execute_on).days <= _BOOKED_WITHIN_DAYS
            and (run.key, booking.format) not in self._seen
        ]
        fitting = [run for run in fitting if run.execute_on == booking.booked_on] or fitting
        if len(fitting) != 1:
            return None
        self._seen.add((fitting[0].key, booking.format))
        return fitting[0]
