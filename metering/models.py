from django.db import models

from journal.fields import ExactField
from journal.models import Fact


class Installation(Fact):
    meter = models.TextField(db_index=True)
    contract = models.TextField(db_index=True)
    unit = models.TextField()


class MeterReading(Fact):
    meter = models.TextField()
    day = models.DateField()
    value = ExactField()
    unit = models.TextField()
    rollover_at = ExactField(null=True)
    removed = models.BooleanField()
    remote = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["meter", "day"], name="reading_meter_day")]


class MeterDescription(Fact):
    meter = models.TextField(db_index=True)
    calibrated_until = models.DateField(null=True, db_index=True)
    remote = models.BooleanField()
