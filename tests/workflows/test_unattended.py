"""What `serve` does in the place of cron."""

import io
import zipfile
from datetime import date, datetime, timedelta

import pytest
from django.contrib.auth.models import User
from django.utils import timezone

from common.clock import BERLIN
from common.errors import Refusal
from journal.preferences import set_preferences
from workflows.backup import from_browser, shelf
from workflows.nightly import schedule, steps
from workflows.nightly.models import NightlyRun
from workflows.nightly.unattended import do_what_is_due


def at(day, hour, minute=0):
    return datetime(2026, 3, day, hour, minute, tzinfo=BERLIN)


@pytest.fixture
def look(db, monkeypatch):
    """`look(moment)` lets the server look at the clock, and returns the days of all nights."""
    monkeypatch.setattr(steps, "STEPS", [])
    monkeypatch.setattr(shelf, "write_backup", lambda target: target.touch())

    def look_at(moment):
        monkeypatch.setattr(timezone, "now", lambda: moment)
        do_what_is_due(moment)
        return [run.business_date.day for run in NightlyRun.objects.order_by("id")]

    return look_at


def test_an_older_installation_waits_for_the_setting(look):
    assert look(at(2, 12)) == [] and shelf.backups() == []


def test_it_catches_up_once_and_then_runs_each_night_also_when_the_clocks_change(look):
    set_preferences({"nightly.by-server": "true"})
    assert look(at(20, 12)) == look(at(20, 13)) == look(at(21, 3, 14)) == [20]
    assert look(at(21, 3, 15)) == [20, 21]
    assert look(at(28, 18)) == look(at(29, 3, 14)) == [20, 21, 28]
    assert look(at(29, 3, 15)) == look(at(29, 23)) == [20, 21, 28, 29]
    assert [each.made_at.day for each in shelf.backups()] == [29, 28, 21, 20]


def test_a_night_that_was_cut_off_is_run_again(look):
    set_preferences({"nightly.by-server": "true"})
    NightlyRun.objects.create(business_date=date(2026, 3, 2), started_at=at(2, 3, 15))
    assert look(at(2, 8)) == [2, 2]


def test_old_backups_go_and_other_files_stay(look):
    set_preferences({"nightly.by-server": "true", "nightly.backups": "2"})
    look(at(1, 4))
    (own := shelf.folder() / "before the audit.zip").touch()
    for day in (2, 3, 20):
        look(at(day, 4))
    assert [each.made_at.day for each in shelf.backups()] == [20, 3] and own.exists()


def test_after_a_restore_the_night_waits_for_a_person(look):
    set_preferences({"nightly.by-server": "true"})
    look(at(1, 4))
    schedule.pause()
    assert look(at(2, 4)) == [1]
    steps.run_nightly(today=date(2026, 3, 2))
    assert look(at(3, 4)) == [1, 2, 3]


def test_the_night_is_overdue_26_hours_after_the_last(db):
    def is_overdue(now):
        return schedule.is_overdue(today=now.date(), now=now)

    assert is_overdue(at(2, 12))
    began = at(2, 3, 15)
    NightlyRun.objects.create(
        business_date=began.date(), started_at=began, finished_at=began + timedelta(minutes=1)
    )
    moments = [at(2, 23), at(3, 5), at(3, 6), at(4, 1)]
    assert [is_overdue(each) for each in moments] == [False, False, True, True]


def test_a_restore_is_ordered_only_with_a_backup_and_a_server_that_can_stop(db, settings):
    User.objects.create_user("boss")
    content = shelf.make().read_bytes()
    with pytest.raises(Refusal, match="several programs"):
        from_browser.order(io.BytesIO(content), name="mine.zip")
    settings.STARTED_BY_SERVE = True
    with pytest.raises(Refusal, match=r"mine\.zip is no backup"):
        from_browser.order(io.BytesIO(content[:-100]), name="mine.zip")
    assert [each.name for each in settings.HOME.iterdir()] == ["backups"]


def test_a_restore_that_fails_is_reported_and_not_tried_again(db, settings):
    settings.HOME.mkdir()
    zipfile.ZipFile(settings.HOME / "to-restore.zip", "w").close()
    from_browser.carry_out()
    result = from_browser.last_result()
    assert not result.succeeded and "Nothing was restored" in str(result.text)
    assert not from_browser.is_ordered() and not schedule.is_paused()
