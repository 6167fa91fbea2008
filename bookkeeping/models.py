from django.db import models

from journal.models import Fact


class HandOver(Fact):
    start = models.DateField()
    end = models.DateField()
    known_at = models.BigIntegerField()
    edition = models.SmallIntegerField(default=1)
