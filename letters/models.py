from django.db import models

from journal.models import Fact


class PriceNotice(Fact):
    contract = models.TextField(db_index=True)
    day = models.DateField()
    valid_from = models.DateField(db_index=True)


class ConsumptionLetter(Fact):
    contract = models.TextField(db_index=True)
    day = models.DateField()
    month = models.DateField(db_index=True)
