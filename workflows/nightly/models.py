from django.db import models


class NightlyRun(models.Model):
    """The report of one run. It says what the product did, and no bill depends on it."""

    business_date = models.DateField()
    started_at = models.DateTimeField()
    # None while it runs, and for good if its process was killed.
    finished_at = models.DateTimeField(null=True)
    steps = models.JSONField(default=list)
