from django.db import models

from journal.fields import ExactField
from journal.models import Fact


class Charge(Fact):
    contract = models.TextField(db_index=True)
    number = models.TextField()
    charge = models.TextField()
    label = models.TextField()
    day = models.DateField()
    capacity_kw = ExactField(null=True)


class SupplySwitch(Fact):
    contract = models.TextField(db_index=True)
    day = models.DateField()
    connected = models.BooleanField()
