from django.db import models

from journal.fields import EuroField
from journal.models import Fact


class Overruling(Fact):
    contract = models.TextField(db_index=True)
    act = models.TextField()
    # One key on each line.
    objections = models.TextField()
    day = models.DateField()
    until = models.DateField()


class LastStop(models.Model):
    """What the last run held back, so that the start page need replay no account.

    It is a note, like the night's report: nothing is decided from it, and `rebuild` leaves it.
    """

    contract = models.TextField(db_index=True)
    act = models.TextField()
    amount = EuroField()
    text = models.JSONField()
