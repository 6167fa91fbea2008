import json
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from common.errors import Faults, Refusal
from journal.queries import last_position
from metering.queries import readings_of
from metering.remote.operations import import_telegrams
from metering.remote.telegrams import read_telegrams
from tests.support import SAMPLES

METER = "01234567"
NOON = "2024-06-10T10:00:00Z"


def line(**fields):
    return json.dumps({"id": METER, "media": "heat", "timestamp": NOON} | fields)


def parsed(data):
    faults = Faults()
    telegrams = list(read_telegrams(data, file_name="m", faults=faults))
    faults.refuse_if_any()
    return telegrams


def counters(**fields):
    (telegram,) = parsed(line(**fields).encode())
    return [(str(each.day), str(each.value), each.unit) for each in telegram.counters]


def book(*lines):
    return import_telegrams("\n".join(lines).encode(), file_name="m")


def readings(meter=METER):
    return [(str(each.day), each.value) for each in readings_of([meter])[meter]]


@pytest.fixture
def meter(heatbilling, examples):
    heatbilling.load(
        "contracts",
        """
        contract,customer,name,street,postcode,city,tariff,start,capacity_kw
        V1,K1,Muster,Weg 1,01234,Ort,liggeringen,2024-04-01,15
        """,
    )
    heatbilling.load("readings", f"contract,meter,date,value\nV1,{METER},2024-03-31,1000\n")


@pytest.mark.parametrize(
    "name", ["total", "total_energy_consumption", "total_heating", "total_energy", "heat"]
)
def test_the_total_is_found_under_each_drivers_name_with_all_its_digits(name):
    fields = {f"{name}_kwh": 3112.49977, "total_cooling_kwh": 9, "current_kwh": 7}
    assert counters(**fields) == [("2024-06-10", "3112.49977", "kWh")]


def test_a_number_that_was_passed_on_as_text_is_read():
    assert counters(total_kwh="45000.5") == [("2024-06-10", "45000.5", "kWh")]


def test_kwh_are_preferred_and_other_units_are_kept():
    assert counters(total_gj=3.6, total_kwh=1000) == [("2024-06-10", "1000", "kWh")]
    assert counters(total_mj=3600) == [("2024-06-10", "3.600", "GJ")]


def test_the_day_is_the_german_one_and_else_that_of_the_meters_clock():
    assert counters(total_kwh=5, timestamp="2024-06-10T22:30:00Z")[0][0] == "2024-06-11"
    dummy = {"total_kwh": 5, "timestamp": "1111-11-11T11:11:11Z"}
    assert counters(**dummy, meter_datetime="2024-05-02 23:50")[0][0] == "2024-05-02"
    assert counters(**dummy) == []


@pytest.mark.parametrize(
    "due",
    [
        {"target_date": "2024-05-31", "target_energy_kwh": 4},
        {"target_date": "2024-06-01", "target_kwh": 4},
        {"target_datetime": "2024-05-31 23:59", "target_heat_energy_kwh": 4},
        {"key_datetime": "2024-06-01 00:00", "key_datetime_kwh": 4},
        {"set_date_3_date": "2024-05-31", "consumption_at_set_date_3_kwh": 4},
        {"prev_2_month_date": "2024-06-01", "prev_2_month_kwh": 4},
    ],
)
def test_a_due_date_value_is_the_state_at_the_months_end(due):
    assert counters(**due) == [("2024-05-31", "4", "kWh")]


@pytest.mark.parametrize(
    ("day", "value"),
    [(None, 0), ("1999-11-30", 0), ("2127-01-01", 0), ("2024-12-31", 0), ("2024-05-31", -(2**31))],
)
def test_a_due_date_that_was_never_written_is_left_out(day, value):
    assert len(counters(total_kwh=5, target_date=day, target_kwh=value)) == 1


def test_each_day_gets_its_last_value_once(heatbilling, meter):
    due = {
        "target_date": "2024-05-31",
        "target_kwh": 1400,
        "last_year_date": "2023-12-31",
        "last_year_kwh": 0,
    }
    lines = [line(total_kwh=value, **due) for value in (1502, 1503.5, 1501)]
    path = heatbilling.file("m.jsonl", "\r\n\r\n".join(lines))
    result = heatbilling.json("import", "meters", path)
    assert (result["recorded"], result["warnings"]) == (2, [])
    assert readings()[1:] == [("2024-05-31", 1400), ("2024-06-10", Decimal("1503.5"))]
    position = last_position()
    assert heatbilling.json("import", "meters", path)["skipped"] == 2
    assert last_position() == position


def test_a_later_telegram_of_the_day_replaces_an_earlier_one_but_not_the_reverse(meter):
    book(line(total_kwh=1500))
    assert book(line(total_kwh=1510)).corrected == 1
    assert book(line(total_kwh=1505)).skipped == 1
    assert readings()[1:] == [("2024-06-10", 1510)]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"id": "99"}, "unknown"),
        ({"media": "cooling load volume at outlet"}, "cooling meter"),
        ({"media": "heat cost allocation"}, "no heat meter"),
        ({"media": "warm water"}, "no heat meter"),
        ({"total_kwh": -2147483648}, "dummy value"),
        ({"total_kwh": 4294967295}, "dummy value"),
        ({"total_kwh": None}, "no heat counter"),
        ({"total_kwh": 0}, "below an earlier reading"),
        ({"timestamp": "2099-01-01T00:00:00Z"}, "future"),
        ({"timestamp": "2024-03-01T00:00:00Z"}, "before the meter's first"),
        ({"timestamp": "2024-03-31T10:00:00Z"}, "which stays"),
    ],
)
def test_what_cannot_be_booked_is_reported(meter, fields, reason):
    outcome = book(line(**{"total_kwh": 1500} | fields))
    (reported,) = outcome.not_booked
    assert reason in str(reported.reason)
    assert reason in str(outcome.warnings[0])
    assert readings() == [("2024-03-31", 1000)]


def test_a_gap_is_filled_only_with_a_value_between_its_neighbours(meter):
    book(*(line(total_kwh=1000 + day, timestamp=f"2024-06-{day}") for day in (10, 12, 20)))
    outcomes = [book(line(total_kwh=kwh, timestamp="2024-06-11")) for kwh in (1009, 1013, 1011)]
    assert [outcome.recorded for outcome in outcomes] == [0, 0, 1]


@pytest.mark.parametrize("rest", ["yes\n", "\nV1,NEW,2024-05-01,0,\n"])
def test_a_removed_or_exchanged_meter_gets_no_more_readings(heatbilling, meter, rest):
    heatbilling.load(
        "readings", f"contract,meter,date,value,removed\nV1,{METER},2024-05-01,1200,{rest}"
    )
    assert "removed or exchanged" in str(book(line(total_kwh=1200)).not_booked[0].reason)


def test_a_meter_known_without_its_leading_zeros_is_found(heatbilling, meter):
    heatbilling.load("readings", "contract,meter,date,value\nV1,4711,2024-03-31,0\n")
    book(line(id="00004711", total_kwh=5))
    assert readings("4711")[-1] == ("2024-06-10", 5)


def test_a_meters_error_flags_are_passed_on(meter):
    outcome = book(line(total_kwh=1500, status="SABOTAGE_ENCLOSURE"))
    assert (outcome.recorded, str(outcome.warnings[0])) == (
        1,
        f"Meter {METER} reports: SABOTAGE_ENCLOSURE",
    )


@pytest.mark.parametrize(
    "broken", ['{"id": "1", "total_kwh": 15', "[" * 50_000, "{}", "a;b"], ids=len
)
def test_a_line_that_is_no_telegram_refuses_the_file(meter, broken):
    with pytest.raises(Refusal, match="m, row 2: This line is no wmbusmeters telegram"):
        book(line(total_kwh=1500), broken)
    assert len(readings()) == 1


def test_further_daily_readings_cost_a_settlement_no_further_query(heatbilling, meter):
    def settled():
        with CaptureQueriesContext(connection) as queries:
            (bill,) = heatbilling.json("settle", "--until", "2025-03-31", "--today", "2025-04-01")
        return bill["kwh"], len(queries)

    first = date(2024, 3, 31).toordinal()
    days = [
        line(total_kwh=1000 + 40 * n, timestamp=str(date.fromordinal(first + n)))
        for n in range(1, 366)
    ]
    book(*days[:150], days[-1])
    settled()
    kwh, queries = settled()
    assert book(*days).recorded == 214
    assert settled()[1] <= queries
    assert settled()[0] == kwh == "14600"


NAMES = ["id", "media", "timestamp", "status", "total_kwh", "total_mj", "target_date", "target_kwh"]
VALUES = st.one_of(
    st.sampled_from(
        ["1e999999999", "1e-999999", "NaN", "[]", "true", "null", '"2001-01-01T00:00+23:59"']
    ),
    st.one_of(st.text(max_size=5), st.integers(), st.floats(), st.dates().map(str)).map(json.dumps),
)


@given(st.dictionaries(st.sampled_from(NAMES), VALUES))
def test_any_fields_end_in_counters_a_remark_or_a_refusal(fields):
    text = line(total_kwh=5)[:-1] + "".join(f',"{name}":{value}' for name, value in fields.items())
    with suppress(Refusal):
        (telegram,) = parsed(f"{text}}}".encode())
        assert telegram.counters or telegram.remarks
        assert all(0 <= counter.value < 10**10 for counter in telegram.counters)


@pytest.mark.samples
def test_each_public_telegram_gives_a_counter_or_the_reason_why_not():
    heat = parsed((SAMPLES / "meters" / "wmbusmeters_heat.jsonl").read_bytes())
    assert len(heat) == 78
    assert {str(remark) for telegram in heat for remark in telegram.remarks} == {
        "It is a cooling meter.",
        "Neither the timestamp nor the meter's clock gives a real date.",
    }
    for path in (SAMPLES / "meters").iterdir():
        dated = path.read_bytes().replace(b"1111-11-11", b"2026-08-01")
        for telegram in parsed(dated):
            assert bool(telegram.counters) == (telegram.meter != "78780102")
