"""Doubtful readings, and readings as meters and their services deliver them."""

import json
from datetime import datetime

import pytest
from openpyxl import Workbook

from metering.queries import readings_of


@pytest.fixture
def house(village):
    village.on("2026-01-20").contract()
    return village


def warned(village, **which):
    return " ".join(village.settlement(**which)["warnings"])


def send(village, values, **more):
    lines = (
        json.dumps({"id": "68000001", "total_kwh": kwh, "timestamp": f"{day}T20:00:00Z", **more})
        for day, kwh in values.items()
    )
    return village.json(f"import meters {village.file(*lines, suffix='.jsonl')}")


def values(meter="Z-1"):
    return {str(each.day): each.value for each in readings_of([meter])[meter]}


def test_a_replacement_without_a_unit_is_questioned_until_someone_names_it(house):
    house.readings({"2024-12-31": "41.25"}, unit="MWh")
    rows = "V-1;Z-1;30.06.2025;51,75", "V-1;Z-2;30.06.2025;0", "V-1;Z-2;31.12.2025;7,5"
    imported = house.load("readings", "Vertrag;Zähler;Datum;Zählerstand", *rows)
    assert "the meter before it counts in MWh" in imported["warnings"][0]
    assert "the meter before it counts in MWh" in warned(house)
    house.load("meter-details --correct", "meter,unit", "Z-2,MWh")
    assert (house.settlement()["kwh"], warned(house)) == ("18000", "")


@pytest.mark.parametrize("more", [{}, {"expected_kwh": 18_000}])
def test_a_first_bill_of_18_kwh_is_doubted(village, more):
    village.on("2026-01-05").contract(**more)
    village.readings({"2024-12-31": 41, "2025-12-31": 59})
    assert "counts in MWh" in warned(village)


def test_a_standstill_in_winter_is_doubted_and_its_days_can_be_estimated(village):
    village.on("2026-01-05").contract(start="2024-01-01")
    stuck = dict.fromkeys(["2025-06-30", "2025-10-31", "2025-12-31"], 28_500)
    village.readings({"2023-12-31": 0, "2024-12-31": 18_000} | stuck)
    assert "stood still since 2025-06-30" in warned(village)
    village.load("meter-faults", "Zähler;Defekt ab;Defekt bis", "Z-1;01.07.2025;31.12.2025")
    # January to June hold 7/12 of a year, so 28,500 kWh are 18,000 a year, and 7,500 are left.
    assert village.settlement()["kwh"] == "18000"
    assert "faulty" in warned(village) and "stood still" not in warned(village)
    village.issue()
    text = " ".join(" ".join(village.pdf_pages("RE-000002")).split())
    assert "7.500 kWh geschätzt (§ 21" in text
    village.on("2027-01-05").readings({"2026-12-31": 46_000})
    years = village.json("settle --until 2026-12-31")
    assert [(each["status"], each["kwh"]) for each in years[1:]] == [
        ("issued", "18000"),
        ("draft", "17500"),
    ]
    village.run("verify")


def test_an_estimated_value_is_printed_as_one(house):
    house.readings({"2024-12-31": 0})
    house.load("readings", "Zähler;Datum;Stand;Ableseart", "Z-1;31.12.2025;18000;geschätzt")
    assert "estimated, not read" in warned(house)
    house.issue()
    assert "31.12.2025, geschätzt" in " ".join(house.pdf_pages("RE-000001"))


@pytest.mark.parametrize("files", [1, 4])
def test_one_spike_shuts_out_no_right_value(house, files):
    house.readings({"2024-12-31": 41_200}, meter="68000001")
    sent = {"2025-10-30": 53_000, "2025-10-31": 530_600, "2025-11-01": 53_120, "2025-12-31": 59_200}
    for part in [sent] if files == 1 else [{day: kwh} for day, kwh in sent.items()]:
        send(house, part)
    assert list(values("68000001").values()) == [41_200, 53_000, 53_120, 59_200]
    assert (house.settlement()["kwh"], warned(house)) == ("18000", "")
    house.run("verify")


def test_a_qundis_due_date_is_booked_and_a_strange_one_reported(house):
    house.readings({"2024-12-31": 41_200}, meter="68000001")
    due = {"last_year_date": "2025-12-31", "last_year_energy_consumption_kwh": 59_200}
    result = send(house, {"2026-01-19": 62_000}, **due, billing_date="2025-11-30")
    assert house.settlement()["kwh"] == "18000"
    assert "“billing_date” is not understood" in result["warnings"][0]


def test_kwh_rounded_from_gj_contradict_no_reading_in_gj(house):
    house.readings({"2024-12-31": "10", "2025-12-31": "75.001"}, meter="68000001", unit="GJ")
    result = send(house, {"2025-12-31": 20833.611111})
    assert (result["skipped"], result["warnings"]) == (1, [])


SHAPES = {
    "midnight": "Vertrag;Zähler;Datum;Stand|V-1;Z-1;01.01.2025 00:00;41200"
    "|V-1;Z-1;01.01.2026 00:00;59200",
    "midnight behind month ends": "Vertrag;Zähler;Datum;Stand|V-1;Z-1;31.12.2024 00:00;41200"
    "|V-1;Z-1;31.12.2025 00:00;59200",
    "times": "Vertrag;Zähler;Datum;Uhrzeit;Stand|V-1;Z-1;31.12.2024;23:00;41200"
    "|V-1;Z-1;31.12.2025;23:00;59200|V-1;Z-1;31.12.2025;06:00;59120",
    "dates as headers": "Stände Musterdorf (kWh)"
    "|Vertrag;Name;Zähler;31.12.2024;30.06.2025;31.12.2025"
    "|V-1;Beispiel;Z-1;41.200;;59.200",
    "unit in the title": "Alle Werte in MWh"
    "|Vertrag;Zähler;Stand 31.12.2024;Stand 31.12.2025;Verbrauch"
    "|V-1;Z-1;41,2;59,2;18",
    "old and new": "Vertrag;Zähler;Datum alt;Stand alt;Datum neu;Stand neu"
    "|V-1;Z-1;31.12.2024;41200;31.12.2025;59200",
    "a period": "Vertrag;Zähler;von;bis;Anfangsstand (kWh);Endstand (kWh)"
    "|V-1;Z-1;01.01.2025;31.12.2025;41200;59200",
    "old and new as adjectives": "Vertrag;Zähler;Beginn;Ende;Alter Stand;Neuer Stand"
    "|V-1;Z-1;01.01.2025;31.12.2025;41200;59200",
    "from and until": "Vertrag;Zähler;Datum Beginn;Stand Beginn;Datum bis;Stand bis"
    "|V-1;Z-1;01.01.2025;41200;31.12.2025;59200",
    "heat beside a day": "Vertrag;Zähler;Wärme 31.12.2024;Wärme 31.12.2025|V-1;Z-1;41200;59200",
    "pairs under like headers": "Vertrag;Zähler;Datum;Zählerstand;Datum;Zählerstand"
    "|V-1;Z-1;31.12.2024;41200;31.12.2025;59200",
    "months as headers": "Zählerstände|Vertrag;Zähler;Dez 2024;Stand 12/2025|V-1;Z-1;41200;59200",
    "units after values": "Vertrag;Zähler;31.12.2024;Einheit;31.12.2025;Einheit"
    "|V-1;Z-1;41200;kWh;59,2;MWh",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_tables_as_they_come(house, shape):
    house.load("readings", *SHAPES[shape].split("|"))
    assert list(values()) == ["2024-12-31", "2025-12-31"]
    assert house.settlement()["kwh"] == "18000"


def test_bare_months_may_head_a_consumption_and_are_not_read(house):
    file = house.file("Vertrag;Zähler;Jan 2025;Feb 2025", "V-1;Z-1;3000;3100")
    assert "Required columns are missing" in house.refused(f"import readings {file}")


def test_a_meter_number_written_as_a_decimal_is_the_known_meter(house):
    house.readings({"2024-12-31": 41_200}, meter="68410200")
    house.readings({"2025-12-31": 59_200}, meter="68410200.0")
    assert list(values("68410200").values()) == [41_200, 59_200]


def test_a_first_winter_month_of_3_kwh_is_doubted(village):
    village.on("2026-01-05").contract(start="2025-12-01", billing_interval="monthly")
    village.readings({"2025-11-30": 41, "2025-12-31": 44})
    assert "Perhaps the meter counts in MWh" in warned(village)


@pytest.mark.parametrize("alone", [True, False])
def test_two_sound_values_outvote_a_spike_that_the_capacity_allows(house, alone):
    house.readings({"2024-12-31": 41_200}, meter="68000001")
    spike, sound = {"2025-10-31": 83_060}, {"2025-11-30": 56_120, "2025-12-31": 59_200}
    for part in [spike, sound] if alone else [spike | sound]:
        send(house, part)
    assert list(values("68000001").values()) == [41_200, 56_120, 59_200]


def test_a_workbook_keeps_its_times_of_day(house):
    book = Workbook()
    book.active.append(["Vertrag", "Zähler", "Datum", "Stand"])
    for moment, kwh in [((2025, 1, 1), 0), ((2025, 12, 31, 6), 17_900), ((2026, 1, 1), 18_000)]:
        book.active.append(["V-1", "Z-1", datetime(*moment), kwh])  # noqa: DTZ001
    book.save(house.folder / "r.xlsx")
    house.run("import readings r.xlsx")
    assert values() == {"2024-12-31": 0, "2025-12-31": 18_000}


def test_a_reading_services_export_with_a_silent_and_a_strange_meter(house):
    house.readings({"2024-12-31": "41.2"}, unit="MWh")
    table = (
        "Zählerseriennummer;Auslesezeit;Energie 1 Wärmeenergie;Einheit;Volumen 1;Einheit",
        "Z-1;30.11.2025 23:10:00;;MWh;;m³",
        "Z-1;31.12.2025 23:12:05;59,200;MWh;1843,22;m³",
        "Z-9;31.12.2025 23:12:09;2210,400;MWh;61843,22;m³",
    )
    assert "Z-9" in house.refused(f"import readings {house.file(*table)}")
    notes = " ".join(house.load("readings --skip-unknown", *table)["warnings"])
    assert "(1): Z-1" in notes and "left out (1): Z-9" in notes
    assert house.settlement()["kwh"] == "18000"


def test_two_swapped_meters_are_named(house):
    house.contract("V-2", customer="K-2", expected_kwh=9000)
    house.readings({"2024-12-31": 900_000})
    house.readings({"2024-12-31": 3000}, contract="V-2", meter="Z-2")
    rows = "Z-1,2025-12-31,12000", "Z-2,2025-12-31,918000"
    first, _ = house.load("readings", "meter,date,value", *rows)["warnings"]
    assert "swapped with meter Z-2, and it is 918000 kWh" in first


def test_the_night_counts_silent_stopped_and_flagged_meters(house):
    house.readings({"2024-12-31": 0}, meter="68000001")
    send(house, dict.fromkeys(["2025-11-15", "2025-12-15"], 14_000))
    send(house, dict.fromkeys(["2026-01-01", "2026-01-02", "2026-01-03"], 14_000), status="LEAK")
    report = house.attempt("nightly").stdout
    assert all(
        f"{what}: 1" in report for what in ("Standing still", "Reporting an error", "Silent")
    )
