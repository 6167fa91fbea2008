"""The Celery tasks that work marks off. Each is safe to run twice or out of order."""

from datetime import date
from functools import partial

from celery import shared_task
from django.conf import settings

from common.progress import batches
from common.text import Message
from journal import marks
from journal.background import BULK_QUEUE, run_in_background
from journal.processes import for_each_batch


@shared_task
def recompute(topic: str, keys: list[str], today: str) -> None:
    marks.recompute(marks.TOPICS[topic], keys, today=date.fromisoformat(today))


@shared_task
def fan_out(topic: str, today: str) -> None:
    """Hand all that is due in `topic` to the workers, a batch for each task."""
    day = date.fromisoformat(today)
    if not settings.CELERY_BROKER_URL:
        sweep_topic(marks.TOPICS[topic], today=day)
        return
    for keys in batches(marks.due_keys(marks.TOPICS[topic], today=day), marks.BATCH_SIZE):
        run_in_background(recompute, topic, keys, today, queue=BULK_QUEUE)


def sweep_topic(topic: marks.Topic, *, today: date) -> int:
    due = marks.due_keys(topic, today=today)
    work = partial(marks.recompute, topic, today=today)
    return sum(for_each_batch(work, due, marks.BATCH_SIZE, work=Message("Recomputing")))


def sweep(*, today: date) -> int:
    """Recompute all that is due, here and now, and return the number of keys."""
    return sum(sweep_topic(topic, today=today) for topic in marks.TOPICS.values())
