import os
import time
from datetime import date
from decimal import Decimal
from threading import Event

import pytest
from django.http import HttpResponse
from django.test import RequestFactory
from django.utils import translation

from common import clock, progress
from common.periods import Period
from common.text import Message
from heatbilling.staff.jobs.work import Work
from heatbilling.staff.kit.wording import for_pages
from tests.processes import wait_until
from tests.web import english_client, staff_user
from workflows import tasks
from workflows.jobs import starting, store

may_end = Event()
begun = []


def count(job):
    begun.append(job.id)
    progress.report(Message("Issuing"), 500, 2000)
    assert may_end.wait(60)
    return {"day": clock.today(), "language": translation.get_language(), **job.arguments}


def crash(_job):
    raise ZeroDivisionError


COUNT = Work(count, lambda _request, _job: HttpResponse("counted"))
CRASH = Work(crash, lambda _request, _job: HttpResponse("never"))


@pytest.fixture
def start(committing_db, monkeypatch):
    monkeypatch.setattr(starting, "SECONDS_AWAITED", 0)
    begun.clear(), may_end.clear()
    request = RequestFactory().post("/")
    request.user = staff_user("clerk")

    def started(work, **arguments):
        with clock.business_date(date(2026, 1, 12)):
            response = work.start(request, Message("Issuing"), back="/admin/", **arguments)
        return response.url.split("/")[-2]

    yield started
    may_end.set()


def ended(job_id):
    wait_until(lambda: not store.find(job_id).is_active, "the job's end")
    return store.find(job_id)


def test_a_job_outlives_its_request_and_shows_how_far_it_is(start):
    kept = {"sum": Decimal("1.50"), "span": Period(date(2025, 1, 1), date(2025, 1, 31))}
    job_id, client = start(COUNT, **kept), english_client(staff_user("read-only"))
    wait_until(lambda: store.find(job_id).done, "progress")
    assert client.get(f"/admin/jobs/{job_id}/progress/").json() == {
        **{"active": True, "done": 500, "total": 2000},
        "text": "Issuing: 500 of 2,000",
    }
    assert b"Running now" in client.get("/admin/").content
    may_end.set()
    assert ended(job_id).result == {"day": date(2026, 1, 12), "language": "en", **kept}
    assert client.get(f"/admin/jobs/{job_id}/").content == b"counted"


def test_a_job_that_no_worker_takes_is_done_by_the_web_server_once(start, settings, monkeypatch):
    settings.CELERY_BROKER_URL = "memory://"
    sent = []
    monkeypatch.setattr(starting, "run_in_background", lambda *task: sent.append(task))
    monkeypatch.setattr(starting, "SECONDS_FOR_A_WORKER", 3600)
    job_id, client = start(COUNT), english_client(staff_user("clerk"))
    assert sent == [(tasks.run_job, job_id)]
    assert b"Waiting for its turn" in client.get(f"/admin/jobs/{job_id}/").content

    monkeypatch.setattr(starting, "SECONDS_FOR_A_WORKER", 0)
    client.get(f"/admin/jobs/{job_id}/progress/")
    wait_until(lambda: begun, "the takeover")
    tasks.run_job(job_id)
    may_end.set()
    assert ended(job_id).status == "done"
    tasks.run_job(job_id)
    assert begun == [job_id]


def test_a_job_that_crashes_says_so(start, settings):
    settings.RAISE_TASK_ERRORS = False
    assert ended(start(CRASH)).status == "failed"


def stored(**fields):
    job = store.Job(COUNT.path, Message("Issuing"), {}, "clerk", "en", date.min, "/", **fields)
    job.save()
    return job


def test_a_job_whose_process_died_shows_as_broken_off(signed_in):
    job = stored(status="running")
    assert b"was broken off" in signed_in("clerk").get(f"/admin/jobs/{job.id}/").content


def test_uploads_are_removed_after_a_day():
    old, new = stored(status="done"), stored(status="done")
    old.input.write_bytes(b"personal data")
    os.utime(old.folder, (time.time() - store.SECONDS_KEPT - 1,) * 2)
    store.remove_old()
    assert [job.id for job in store.recent()] == [new.id]
    assert not old.folder.exists()


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Record it as a correction (--correct).", "Record it as a correction."),
        ('Map it (--map "Stand (kWh)=value") or not.', "Map it or not."),
        ("Choose one with --code: A, B", "Choose one with “Code in the Destatis file”: A, B"),
        ("It has faults (2). See: heatbilling check-tariff x", "It has faults (2)."),
        ("Record them first (import network, import energy-mix).", "Record them first."),
        ("“12--3” is not a number.", "“12--3” is not a number."),
    ],
)
def test_pages_do_not_speak_of_commands(message, shown):
    assert for_pages(message) == shown
