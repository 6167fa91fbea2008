from celery import shared_task

from common import clock


# Redis would hand a task that is unacknowledged after an hour to a second worker. If this one
# dies with its worker, the next night catches up.
@shared_task(name="nightly", acks_late=False)
def nightly() -> None:
    from workflows.nightly.steps import run_nightly

    run_nightly(today=clock.today())
