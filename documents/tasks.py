"""Rendering on workers. Each task is safe to run twice."""

import logging

from celery import shared_task
from django.conf import settings

from common.progress import batches
from documents import archive, queries
from journal.background import BULK_QUEUE, run_in_background

logger = logging.getLogger(__name__)


@shared_task
def render(ids: list[int]) -> None:
    for failure in archive.render_documents(ids).failures.values():
        logger.warning("%s", failure)


@shared_task
def fan_out() -> None:
    for ids in batches(queries.document_ids(unrendered=True), archive.BATCH_SIZE):
        run_in_background(render, ids, queue=BULK_QUEUE)


def render_soon() -> None:
    """Let the workers render what is due. Without any, it waits until someone asks for it."""
    if settings.CELERY_BROKER_URL:
        run_in_background(fan_out)
