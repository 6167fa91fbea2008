"""A column of several references or contracts holds one on each line."""

from django.db import models

from journal.fields import EuroField
from journal.models import Fact


class Booking(Fact):
    key = models.TextField(db_index=True)
    day = models.DateField(db_index=True)
    amount = EuroField()
    format = models.TextField()
    account = models.TextField()
    content = models.TextField()
    party = models.TextField()
    bank_id = models.TextField()
    details = models.TextField()
    resembles = models.TextField(null=True)


class Resolution(Fact):
    key = models.TextField(db_index=True)
    rule = models.TextField(db_index=True)
    entries = models.IntegerField()
    contracts = models.TextField()
    run = models.TextField(null=True, db_index=True)


class StatementEnd(Fact):
    day = models.DateField()


class Run(Fact):
    key = models.TextField(db_index=True)
    kind = models.TextField()
    day = models.DateField()
    execute_on = models.DateField()
    orders = models.IntegerField()
    total = EuroField()
    fetch_is_recorded = models.BooleanField(default=False)


class Fetch(Fact):
    run = models.TextField(db_index=True)
    day = models.DateField()


class Order(Fact):
    contract = models.TextField(db_index=True)
    key = models.TextField(db_index=True)
    run = models.TextField(db_index=True)
    kind = models.TextField()
    execute_on = models.DateField(db_index=True)
    amount = EuroField()
    account = models.TextField()
    claims = models.TextField()
    in_time = models.TextField()
    mandate = models.TextField(null=True)
    mandate_date = models.DateField(null=True)
    account_changed = models.BooleanField()
    recurring = models.BooleanField()


class Cancellation(Fact):
    contract = models.TextField()
    key = models.TextField(db_index=True)
    run = models.TextField()


class PreNotification(Fact):
    contract = models.TextField(db_index=True)
    day = models.DateField()


class LastOvertaken(models.Model):
    """A contract with an overtaken order at the bank, as the last night found it.

    It only tells the start page where to look, and `rebuild` leaves it alone.
    """

    contract = models.TextField()


class OpenWork(models.Model):
    """The one row that names the bookings that waited, and the runs that were open, at an event."""

    known_at = models.BigIntegerField()
    bookings = models.TextField()
    runs = models.TextField()


def lines(column: str) -> tuple[str, ...]:
    return tuple(column.split("\n")) if column else ()
