"""Tables computed from many facts, such as drafts, and the marks that keep them current.

An append marks the keys that it affects, in its own transaction. Tasks work the marks off.
Due work thus lives in the database, and losing the broker loses nothing.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar

from django.db import models
from django.db.models.functions import Least

from common.progress import batches
from journal import bulk
from journal.lock import locked
from journal.models import Mark
from journal.payloads import Payload
from journal.queries import last_position

BATCH_SIZE = 500


@dataclass(frozen=True, slots=True)
class Computed:
    """One key's rows, and the day on which time alone makes them out of date."""

    rows: Sequence[Mapping[str, Any]]
    due_on: date | None
    # Nothing is open before this day, so the next computation may begin there.
    settled_before: date = date.min


class Topic:
    """A computed table. Each subclass is registered under its `name`."""

    name: ClassVar[str]
    model: ClassVar[type[models.Model]]
    key_column: ClassVar[str] = "contract"

    def __init_subclass__(cls) -> None:
        TOPICS[cls.name] = cls()

    def affected_by(self, changes: Sequence[Payload]) -> Iterable[str]:
        """Return the keys that `changes` can move: facts just recorded or just superseded.

        A mapping gives each key the first day that is moved; otherwise all days are.
        """
        raise NotImplementedError

    def all_keys(self) -> Iterable[str]:
        raise NotImplementedError

    def compute(self, keys: Sequence[str], *, known_at: int, today: date) -> dict[str, Computed]:
        """Return the result for each of `keys`; a key left out has no rows."""
        raise NotImplementedError

    def compute_in_full(
        self, keys: Sequence[str], *, known_at: int, today: date
    ) -> dict[str, Computed]:
        """Return what `compute` must, but trust no checkpoint and skip nothing: for `verify`."""
        return self.compute(keys, known_at=known_at, today=today)

    def stored(self, keys: Collection[str]) -> models.QuerySet[Any]:
        return self.model._default_manager.filter(**{f"{self.key_column}__in": keys})


TOPICS: dict[str, Topic] = {}


def mark(topic: Topic, keys: Iterable[str], *, position: int) -> None:
    """Note that event `position` has made `keys` stale. The caller holds the lock."""
    by_first_day = defaultdict(list)
    for key in set(keys):
        by_first_day[keys[key] if isinstance(keys, Mapping) else date.min].append(key)
    for first_day, moved in by_first_day.items():
        stale = {"changed_at": position, "computed_on": None, "due_on": date.min}
        for batch in batches(moved, 5000):
            marks = Mark.objects.filter(topic=topic.name, key__in=batch)
            if marks.update(**stale, settled_before=Least("settled_before", first_day)) < len(
                batch
            ):
                new = set(batch).difference(marks.values_list("key", flat=True))
                rows = ((topic.name, key, position, None, date.min, date.min) for key in new)
                bulk.insert(Mark, rows)


def settled_before(
    topic: Topic, keys: Collection[str], known_at: int | None = None
) -> dict[str, date]:
    """Return the day before which nothing is open, for those of `keys` that have one."""
    marks = Mark.objects.filter(topic=topic.name, key__in=keys, settled_before__gt=date.min)
    if known_at is not None:
        marks = marks.filter(changed_at__lte=known_at)
    return dict(marks.values_list("key", "settled_before"))


def changed_since(topic: Topic, position: int, keys: Collection[str] | None = None) -> set[str]:
    """Return the keys, of `keys` or of all, that an event after `position` has affected."""
    marks = Mark.objects.filter(topic=topic.name, changed_at__gt=position)
    if keys is not None:
        marks = marks.filter(key__in=keys)
    return set(marks.values_list("key", flat=True))


def due_keys(topic: Topic, *, today: date, among: Collection[str] | None = None) -> list[str]:
    marks = Mark.objects.filter(topic=topic.name)
    if among is None:
        return sorted(marks.filter(due_on__lte=today).values_list("key", flat=True))
    # Not in the query: after an import, PostgreSQL would read all due marks for each batch.
    days = bulk.select(marks.filter(key__in=among), "key", "due_on")
    return sorted(key for key, due_on in days if due_on and due_on <= today)


def store(topic: Topic, results: Mapping[str, Computed], *, known_at: int, today: date) -> None:
    """Replace the rows of each key in `results`, unless its facts moved after `known_at`."""
    columns = bulk.data_columns(topic.model)
    with locked():
        moved = changed_since(topic, known_at, list(results))
        current = {key: result for key, result in results.items() if key not in moved}
        topic.stored(list(current)).delete()
        rows = (row for result in current.values() for row in result.rows)
        bulk.insert(topic.model, ([row[column] for column in columns] for row in rows))
        by_days = defaultdict(list)
        for key, result in current.items():
            by_days[result.due_on, result.settled_before].append(key)
        for (due_on, settled), keys in by_days.items():
            marks = Mark.objects.filter(topic=topic.name, key__in=keys)
            marks.update(computed_on=today, due_on=due_on, settled_before=settled)


def recompute(topic: Topic, keys: Collection[str], *, today: date) -> int:
    """Bring those of `keys` up to date that are due, and return their number."""
    due = due_keys(topic, today=today, among=keys)
    if due:
        known_at = last_position()
        results = dict.fromkeys(due, Computed((), None))
        results |= topic.compute(due, known_at=known_at, today=today)
        store(topic, results, known_at=known_at, today=today)
    return len(due)
