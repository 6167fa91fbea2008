"""Derives every table anew from the journal."""

import pickle
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from common.errors import Refusal
from common.progress import report
from common.text import Message
from journal import bulk, event_drift, marks, projector, queries, tasks
from journal.event_drift import Stretch
from journal.lock import locked
from journal.models import Event, Mark, RebuildDue
from journal.payloads import read_payload
from journal.processes import for_each_batch
from journal.store import end_superseded_rows

_checkpoint_makers: list[Callable[[date], object]] = []


def remakes_checkpoints(remake: Callable[[date], None]) -> Callable[[date], None]:
    """Register what drops an app's checkpoints, and derives them anew for a business date."""
    _checkpoint_makers.append(remake)
    return remake


def rebuild(*, today: date) -> int:
    """Derive all rows, store those that differ, and return the number of events read."""
    known_at, last_hash = queries.head()
    # Reading needs no lock and spreads over the cores; writing a row that is right gains nothing.
    stretches = list(event_drift.stretches(range(1, known_at + 1), known_at=known_at, tables=True))
    damage = [problem for stretch in stretches for problem in stretch.damage]
    if damage := [*damage, *event_drift.damage_at_the_end(known_at, last_hash)]:
        cause = Message("The journal is damaged; restore it from a backup.")
        raise Refusal(cause, *damage[: event_drift.MOST_PROBLEMS])
    wrong = [stretch for stretch in stretches if stretch.wrong_tables]
    with TemporaryDirectory() as folder:
        derive = partial(_put_rows_aside, folder=Path(folder), known_at=known_at)
        files = list(for_each_batch(derive, wrong, 1, work=Message("Rebuilding")))
        with locked():
            last = queries.last_position()
            _replace_facts(wrong, files, known_at=known_at, last=last)
            Mark.objects.all().delete()
            for topic in marks.TOPICS.values():
                topic.model._default_manager.all().delete()
                marks.mark(topic, set(topic.all_keys()), position=last)
            RebuildDue.objects.all().delete()
    for remake in _checkpoint_makers:
        remake(today)
    tasks.sweep(today=today)
    return last


def is_due() -> bool:
    """Say whether the tables are still those that an earlier version derived."""
    return RebuildDue.objects.exists()


def _put_rows_aside(stretches: Sequence[Stretch], *, folder: Path, known_at: int) -> Path:
    [stretch] = stretches
    events = Event.objects.filter(position__range=(stretch.first, stretch.last))
    stored = bulk.fetch(events.values_list("position", "type", "schema_version", "payload"))
    rows = projector.rows_of(
        {position: read_payload(*written) for position, *written in stored},
        superseded=queries.successors(stretch.first, stretch.last, known_at=known_at),
    )
    columns = {table: bulk.stored_columns(table, rows[table]) for table in stretch.wrong_tables}
    file = folder / str(stretch.first)
    file.write_bytes(pickle.dumps(columns))
    return file


def _replace_facts(wrong: list[Stretch], files: list[Path], *, known_at: int, last: int) -> None:
    # All go first, as a wrong row may hold the unique key of a right one in another stretch.
    for table in projector.fact_tables():
        table.objects.filter(position__lt=1).delete()
        table.objects.filter(position__gt=last).delete()
    for stretch in wrong:
        for table in stretch.wrong_tables:
            table.objects.filter(position__range=(stretch.first, stretch.last)).delete()
    for done, file in enumerate(files, 1):
        for table, columns in pickle.loads(file.read_bytes()).items():
            bulk.insert_stored(table, zip(*columns, strict=True))
        report(Message("Rebuilding"), done, len(files))
    # The rows that were put aside know nothing of what was corrected meanwhile.
    meanwhile = Event.objects.filter(position__gt=known_at).values_list("supersedes", flat=True)
    end_superseded_rows([position for position in meanwhile if position])
