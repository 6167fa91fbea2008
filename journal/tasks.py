"""The Celery tasks that work marks off. Each is safe to run twice or out of order."""

from datetime import date

from celery import shared_task

from common.progress import batches
from common.text import Message
from journal import marks
from journal.background import BULK_QUEUE, run_in_background


@shared_task
def recompute(topic: str, keys: list[str], today: str) -> None:
    marks.recompute(marks.TOPICS[topic], keys, today=date.fromisoformat(today))


@shared_task
def fan_out(topic: str, today: str) -> None:
    """Hand all that is due in `topic` to the workers, a batch for each task."""
    due = marks.due_keys(marks.TOPICS[topic], today=date.fromisoformat(today))
    for keys in batches(due, marks.BATCH_SIZE, work=Message("Recomputing")):
        run_in_background(recompute, topic, keys, today, queue=BULK_QUEUE)


def sweep(*, today: date) -> int:
    """Recompute all that is due, here and now, and return the number of keys."""
    return sum(
        marks.recompute(topic, keys, today=today)
        for topic in marks.TOPICS.values()
        for keys in batches(
            marks.due_keys(topic, today=today), marks.BATCH_SIZE, work=Message("Recomputing")
        )
    )
