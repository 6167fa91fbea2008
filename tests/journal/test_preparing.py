"""A table that is checked in parts outside the lock ends as one that is checked under it."""

import json
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from common.tables.columns import Row
from journal import preparing, queries
from journal.recording import recording
from metering.imports import READINGS
from metering.remote import operations as telegrams
from receivables.models import Payment
from tests.staff.files import file, imported
from tests.staff.office import Screen

HEADER = "contract,meter,date,value,unit"
# Month by month, so that a meter's rows lie apart.
ROWS = [
    f"V-{n},Z-{n},{day},{value * n},kWh"
    for day, value in (("2024-12-31", 0), ("2025-06-30", 6000), ("2025-12-31", 10_000))
    for n in (1, 2, 3)
]


@pytest.fixture
def town(committing_db, village, monkeypatch):
    monkeypatch.setattr(preparing, "FEWEST_ROWS", 2)
    monkeypatch.setattr(preparing, "CHUNK_SIZE", 4)
    monkeypatch.setattr(preparing, "_KEYS_TOGETHER", 1)
    for n in (1, 2, 3):
        village.on("2026-01-05").contract(f"V-{n}")
    return village


@pytest.fixture
def checked_under_lock():
    """For each part that the readings import has checked, whether the lock was held."""
    held, record = [], READINGS.record

    def watched(rows, work):
        held.append(connection.in_atomic_block)
        record(rows, work)

    object.__setattr__(READINGS, "record", watched)
    yield held
    object.__setattr__(READINGS, "record", record)


def kwh_of(town):
    return [each["kwh"] for each in town.json("settle --until 2025-12-31")]


def test_parts_are_checked_without_the_lock_and_all_are_recorded(town, checked_under_lock):
    assert town.load("readings", HEADER, *ROWS)["recorded"] == 9
    assert checked_under_lock == [False] * 3
    assert kwh_of(town) == ["10000", "20000", "30000"]
    assert town.load("readings", HEADER, *ROWS)["skipped"] == 9
    town.run("verify")


def test_a_dry_run_checks_without_the_lock_and_stores_nothing(town, checked_under_lock):
    before = queries.last_position()
    assert town.load("readings --dry-run", HEADER, *ROWS)["recorded"] == 9
    assert checked_under_lock == [False] * 3
    assert queries.last_position() == before


def test_a_correcting_table_is_checked_without_the_lock(town, checked_under_lock):
    town.load("readings", HEADER, *ROWS)
    town.issue()
    rows = [row.replace(",20000,", ",19000,") for row in ROWS]
    outcome = town.load("readings --correct", HEADER, *rows)
    assert (outcome["corrected"], outcome["skipped"]) == (1, 8)
    assert checked_under_lock == [False] * 6
    assert kwh_of(town) == ["10000", "19000", "30000"]
    town.run("verify")


def test_an_upload_in_the_admin_is_checked_without_the_lock(town, checked_under_lock, signed_in):
    def visit(path, role):
        return Screen.open(signed_in(role), path)

    imported(visit, "readings", "\n".join([HEADER, *ROWS]))
    # Once for the preview, and once for good.
    assert checked_under_lock == [False] * 6
    assert kwh_of(town) == ["10000", "20000", "30000"]


def test_an_upload_to_the_api_is_checked_without_the_lock(town, checked_under_lock, api):
    body = {"file": file("\n".join([HEADER, *ROWS]))}
    answer = api("clerk").post("/api/v1/imports/readings/", body, format="multipart")
    assert answer.json()["recorded"] == 9
    assert checked_under_lock == [False] * 3
    assert kwh_of(town) == ["10000", "20000", "30000"]


def test_telegrams_are_checked_without_the_lock_and_reported_as_one(town, monkeypatch):
    town.load("readings", HEADER, *ROWS[:3])
    held, book = [], telegrams._book_all

    def watched(rows, work):
        held.append(connection.in_atomic_block)
        return book(rows, work)

    monkeypatch.setattr(telegrams, "_book_all", watched)
    lines = (
        json.dumps({"media": "heat", "id": f"Z-{n}", "total_kwh": kwh * n, "timestamp": time})
        for time, kwh in (("2025-06-30T10:00:00Z", 6000), ("2025-12-31T10:00:00Z", 10_000))
        for n in (8, 1, 2, 3, 9)
    )
    outcome = town.load("meters", *lines)
    assert held == [False] * 3
    assert outcome["recorded"] == 6
    assert [each["meter"] for each in outcome["not_booked"]] == ["Z-8", "Z-9"]
    assert sum("Z-8, Z-9" in warning for warning in outcome["warnings"]) == 1
    assert kwh_of(town) == ["10000", "20000", "30000"]


def test_a_preview_in_turns_names_each_moved_bill_once(town, monkeypatch):
    town.load("readings", HEADER, *ROWS)
    town.issue()
    rows = [f"V-{n},Z-{n},2025-12-31,{10_000 * n - 100 * n},kWh" for n in (1, 2, 3)]
    monkeypatch.setattr("billing.preview._CONTRACTS_IN_A_STEP", 2)
    monkeypatch.setattr("billing.preview._end_of_turn", lambda began: began)
    effects = town.load("readings --correct --dry-run", HEADER, *rows)["effects"]
    # 100 kWh are 10.00 EUR net.
    assert [(each["contract"], each["difference"]) for each in effects] == [
        ("V-1", "-11.90"),
        ("V-2", "-23.80"),
        ("V-3", "-35.70"),
    ]


def test_a_fault_in_the_last_part_stores_nothing_and_names_its_row(town):
    before = queries.last_position()
    file = town.file(HEADER, *ROWS, "V-9,Z-9,2025-12-31,1,kWh", "V-1,Z-1,2025-03-31,much,kWh")
    refusal = town.refused(f"import readings {file}")
    assert "row 11" in refusal and "row 12" in refusal
    assert queries.last_position() == before


def test_a_part_that_needs_its_own_events_is_checked_under_the_lock(town, checked_under_lock):
    rows = [row.replace("V-2,Z-2,2025", ",Z-2,2025") for row in ROWS]
    town.load("readings", HEADER, *rows)
    assert checked_under_lock == [False, False, False, True]
    assert kwh_of(town) == ["10000", "20000", "30000"]


def test_what_a_clerk_enters_meanwhile_is_not_overwritten(town):
    town.load("readings", HEADER, *ROWS[:6])
    day = date(2025, 12, 31)
    rows = [Row({"meter": f"Z-{n}", "date": day, "value": Decimal(10_000 * n)}) for n in (1, 2)]
    with preparing.prepared(READINGS.record, rows, independent_by="meter") as record:
        READINGS.record_rows(rows[:1])
        with recording() as work:
            record(work)
    assert (work.outcome.recorded, work.outcome.skipped) == (1, 1)


def test_equal_payments_of_one_file_all_count_once(town):
    rows = [f"V-{n},2025-03-15,100" for _ in range(3) for n in (1, 2, 3)]
    for expected in (9, 0):
        assert town.load("payments", "contract,date,amount", *rows)["recorded"] == expected
    assert Payment.objects.count() == 9
    assert town.account("V-2")["principal"] == "-300.00"
