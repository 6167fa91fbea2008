import json
import threading
import zipfile
from datetime import date

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.db import DatabaseError, connection, transaction

from journal.models import Event
from journal.preferences import set_preferences
from journal.queries import head
from tariffs.shipped import load_statutory
from tests.support import Heatbilling
from workflows.backup import layout, restoring, writing
from workflows.nightly.running import run_steps


@pytest.fixture
def command(committing_db, tmp_path, settings):
    """An installation with events, a sign-in, a report and a file."""
    command = Heatbilling(tmp_path)
    command("init")
    command.load("indices", "series,period,value\nHolz-ä,2024,120.50\n")
    User.objects.create_user("clerk", password="made-up password")
    run_steps([], today=date(2025, 1, 1))
    (settings.HOME / "print").mkdir()
    (settings.HOME / "print" / "letters.pdf").write_bytes(b"letters")
    return command


def all_rows():
    return {
        model._meta.db_table: list(model._base_manager.order_by("pk").values())
        for model in apps.get_models(include_auto_created=True)
    }


def files_in(home):
    return {path.name: path.read_bytes() for path in home.rglob("*") if path.is_file()}


def rewritten(path, change):
    """Return a copy of a backup in which `change(name, content)` has edited each member."""
    copy = path.with_name("changed.zip")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            if (content := change(name, old.read(name))) is not None:
                new.writestr(name, content)
    return copy


def test_a_restore_brings_back_every_row_and_file_and_the_product_goes_on(
    command, tmp_path, settings
):
    rows, files = all_rows(), files_in(settings.HOME)
    backup = command.json("backup", f"{tmp_path}/backups/")["file"]
    command.load("indices", "series,period,value\nlater,2024,1\n")
    (settings.HOME / "print" / "later.pdf").touch()
    settings.SECRET_KEY_FILE.write_text("another")

    assert "--replace" in command.refused("restore", backup)
    command("restore", backup, "--replace")

    assert all_rows() == rows
    assert files_in(settings.HOME) == files | {"night-paused": b""}
    assert User.objects.create_user("second").pk > User.objects.get(username="clerk").pk
    command.load("indices", "series,period,value\nlater,2024,2\n")
    command("verify")
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        Event.objects.update(actor="someone")


def test_a_damaged_or_newer_backup_changes_nothing(command, tmp_path, settings):
    backup = tmp_path / "backup.zip"
    command("backup", backup)
    command.load("indices", "series,period,value\nlater,2024,1\n")
    rows, files = all_rows(), files_in(settings.HOME)

    def refusal(change):
        return command.refused("restore", rewritten(backup, change), "--replace")

    assert "was changed" in refusal(lambda _, content: content.replace(b"120.50", b"120.51"))
    assert "0 files of 1" in refusal(lambda name, data: None if "letters" in name else data)
    assert "newer" in refusal(lambda _, content: content.replace(b"0002_append", b"0099_append"))
    backup.write_bytes(backup.read_bytes()[:-100])
    assert "damaged" in command.refused("restore", backup, "--replace")
    assert (all_rows(), files_in(settings.HOME)) == (rows, files)


def test_files_are_put_back_when_the_restore_fails_at_its_end(
    command, tmp_path, settings, monkeypatch
):
    command("backup", tmp_path / "backup.zip")
    (settings.HOME / "print" / "later.pdf").write_bytes(b"later")
    files, swap = files_in(settings.HOME), restoring._swap_files

    def swap_and_fail(*arguments):
        swap(*arguments)
        raise OSError("No space left on device")

    monkeypatch.setattr(restoring, "_swap_files", swap_and_fail)
    assert "No space" in command.refused("restore", tmp_path / "backup.zip", "--replace")
    assert files_in(settings.HOME) == files


def test_a_backup_of_an_older_version_is_upgraded(command, tmp_path):
    def without_reports(name, content):
        if name != layout.MANIFEST:
            return None if "nightly" in name else content
        manifest = json.loads(content)
        manifest["migrations"] = [each for each in manifest["migrations"] if each[0] != "nightly"]
        del manifest["tables"]["nightly_nightlyrun"]
        return json.dumps(manifest)

    command("backup", tmp_path / "backup.zip")
    command("restore", rewritten(tmp_path / "backup.zip", without_reports), "--replace")
    assert command.json("nightly-reports") == []
    assert command.json("indices", "Holz-ä")[0]["value"] == "120.50"


def test_what_is_recorded_during_a_backup_neither_waits_nor_gets_in(
    committing_db, tmp_path, monkeypatch
):
    load_statutory()
    before, write_table = head(), writing._write_table

    def record():
        set_preferences({"nightly.mail": "never"})
        connection.close()

    def write_table_beside_a_writer(archive, model):
        if model._meta.db_table == "journal_event":
            writer = threading.Thread(target=record)
            writer.start()
            writer.join(60)
        return write_table(archive, model)

    monkeypatch.setattr(writing, "_write_table", write_table_beside_a_writer)
    manifest = writing.write_backup(tmp_path / "backup.zip")
    assert head() != before
    assert (manifest.events, manifest.tables["journal_preferencevalue"].rows) == (before[0], 0)


def test_a_backup_is_private_and_overwrites_only_a_backup(heatbilling, tmp_path):
    notes, backup = heatbilling.file("notes.txt", "keep me"), tmp_path / "backup.zip"
    assert "is no backup" in heatbilling.refused("backup", notes)
    assert notes.read_text() == "keep me"
    heatbilling("backup", backup)
    heatbilling("backup", backup)
    assert backup.stat().st_mode & 0o777 == 0o600
