"""Derives every table anew from the journal."""

from datetime import date

from common.errors import Refusal
from common.progress import report
from common.text import Message
from journal import bulk, marks, projector, queries, tasks
from journal.lock import locked
from journal.models import Event, Mark
from journal.verification import chain_problems

_CHUNK_SIZE = 2000


def rebuild(*, today: date) -> int:
    """Replace all derived rows, and return the number of events read."""
    if problems := chain_problems():
        raise Refusal(Message("The journal is damaged; restore it from a backup."), *problems)
    with locked():
        last = queries.last_position()
        for table in projector.fact_tables():
            table.objects.all().delete()
        for first in range(1, last + 1, _CHUNK_SIZE):
            end = min(first + _CHUNK_SIZE - 1, last)
            events = queries.read(Event.objects.filter(position__range=(first, end)))
            superseded = queries.successors(first, end, known_at=last)
            for table, rows in projector.rows_of(events, superseded=superseded).items():
                bulk.insert(table, rows)
            report(Message("Rebuilding"), end, last)
        Mark.objects.all().delete()
        for topic in marks.TOPICS.values():
            topic.model._default_manager.all().delete()
            marks.mark(topic, set(topic.all_keys()), position=last)
    tasks.sweep(today=today)
    return last
