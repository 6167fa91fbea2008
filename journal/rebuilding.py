"""Derives every table anew from the journal."""

from datetime import date

from common.errors import Refusal
from common.progress import report
from common.text import Message
from journal import bulk, event_drift, marks, projector, queries, tasks
from journal.lock import locked
from journal.models import Event, Mark, RebuildDue


def rebuild(*, today: date) -> int:
    """Derive all rows, store those that differ, and return the number of events read."""
    last, last_hash = queries.head()
    # Reading needs no lock and spreads over the cores; writing a row that is right gains nothing.
    stretches = list(event_drift.stretches(range(1, last + 1), known_at=last, tables=True))
    damage = [problem for stretch in stretches for problem in stretch.damage]
    if damage := [*damage, *event_drift.damage_at_the_end(last, last_hash)]:
        cause = Message("The journal is damaged; restore it from a backup.")
        raise Refusal(cause, *damage[: event_drift.MOST_PROBLEMS])
    with locked():
        last = queries.last_position()
        for table in projector.fact_tables():
            table.objects.filter(position__lt=1).delete()
            table.objects.filter(position__gt=last).delete()
        _replace_facts([each for each in stretches if each.drift], known_at=last)
        Mark.objects.all().delete()
        for topic in marks.TOPICS.values():
            topic.model._default_manager.all().delete()
            marks.mark(topic, set(topic.all_keys()), position=last)
        RebuildDue.objects.all().delete()
    for topic in marks.TOPICS.values():
        topic.remake_checkpoints(today=today)
    tasks.sweep(today=today)
    return last


def is_due() -> bool:
    """Say whether the tables are still those that an earlier version derived."""
    return RebuildDue.objects.exists()


def _replace_facts(stretches: list[event_drift.Stretch], *, known_at: int) -> None:
    # All go first, as a wrong row may hold the unique key of a right one in another stretch.
    for stretch in stretches:
        for table in projector.fact_tables():
            table.objects.filter(position__range=(stretch.first, stretch.last)).delete()
    for done, stretch in enumerate(stretches, 1):
        events = queries.read(Event.objects.filter(position__range=(stretch.first, stretch.last)))
        superseded = queries.successors(stretch.first, stretch.last, known_at=known_at)
        payloads = {event.position: event.payload for event in events}
        for table, rows in projector.rows_of(payloads, superseded=superseded).items():
            bulk.insert(table, rows)
        report(Message("Rebuilding"), done, len(stretches))
