from django.db import models

from journal.fields import ExactField
from journal.models import Fact

# The few rows that the partial indexes hold. A query must name the same condition to use one.
REMARKABLE = models.Q(doubt__gt="")
FLAGGED = models.Q(flags__gt="")


class Installation(Fact):
    meter = models.TextField(db_index=True)
    contract = models.TextField(db_index=True)
    unit = models.TextField()
    measures = models.TextField(default="heat")
    unit_assumed = models.BooleanField(default=False)


class MeterReading(Fact):
    meter = models.TextField()
    day = models.DateField()
    value = ExactField()
    unit = models.TextField()
    rollover_at = ExactField(null=True)
    removed = models.BooleanField()
    remote = models.BooleanField()
    origin = models.TextField(default="read")
    doubt = models.TextField(default="")

    class Meta:
        indexes = [
            # With these columns, a meter's nth reading is found in the index alone.
            models.Index(
                fields=["meter", "day", "superseded_by", "position"], name="reading_meter_day"
            ),
            models.Index(fields=["meter"], condition=REMARKABLE, name="reading_remarkable"),
        ]


class Telemetry(Fact):
    meter = models.TextField()
    day = models.DateField()
    value = ExactField()
    unit = models.TextField()
    volume = ExactField(null=True)
    return_temperature = ExactField(null=True)
    peak_load = ExactField(null=True)
    flags = models.TextField()

    class Meta:
        indexes = [
            models.Index(fields=["meter", "day"], name="telemetry_meter_day"),
            models.Index(fields=["day"], condition=FLAGGED, name="telemetry_flagged"),
        ]


class MeterDescription(Fact):
    meter = models.TextField(db_index=True)
    calibrated_until = models.DateField(null=True, db_index=True)
    remote = models.BooleanField()


class Factor(Fact):
    meter = models.TextField(db_index=True)
    since = models.DateField(null=True)
    factor = ExactField()


class SubMeter(Fact):
    meter = models.TextField(db_index=True)
    since = models.DateField(null=True)
    main = models.TextField(null=True, db_index=True)


class MeterFailure(Fact):
    meter = models.TextField(db_index=True)
    start = models.DateField()
    end = models.DateField()
    quantity = ExactField(null=True)


class StatedFigure(Fact):
    contract = models.TextField(db_index=True)
    name = models.TextField()
    start = models.DateField()
    end = models.DateField()
    value = ExactField()
