"""Two years in a row are estimated, and then readings turn up."""

import pytest


@pytest.fixture
def estimated_twice(village):
    """2024 and 2025 are each billed with the expected 20,000 kWh."""
    village.on("2026-01-05").contract(start="2024-01-01", expected_kwh=20_000)
    village.readings({"2023-12-31": 0})
    for year in (2024, 2025):
        village.issue(f"{year}-12-31")
    assert years(village) == [("issued", "20000")] * 2
    return village


def years(village):
    return [(each["status"], each["kwh"]) for each in village.json("settle --until 2025-12-31")]


def test_a_reading_of_the_first_years_end_stands_on_both_corrections(estimated_twice):
    village = estimated_twice
    village.readings({"2024-12-31": 18_000})
    assert years(village) == [("draft", "18000"), ("draft", "22000")]
    village.issue()
    told = village.run("explain V-1").stdout
    assert "from 0 kWh (2023-12-31, read) to 18000 kWh (2024-12-31, read) = 18000 kWh" in told
    assert "from 18000 kWh (2024-12-31, read) to 40000 kWh (2025-12-31, estimated)" in told


@pytest.mark.parametrize(
    ("day", "value", "first_year"),
    [
        # December has 160 of the 1,160 per mille that are left: 2,560 of 18,560 kWh.
        ("2024-11-30", 21_440, 24_000),
        # January has 170 of the 1,170 per mille until then: 2,890 of 19,890 kWh.
        ("2025-01-31", 19_890, 17_000),
    ],
)
def test_a_reading_that_contradicts_the_first_estimate_corrects_both(
    estimated_twice, day, value, first_year
):
    village = estimated_twice
    village.readings({day: value})
    kwh = [str(first_year), str(40_000 - first_year)]
    assert years(village) == [("draft", each) for each in kwh]
    village.issue()
    assert years(village) == [("issued", each) for each in kwh]
    village.run("verify")


def test_readings_that_fit_both_estimates_correct_nothing(estimated_twice):
    estimated_twice.readings({"2024-06-30": 11_000, "2025-06-30": 33_000})
    assert years(estimated_twice) == [("issued", "20000")] * 2


def bills(village):
    found = village.json("settle --until 2025-12-31")
    return [(each["contract"], each["status"], each["kwh"]) for each in found]


@pytest.mark.parametrize("move_out", [{}, {"2025-03-31": 9000}])
def test_issuing_an_estimate_after_a_vacancy_moves_nothing(village, move_out):
    house = {"expected_kwh": 20_000, "supply_point": "P"}
    village.on("2026-01-05").contract(start="2025-01-01", end="2025-03-31", **house)
    village.contract("V-2", start="2025-11-01", customer="K-2", **house)
    village.readings({"2024-12-31": 0, **move_out})
    village.issue()
    # January to March have 450 per mille, November and December 280.
    issued = [("V-1", "issued", "9000"), ("V-2", "issued", "5600")]
    assert bills(village) == issued
    village.on("2026-04-05").readings({"2026-03-31": 30_000})
    assert bills(village) == issued
    village.run("verify")


def test_the_next_tenants_estimate_may_be_issued_first(village):
    village.on("2026-01-05").contract(end="2025-06-30", expected_kwh=20_000, supply_point="P")
    village.contract("V-2", start="2025-07-01", customer="K-2", expected_kwh=8000, supply_point="P")
    village.readings({"2024-12-31": 0})
    village.run("settle --until 2025-12-31 --contract V-2 --issue --accept-warnings")
    # Later readings, which give the second tenant a rate of their own, change nothing either.
    village.on("2026-04-05").readings({"2026-01-31": 20_000, "2026-03-31": 26_000})
    # The first half of the year has 583 1/3 per mille.
    assert bills(village) == [("V-1", "draft", "11667"), ("V-2", "issued", "3333")]
    assert "By each tenant's estimate" in village.run("explain V-1").stdout
    village.issue()
    assert bills(village) == [("V-1", "issued", "11667"), ("V-2", "issued", "3333")]
    village.run("verify")
