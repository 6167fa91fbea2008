from django.db import models

from journal.models import Fact


class MappedHeader(Fact):
    kind = models.TextField()
    header = models.TextField()
    column = models.TextField()
