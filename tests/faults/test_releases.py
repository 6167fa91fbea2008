"""What a release has stored must stay readable. When these fail, mend the code, not the files."""

import json
import tarfile
from datetime import date
from decimal import Decimal

import pytest

from billing.events import InvoiceIssued
from journal.payloads import PAYLOAD_TYPES, Payload
from tests.faults.release import RELEASES, TODAY, results, schema_of
from tests.processes import ResidentInstallation, postgres_database

each_release = pytest.mark.parametrize(
    "release", sorted(RELEASES.iterdir()), ids=lambda path: path.name
)


def unpacked(release, folder):
    heatbilling = ResidentInstallation(folder)
    with tarfile.open(release / "home.tar.xz") as archive:
        for member in archive:
            path = heatbilling.home / member.name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())
    return heatbilling


def correct_what_0_1_0_had_wrong(expected):
    """It charged 0.26 of interest on June's instalments, whose debit the supplier had cancelled."""
    for contract in ("L-1011", "L-1012"):
        account = expected["accounts"][contract]
        wrong = account["history"].pop()
        assert (wrong["reference"], wrong["amount"]) == ("AB-2026-06", "0.26")
        for key in ("interest", "total"):
            account[key] = str(Decimal(account[key]) - Decimal("0.26"))


def assert_as_released(heatbilling, release):
    expected = json.loads((release / "results.json").read_text())
    if release.name == "0.1.0":
        correct_what_0_1_0_had_wrong(expected)
    assert results(heatbilling) == expected
    heatbilling("verify")
    heatbilling("rebuild", "--today", TODAY)
    assert results(heatbilling) == expected


@each_release
@pytest.mark.slow
def test_its_database_opens_verifies_and_yields_the_same_figures(release, tmp_path):
    with unpacked(release, tmp_path) as heatbilling:
        heatbilling("init")
        assert_as_released(heatbilling, release)
        for invoice in heatbilling.json("invoices"):
            assert invoice["gross"].lstrip("-") in heatbilling("explain", invoice["number"])


@each_release
@pytest.mark.slow
@pytest.mark.postgres
def test_its_backup_does_so_on_postgresql(release, tmp_path):
    with unpacked(release, tmp_path / "old") as old:
        old("backup", tmp_path / "backup.zip")
    with (
        postgres_database() as url,
        ResidentInstallation(tmp_path / "new", DATABASE_URL=url) as new,
    ):
        new("restore", tmp_path / "backup.zip")
        assert_as_released(new, release)


def schema_faults(release, payload_types):
    for name, released in json.loads((release / "schemas.json").read_text()).items():
        payload_type = payload_types.get(name)
        if not payload_type:
            yield f"{name} is gone"
        elif payload_type.schema_version <= released["version"]:
            if schema_of(payload_type) != released:
                yield f"{name} has changed: raise its schema_version"
        elif payload_type.upgrade.__func__ is Payload.upgrade.__func__:
            yield f"{name} has a new schema_version, but no upgrade"


@each_release
def test_no_payload_changes_without_a_new_schema_version(release):
    assert list(schema_faults(release, PAYLOAD_TYPES)) == []


def test_a_changed_payload_is_noticed():
    class Changed(InvoiceIssued):
        sent_on: date | None = None

    class Raised(Changed):
        schema_version = InvoiceIssued.schema_version + 1

        @classmethod
        def upgrade(cls, data, *, from_version):
            return data

    name, release = InvoiceIssued.event_type, RELEASES / "0.1.0"
    Changed.schema_version = json.loads((release / "schemas.json").read_text())[name]["version"]
    assert list(schema_faults(release, PAYLOAD_TYPES | {name: Changed})) == [
        f"{name} has changed: raise its schema_version"
    ]
    assert list(schema_faults(release, PAYLOAD_TYPES | {name: Raised})) == []
