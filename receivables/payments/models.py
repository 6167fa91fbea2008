from django.db import models

from journal.models import Fact


class Repeat(Fact):
    contract = models.TextField(db_index=True)
    key = models.TextField()
    same_as = models.TextField()
