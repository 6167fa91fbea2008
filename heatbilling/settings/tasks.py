"""Celery. Without REDIS_URL, tasks run in the process that starts them."""

import os

CELERY_BROKER_URL = os.environ.get("REDIS_URL") or None
CELERY_TIMEZONE = "Europe/Berlin"
CELERY_TASK_DEFAULT_QUEUE = "quick"
CELERY_TASK_QUEUES: dict[str, dict[str, str]] = {"quick": {}, "bulk": {"routing_key": "bulk"}}
CELERY_TASK_IGNORE_RESULT = True
# Tasks are idempotent, so one that dies with its worker is simply delivered again.
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_REJECT_ON_WORKER_LOST = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# Recording a fact must not hang on a broker that is down.
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "socket_connect_timeout": 2,
    "socket_timeout": 5,
    "max_retries": 0,
}

# Tests turn this on, so that an in-process task's error is not merely logged.
RAISE_TASK_ERRORS = False
