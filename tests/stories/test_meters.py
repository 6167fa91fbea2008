"""More than one plain heat meter: sub-meters, factors, water, and measured figures."""

import json
from datetime import date
from decimal import Decimal

import pytest

from billing.models import Draft
from billing.queries import contract_facts
from common.errors import MissingFact
from common.periods import Period
from metering.explanation import meter_uses
from metering.figures import figure
from tariffs.season import USUAL_SEASON

YEAR = Period(date(2025, 1, 1), date(2025, 12, 31))
NEXT_YEAR = Period(date(2026, 1, 1), date(2026, 12, 31))


@pytest.fixture
def house(village):
    village.on("2026-01-05").contract()
    village.readings({"2024-12-31": 0, "2025-12-31": 30_000})
    return village


@pytest.fixture
def annex(house):
    house.contract("V-2", customer="K-2", name="Otto Probe")
    house.readings({"2024-12-31": 0}, contract="V-2", meter="Z-2")
    house.load("meter-details", "meter,deducted_from", "Z-2,Z-1")
    return house


def read_annex(village, values, meter="Z-2", **more):
    village.readings(values, contract="V-2", meter=meter, **more)


def measured(name, period=YEAR):
    facts = contract_facts(["V-1"])["V-1"]
    return figure(name, facts.contract, period, gauge=facts.gauge, season=USUAL_SEASON).value


def test_a_sub_meter_is_deducted_and_its_correction_reaches_the_main_meters_bill(annex):
    read_annex(annex, {"2025-12-31": 8000})
    assert [annex.settlement(contract=each)["kwh"] for each in ("V-1", "V-2")] == ["22000", "8000"]
    annex.issue()
    assert "8.000 kWh werden abgezogen" in " ".join(" ".join(annex.pdf_pages("RE-000001")).split())
    read_annex(annex, {"2025-12-31": 9000}, options="--correct")
    differences = dict(Draft.objects.values_list("contract", "difference"))
    assert differences == {"V-1": Decimal("-119.00"), "V-2": Decimal("119.00")}
    annex.run("verify")


def test_a_negative_rest_holds_the_bill(annex):
    read_annex(annex, {"2025-12-31": 31_000})
    assert "more than the 30000 kWh of their main meter" in annex.settlement()["reason"]


def test_a_deduction_outlives_an_exchange_and_ends_on_its_day(annex):
    read_annex(annex, {"2025-03-31": 3000})
    read_annex(annex, {"2025-03-31": 0, "2025-09-30": 2000, "2025-12-31": 5000}, meter="Z-3")
    assert annex.settlement()["kwh"] == "22000"
    annex.load("meter-details", "meter,deducted_from,from", "Z-3,none,2025-10-01")
    assert annex.settlement()["kwh"] == "25000"


def test_an_estimated_sub_meter_evens_out_in_the_main_meters_next_year(annex):
    # January to March hold 45 %, so the year is estimated at 10,000 kWh.
    read_annex(annex, {"2025-03-31": 4500})
    annex.issue()
    annex.on("2027-01-05").readings({"2026-12-31": 60_000})
    read_annex(annex, {"2026-12-31": 19_000})
    years = annex.json("settle --until 2026-12-31 --contract V-1")
    assert [(e["status"], e["kwh"]) for e in years] == [("issued", "20000"), ("draft", "21000")]


def test_no_meter_is_deducted_in_a_circle(annex):
    table = annex.file("meter,deducted_from", "Z-1,Z-2")
    assert "deducted from itself" in annex.refused(f"import meter-details {table}")


def test_a_factor_multiplies_and_a_new_one_needs_the_reading_of_its_eve(house):
    house.load("meter-details", "meter,factor", "Z-1,2")
    assert house.settlement()["kwh"] == "60000"
    house.load("meter-details", "meter,factor,from", "Z-1,0.5,2025-07-01")
    assert "its reading of 2025-06-30" in house.settlement()["reason"]
    house.readings({"2025-06-30": 20_000})
    assert house.settlement()["kwh"] == "45000"


def test_water_is_exchanged_and_estimated_by_days_apart_from_the_heat(house):
    house.load(
        "readings",
        "contract,meter,date,value,unit,measures",
        "V-1,W-1,2024-12-31,100,m3,Warmwasser",
    )
    house.run("exchange-meter W-1 W-2 --on 2025-01-31 --last 103.1 --first 0")
    house.load("readings", "meter,date,value", "W-2,2025-04-10,6.9")
    gauge = contract_facts(["V-1"])["V-1"].gauge
    water = gauge.measure(YEAR, season=USUAL_SEASON, measures="hot-water")
    # 10 m³ in 100 days.
    assert (water.quantity, water.is_estimated) == (Decimal("36.5"), True)
    assert [use.kwh for use in meter_uses(water)] == [Decimal("3.1"), Decimal("33.4")]
    assert house.settlement()["kwh"] == "30000"


def test_a_figure_from_a_table_holds_for_its_year_alone(house):
    house.load("measured-figures", "Vertrag;Jahr;Höchstleistung (kW)", "V-1;2025;12,5")
    assert (measured("peak_load"), measured("full_load_hours")) == (Decimal("12.5"), 2000)
    with pytest.raises(MissingFact, match="Peak load of 2026-01-01"):
        measured("peak_load", NEXT_YEAR)


def test_telegrams_give_cooling_return_temperature_and_a_peak_of_their_own_year(village):
    village.on("2026-01-05").contract()
    village.readings({"2024-12-30": 0}, meter="68000001")
    days = [date(2024, 12, 31), *(month.end for month in YEAR.by_month())]
    lines = [
        json.dumps(
            {
                "id": "68000001",
                "timestamp": f"{day}T20:00:00Z",
                "total_kwh": 1163 * count,
                "total_volume_m3": 25 * count,
                "return_temperature_c": 50 if count > 6 else 40,
                # Last year's peak stays in the register until it is reset.
                "max_power_kw": 14 if count < 3 else 9,
            }
        )
        for count, day in enumerate(days)
    ]
    village.run(f"import meters {village.file(*lines[:9], suffix='.jsonl')}")
    with pytest.raises(MissingFact):
        measured("cooling")
    village.run(f"import meters {village.file(*lines, suffix='.jsonl')}")
    assert [measured(name) for name in ("cooling", "return_temperature", "peak_load")] == [
        40,
        45,
        9,
    ]


def test_a_sub_meter_that_counts_too_little_is_doubted_on_the_main_meters_bill(village):
    village.on("2026-01-05").contract()
    village.contract("V-2", customer="K-2", name="Otto Probe")
    village.readings({"2024-12-31": 0, "2025-12-31": 30_000})
    village.readings({"2024-12-31": 0, "2025-12-31": 8}, contract="V-2", meter="Z-2")
    village.load("meter-details", "meter,deducted_from", "Z-2,Z-1")
    [warning] = village.settlement()["warnings"]
    assert "meter Z-2, 8 kWh on 2025-12-31, is implausible" in warning


@pytest.mark.parametrize("measures", ["hot-water", "make-up-water"])
def test_litres_taken_for_cubic_metres_are_doubted_in_the_first_year(village, measures):
    price = f'[component.water]\nlabel = "Wasser"\nunit = "EUR/m³"\nmeasures = "{measures}"\n'
    village.on("2026-01-05").tariff(price + "price = 10")
    village.contract(tariff="own")
    village.readings({"2024-12-31": 0, "2025-12-31": 10_000})
    rows = f"V-1,W-1,2024-12-31,0,{measures}", f"V-1,W-1,2025-12-31,36500,{measures}"
    village.load("readings", "contract,meter,date,value,measures", *rows)
    [warning] = village.settlement()["warnings"]
    assert "more than 15 kW can heat" in warning
