"""A table that is checked in parts outside the lock ends as one that is checked under it."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from common.errors import Faults
from common.tables.columns import Row
from journal import preparing, queries
from journal.recording import recording
from metering.imports import READINGS
from receivables.models import Payment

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
    with preparing.prepared(READINGS, rows, faults=Faults(), correct=False) as record:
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
