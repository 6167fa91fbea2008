from django.db import models

from journal.fields import ExactField
from journal.models import Fact


class TariffVersion(Fact):
    tariff = models.TextField()
    valid_from = models.DateField()
    name = models.TextField()
    text = models.TextField()


class IndexValue(Fact):
    series = models.TextField(db_index=True)
    period = models.TextField()
    value = ExactField()
    base_year = models.SmallIntegerField(null=True)
    published_on = models.DateField(null=True)
    revised_on = models.DateField(null=True)
    status = models.TextField()


class Rate(Fact):
    series = models.TextField()
    valid_from = models.DateField()
    value = ExactField()
    shipped = models.BooleanField()


class RateConfirmation(Fact):
    series = models.TextField()
    through = models.DateField()


class VatChoice(Fact):
    series = models.TextField()
    change_on = models.DateField()
    method = models.TextField()


class Link(Fact):
    series = models.TextField()
    base_year = models.SmallIntegerField(null=True)
    successor = models.TextField()
    successor_base_year = models.SmallIntegerField(null=True)
    valid_from = models.DateField()
    factor = ExactField(null=True)
    old_base_value = ExactField(null=True)
    new_base_value = ExactField(null=True)


class LatePublication(Fact):
    series = models.TextField()
    adjustment_on = models.DateField()


class LoweredPrice(Fact):
    tariff = models.TextField()
    component = models.TextField()
    row = models.IntegerField()
    valid_from = models.DateField()
    price = ExactField()


class IndexSource(Fact):
    series = models.TextField()
    table = models.TextField()
    codes = models.JSONField()
