"""The network's figures, worked out from the fuel. The expected values are hand calculations."""

from datetime import date
from decimal import Decimal as D

import pytest

from common.errors import Refusal
from common.periods import Period
from letters.missing_figures import missing_figures
from metering.network.operations import record_plant_year
from metering.network.plant import plant_figures
from metering.network.queries import networks

TODAY = date(2026, 1, 5)


def test_wood_with_an_oil_boiler_for_the_peaks():
    # 650,000 kWh of wood give 552,500 of heat, and 50,000 kWh of oil give 45,000.
    plant = plant_figures({"wood_chips": D(1000), "oil": D(5000)}, sold_kwh=D(500_000))
    assert [each.percent for each in plant.mix] == [D("92.5"), D("7.5")]
    assert plant.figures == {
        "renewable_percent": D("92.5"),
        "primary_energy_factor": D("0.37"),
        "greenhouse_gases": 57,
        "fuel_factor": D("1.4"),
        "emission_factor": D("0.01903"),
    }


def test_heat_from_biogas_has_the_least_factor_that_the_law_allows_and_no_priced_co2():
    figures = plant_figures({"biogas_heat": D(600)}, sold_kwh=D(480_000)).figures
    assert (figures["primary_energy_factor"], figures["emission_factor"]) == (D("0.2"), 0)


@pytest.fixture
def street(village):
    village.on("2026-01-05").contract()
    village.contract("V-2", customer="K-2")
    village.readings({"2024-12-31": 0, "2025-12-31": 30_000})
    village.readings({"2024-12-31": 0, "2025-12-31": 20_000}, contract="V-2", meter="Z-2")
    return village


def test_the_fuel_and_the_meters_leave_a_bill_lacking_only_degree_days(street):
    record_plant_year(2025, {"wood_chips": D(110)}, heat_fed_in=D("62.5"))
    [note] = missing_figures([("village", Period(date(2025, 1, 1), date(2025, 12, 31)))])
    assert "degree days" in str(note)
    network = networks()["village"]
    losses = network.losses(TODAY)
    assert (losses.year, losses.mwh, losses.percent) == (2025, D("12.5"), 20)
    assert network.renewable_share(TODAY) == (2025, 100)
    assert network.figures[2025, "average_kwh"] == 25_000


def test_a_correction_drops_the_fuel_that_it_no_longer_names(street):
    record_plant_year(2025, {"oil": D(7000)})
    record_plant_year(2025, {"pellets": D(14)}, correct=True)
    assert [each.source for each in networks()[""].mixes[2025]] == ["Holzpellets"]


def test_amounts_in_another_unit_and_unread_meters_are_refused(street):
    with pytest.raises(Refusal, match="does not go with 50 MWh sold"):
        record_plant_year(2025, {"pellets": D(14_000)})
    street.contract("V-3", customer="K-3")
    table = street.file("year,heat_fed_in", "2025,62.5")
    assert "contracts without the readings: 1" in street.refused(f"import network {table}")
