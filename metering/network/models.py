"""The tables keep the names under which they were released."""

from django.db import models

from journal.fields import ExactField
from journal.models import Fact


class NetworkYear(Fact):
    tariff = models.TextField()
    year = models.IntegerField()
    primary_energy_factor = ExactField(null=True)
    renewable_percent = ExactField(null=True)
    greenhouse_gases = ExactField(null=True)
    emission_factor = ExactField(null=True)
    fuel_factor = ExactField(null=True)
    co2_price = ExactField(null=True)
    average_kwh = ExactField(null=True)
    heat_fed_in = ExactField(null=True)
    heat_sold = ExactField(null=True)

    class Meta:
        db_table = "papers_networkyear"


class EnergyShare(Fact):
    tariff = models.TextField()
    year = models.IntegerField()
    source = models.TextField()
    technology = models.TextField()
    percent = ExactField()

    class Meta:
        db_table = "papers_energyshare"


class DegreeDays(Fact):
    tariff = models.TextField()
    month = models.DateField()
    value = ExactField()

    class Meta:
        db_table = "papers_degreedays"
