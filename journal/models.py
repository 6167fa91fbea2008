from datetime import date
from typing import ClassVar, Self, TypeVar

from django.db import models
from django.db.models import Q


class Event(models.Model):
    """One row of the append-only journal. Triggers refuse to change or remove it."""

    position = models.BigIntegerField(primary_key=True)
    stream = models.TextField()
    version = models.IntegerField()
    type = models.TextField()
    schema_version = models.SmallIntegerField()
    effective_on = models.DateField(null=True)
    recorded_at = models.DateTimeField()
    actor = models.TextField()
    source = models.TextField()
    idempotency_key = models.TextField(null=True)
    supersedes = models.BigIntegerField(null=True)
    # Text, not JSON: the hash covers these very bytes, and jsonb would reorder them.
    payload = models.TextField()
    hash = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["stream", "version"], name="event_stream_version"),
            models.UniqueConstraint(
                fields=["idempotency_key"],
                condition=Q(idempotency_key__isnull=False),
                name="event_idempotency_key",
            ),
            models.UniqueConstraint(
                fields=["supersedes"],
                condition=Q(supersedes__isnull=False),
                name="event_superseded_once",
            ),
        ]
        indexes = [models.Index(fields=["type", "position"], name="event_type")]


class Head(models.Model):
    """The journal's last position and hash. A chain alone would not show a cut-off end."""

    position = models.BigIntegerField()
    hash = models.TextField()


F = TypeVar("F", bound=models.Model, covariant=True)


class FactManager(models.Manager[F]):
    def known(self, at: int | None = None) -> models.QuerySet[F]:
        """Return the facts that stood once event `at` was recorded; None means now."""
        if at is None:
            return self.filter(superseded_by__isnull=True)
        return self.filter(
            Q(superseded_by__isnull=True) | Q(superseded_by__gt=at), position__lte=at
        )


class Fact(models.Model):
    """A row derived from exactly one event. Read it through `objects.known()`.

    A corrected or retracted fact keeps its row, so the past can be read as it was known.
    """

    position = models.BigIntegerField(primary_key=True)
    superseded_by = models.BigIntegerField(null=True)

    objects: ClassVar[FactManager[Self]] = FactManager()

    class Meta:
        abstract = True


class PreferenceValue(Fact):
    name = models.TextField()
    value = models.TextField()
    day = models.DateField(null=True)


class Mark(models.Model):
    """Says whether the rows computed for one key of one topic are up to date."""

    topic = models.TextField()
    key = models.TextField()
    changed_at = models.BigIntegerField()
    # The business date of the stored rows; None while they are stale.
    computed_on = models.DateField(null=True)
    # The day from which the rows must be computed again; date.min while they are stale.
    due_on = models.DateField(null=True)
    # Nothing was open before this day, and no fact has reached behind it since.
    settled_before = models.DateField(default=date.min)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["topic", "key"], name="mark_topic_key")]
        indexes = [models.Index(fields=["topic", "due_on"], name="mark_due")]


class VerifiedUpTo(models.Model):
    """The one row that says where the night's verification goes on."""

    position = models.BigIntegerField()
    hash = models.TextField()
    next_old_event = models.BigIntegerField(default=1)
    last_contract = models.TextField(default="")
    nights = models.IntegerField(default=0)


class RebuildDue(models.Model):
    """A row says that an earlier version derived the tables. A migration adds it."""
