import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction
from pydantic import ValidationError

from billing.models import Draft
from journal import queries, rebuilding, triggers
from journal.events import PreferenceSet
from journal.models import Event, Mark
from journal.payloads import PAYLOAD_TYPES, Payload, read_payload
from journal.store import append
from journal.transactions import writing
from journal.verification import chain_problems
from metering.events import ReadingTaken
from metering.models import MeterReading
from tests.billing.support import read, sign


@pytest.fixture
def filled(heatbilling, examples):
    sign(heatbilling, end="2025-03-31")
    read(heatbilling, "2024-03-31=0 2025-03-31=18000")
    heatbilling("verify")
    return heatbilling


@contextmanager
def triggers_off():
    triggers.remove(connection)
    yield
    triggers.install(connection)


@pytest.mark.parametrize(
    "statement", ["UPDATE journal_event SET actor = 'x'", "DELETE FROM journal_event"]
)
def test_the_database_refuses_to_change_an_event(filled, statement):
    with pytest.raises(DatabaseError), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_verify_finds_a_changed_event_and_rebuild_refuses_it(filled):
    last = Event.objects.get(position=queries.last_position())
    with triggers_off():
        Event.objects.filter(pk=last.pk).update(payload=last.payload.replace("18000", "17000"))
    assert f"Event {last.position} was changed" in filled.refused("verify")
    assert "damaged" in filled.refused("rebuild")


@pytest.mark.parametrize("from_the_end", [0, 3])
def test_verify_finds_a_removed_event(filled, from_the_end):
    position = queries.last_position() - from_the_end
    with triggers_off():
        Event.objects.filter(position=position).delete()
    assert f"Event {position} is missing" in filled.refused("verify")


@pytest.mark.parametrize(
    "drift",
    [
        lambda: MeterReading.objects.update(value=Decimal(5)),
        lambda: MeterReading.objects.all().delete(),
        lambda: Draft.objects.update(gross=Decimal(5)),
        lambda: Draft.objects.all().delete(),
        lambda: Mark.objects.all().delete(),
    ],
)
def test_verify_finds_a_drifted_table_and_rebuild_mends_it(filled, drift):
    drift()
    assert "rebuild" in filled.refused("verify")
    filled("rebuild")
    filled("verify")
    assert Draft.objects.get().gross == Decimal("3193.22")


def test_a_correction_that_comes_during_a_rebuild_is_kept(filled, monkeypatch):
    MeterReading.objects.update(value=Decimal(5))
    put_aside = rebuilding._put_rows_aside

    def with_a_clerk_beside(*arguments, **named):
        file = put_aside(*arguments, **named)
        read(filled, "2025-03-31=17000", "--correct")
        return file

    monkeypatch.setattr(rebuilding, "_put_rows_aside", with_a_clerk_beside)
    filled("rebuild")
    assert sorted(row.value for row in MeterReading.objects.known()) == [0, 17000]
    filled("verify")


def test_an_event_knows_its_file_and_row(filled):
    assert filled.json("events", "--contract", "C1")[-1]["source"] == "readings.csv:3"


def test_a_failure_stores_nothing(db):
    with pytest.raises(ZeroDivisionError), writing():
        append([PreferenceSet(name="days-to-pay", value="20")])
        raise ZeroDivisionError
    assert queries.last_position() == 0


def test_a_float_is_refused():
    with pytest.raises(ValidationError, match="not exact"):
        ReadingTaken(meter="M", day="2024-01-01", value=0.1, unit="kWh")


def test_an_old_payload_is_upgraded_when_read_and_a_newer_one_is_refused(monkeypatch):
    class Renamed(Payload):
        schema_version = 2
        new_name: str

        @classmethod
        def upgrade(cls, data, *, from_version):
            return {"new_name": data["old_name"]}

    monkeypatch.setitem(PAYLOAD_TYPES, "test.renamed", Renamed)
    assert read_payload("test.renamed", 1, json.dumps({"old_name": "x"})).new_name == "x"
    with pytest.raises(ValueError, match="newer heatbilling"):
        read_payload("test.renamed", 3, "{}")


def test_a_setting_is_checked_and_the_past_keeps_its_value(heatbilling):
    from billing.preferences import DAYS_TO_PAY

    assert "does not fit" in heatbilling.refused("settings", "days-to-pay", "3")
    heatbilling("settings", "days-to-pay", "20")
    heatbilling("settings", "days-to-pay", "30")
    assert [DAYS_TO_PAY.get(known_at) for known_at in (0, 1, None)] == [14, 20, 30]


def test_writers_side_by_side_leave_one_unbroken_chain(committing_db):
    def write(writer):
        try:
            for count in range(10):
                append([PreferenceSet(name=f"writer-{writer}", value=str(count))])
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(4)))
    assert (queries.last_position(), chain_problems()) == (40, [])
