import threading
from datetime import date, datetime

import pytest
from django.db import connection

from common import clock
from common.errors import Refusal
from common.text import Message, verbatim
from journal.models import Head
from journal.preferences import set_preferences
from workflows.nightly.reports import attention, recent_reports
from workflows.nightly.running import Step, run_steps

TODAY = date(2025, 3, 1)


def step(name, run):
    return Step(name, verbatim(name), run)


def fine(today):
    yield Message("%(day)s", day=today)


def broken(today):
    yield verbatim("half done")
    with connection.cursor() as cursor:
        cursor.execute("SELECT * FROM no_such_table")


def refusing(today):
    raise Refusal(verbatim("no bank account"))


def test_a_failed_step_stops_no_other_and_the_report_is_kept(committing_db):
    run_steps([step("a", broken), step("b", refusing), step("c", fine)], today=TODAY)
    [report] = recent_reports()
    assert [each.status for each in report.steps] == ["failed", "failed", "ok"]
    for expected in ("half done", "no_such_table", "no bank account", "2025-03-01: failed"):
        assert expected in report.text()


def test_a_long_step_is_cut_short_without_hiding_its_failure(db):
    def long(today):
        yield from [verbatim("one more")] * 500
        refusing(today)

    report = run_steps([step("long", long)], today=TODAY)
    assert len(report.steps[0].lines) == 52
    assert "no bank account" in report.text()


def test_a_second_run_waits_for_the_first(committing_db):
    inside, order = threading.Event(), []

    def second():
        inside.wait()
        run_steps([step("second", lambda _: order.append("second") or [])], today=TODAY)
        connection.close()

    thread = threading.Thread(target=second)

    def first(today):
        inside.set()
        thread.join(0.5)
        order.append("first")
        return []

    thread.start()
    run_steps([step("first", first)], today=TODAY)
    thread.join()
    assert order == ["first", "second"]


@pytest.mark.parametrize(("when", "mails"), [("always", 2), ("problems", 1), ("never", 0)])
def test_the_report_is_mailed_as_the_setting_says(db, settings, mailoutbox, when, mails):
    settings.REPORT_TO = ["office@example.org"]
    set_preferences({"nightly.mail": when})
    run_steps([step("a", fine)], today=TODAY)
    run_steps([step("a", lambda _: [attention(verbatim("look here"))])], today=TODAY)
    assert [mail.to for mail in mailoutbox] == [["office@example.org"]] * mails
    assert all("01.03.2025" in mail.subject for mail in mailoutbox)
    assert all("look here" in mail.body for mail in mailoutbox[-1:])


def test_a_report_that_cannot_be_mailed_says_so(db, settings):
    settings.REPORT_TO = ["office@example.org"]
    settings.EMAIL_BACKEND = "documents.outbox.OutboxBackend"
    settings.HOME.mkdir()
    (settings.HOME / "outbox").touch()
    run_steps([step("a", fine)], today=TODAY)
    last = recent_reports()[0].steps[-1]
    assert (last.name, last.status) == ("mail", "failed")


def test_the_command_fails_when_verification_does(heatbilling):
    heatbilling("settings", "nightly.mail", "never")
    first = heatbilling.json("nightly", "--today", TODAY)
    assert (first["date"], first["steps"][-1]["status"]) == ("2025-03-01", "ok")
    Head.objects.update(hash="changed")
    assert "Verification: Event 1 was changed" in heatbilling.refused("nightly")
    second, _ = heatbilling.json("nightly-reports")
    assert "was changed" in heatbilling("nightly-reports", second["id"])


@pytest.mark.parametrize("day", [date(2025, 3, 30), date(2025, 10, 26), date(2025, 7, 1)])
def test_beat_runs_once_a_night_in_berlin_time_also_when_the_clocks_change(day, monkeypatch):
    from heatbilling.celery import app

    schedule = app.conf.beat_schedule["nightly"]["schedule"]
    last_night = datetime(day.year, day.month, day.day, 3, 15, tzinfo=clock.BERLIN)
    last_night -= date.resolution

    def due(hour, minute, last):
        now = datetime(day.year, day.month, day.day, hour, minute, tzinfo=clock.BERLIN)
        monkeypatch.setattr(schedule, "nowfun", lambda: now)
        return schedule.is_due(last).is_due

    assert not due(3, 14, last_night)
    assert due(3, 15, last_night)
    assert not due(4, 15, last_night + date.resolution)
