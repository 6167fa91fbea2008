"""Compares the stored rows of computed tables with what the facts give now."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

from django.db.models import Model

from common.text import Message
from journal import marks
from journal.bulk import data_columns
from journal.models import Mark
from journal.processes import for_each_batch


def keys_of(topic: marks.Topic) -> set[str]:
    """Return the keys that have rows, or should have."""
    stored = topic.model._default_manager.values_list(topic.key_column, flat=True)
    return {*topic.all_keys(), *stored}


def problems(topic: marks.Topic, keys: Sequence[str], *, known_at: int) -> Iterator[Message]:
    check = partial(_drifted_keys, topic, known_at=known_at)
    work = Message("Verifying computed tables")
    for drifted in for_each_batch(check, keys, marks.BATCH_SIZE, work=work):
        yield from (wrong_for(topic.model, key) for key in drifted)


def wrong_for(table: type[Model], key: str) -> Message:
    return Message(
        "Table %(table)s is wrong for %(key)s; “rebuild” mends it.",
        table=table._meta.db_table,
        key=key,
    )


def _drifted_keys(topic: marks.Topic, keys: Sequence[str], *, known_at: int) -> list[str]:
    def states() -> dict[str, tuple[int, date | None]]:
        found = Mark.objects.filter(topic=topic.name, key__in=keys)
        return {row[0]: row[1:] for row in found.values_list("key", "changed_at", "computed_on")}

    before = states()
    stored = defaultdict(list)
    for row in topic.stored(keys).values(*data_columns(topic.model)):
        stored[row[topic.key_column]].append(row)
    after = states()
    by_business_date, drifted = defaultdict(list), []
    for key in keys:
        if key not in after:
            drifted.append(key)
            continue
        changed_at, computed_on = after[key]
        # Rows that wait for a worker, or were stored just now, are not drift.
        if computed_on and changed_at <= known_at and before.get(key) == after[key]:
            by_business_date[computed_on].append(key)
    for today, current in by_business_date.items():
        results = topic.compute_in_full(current, known_at=known_at, today=today)
        for key in current:
            due = results[key].rows if key in results else ()
            if not _same_rows(due, stored[key]):
                drifted.append(key)
    return drifted


def _same_rows(due: Iterable[Mapping[str, Any]], stored: Iterable[Mapping[str, Any]]) -> bool:
    return Counter(map(_hashable, due)) == Counter(map(_hashable, stored))


def _hashable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return frozenset((key, _hashable(item)) for key, item in value.items())
    return tuple(map(_hashable, value)) if isinstance(value, list) else value
