from django.db import models

from journal.fields import EuroField, ExactField
from journal.models import Fact


class InstalmentPlan(Fact):
    contract = models.TextField(db_index=True)
    day = models.DateField()
    valid_from = models.DateField()
    start = models.DateField()
    end = models.DateField()
    amount = EuroField()
    # ISO dates with spaces between them.
    supply_days = models.TextField()
    per_year = models.IntegerField()
    basis = models.TextField()
    cause = models.TextField()
    advance = ExactField(null=True)
    yearly_kwh = ExactField(null=True)
    yearly_cost = ExactField(null=True)
    # False where the amount stays as it was, or the invoice itself names the new one.
    needs_letter = models.BooleanField()
    not_before = models.DateField(null=True)


class ProposedInstalment(Fact):
    contract = models.TextField(db_index=True)
    day = models.DateField(db_index=True)
    agreed = EuroField()
    amount = EuroField()


class NextLook(models.Model):
    """The first day on which time alone may give the night work on a contract. See `agenda`."""

    contract = models.TextField(unique=True)
    day = models.DateField()


class LastLook(models.Model):
    """One row: how far the events were read that may bring a `NextLook` forward."""

    known_at = models.BigIntegerField()
    day = models.DateField()
