from django.db import models

from journal.models import Fact


class ArchivedDocument(Fact):
    document = models.BigIntegerField(unique=True)
    name = models.TextField()
    contract = models.TextField(db_index=True)
    title = models.TextField()
    path = models.TextField()
    sha256 = models.TextField()
    xrechnung_sha256 = models.TextField(null=True)


class Delivery(Fact):
    document = models.BigIntegerField(unique=True)
    channel = models.TextField()
    day = models.DateField()
    print_file = models.TextField(null=True, db_index=True)


class FailedDelivery(Fact):
    document = models.BigIntegerField(db_index=True)
    day = models.DateField()
    cause = models.TextField()


class Erasure(Fact):
    contract = models.TextField(db_index=True)
