from celery import shared_task

from workflows.jobs.running import perform


# A job that dies with its worker shows as broken off; whether to repeat it is the clerk's choice.
@shared_task(name="staff-job", acks_late=False)
def run_job(job_id: str) -> None:
    perform(job_id)
