from datetime import date
from decimal import Decimal as D
from fractions import Fraction

import pytest

from common.periods import Period, Timeline
from metering.network.figures import Co2Cost, Network, Share, year_before
from tariffs.market import RateSeries
from tariffs.season import USUAL_SEASON, Season

JANUARY = Period(date(2024, 1, 1), date(2024, 1, 31))
YEAR = Period(date(2024, 1, 1), date(2024, 12, 31))
MILD = Network(degree_days={date(2023, 1, 1): D(600), date(2024, 1, 1): D(400)})


def test_a_mild_month_is_raised_to_the_mean_of_the_recorded_years():
    assert MILD.weather(JANUARY).adjusted(D(2000), USUAL_SEASON) == 2500  # 2,000 x 500 / 400


def test_hot_water_does_not_follow_the_weather():
    season = Season(hot_water_share=Fraction(1, 5))
    assert MILD.weather(JANUARY).adjusted(D(2000), season) == 2400  # 400 + 1,600 x 500 / 400


def test_part_of_a_month_takes_its_days_share_of_the_degree_days():
    weather = MILD.weather(Period(date(2024, 1, 1), date(2024, 1, 10)))
    assert weather.actual == Fraction(4000, 31)


def test_one_missing_month_leaves_the_weather_unknown():
    assert MILD.weather(Period(date(2024, 1, 1), date(2024, 2, 1))) is None


def test_a_month_without_heating_days_is_left_as_measured():
    summer = Network(degree_days={date(2023, 1, 1): D(20), date(2024, 1, 1): D(0)})
    assert summer.weather(JANUARY).adjusted(D(300), USUAL_SEASON) == 300


@pytest.mark.parametrize(
    ("year", "stands"), [(2022, False), (2023, True), (2024, True), (2025, False)]
)
def test_only_the_periods_own_years_and_the_one_before_may_stand_for_it(year, stands):
    network = Network({(year, "greenhouse_gases"): D(85)})
    assert (network.figure("greenhouse_gases", YEAR) == (year, 85)) is stands


def test_a_mix_that_does_not_add_up_is_not_shown():
    assert Network(mixes={2024: [Share("Holz", "Kessel", D(80))]}).mix(YEAR) is None


def test_the_average_customer_is_scaled_by_season():
    network = Network({(2024, "average_kwh"): D(20000)})
    assert network.average_kwh(JANUARY, USUAL_SEASON) == 3400  # 170 per mille


def test_a_co2_price_is_not_carried_into_a_new_year_and_the_networks_own_wins():
    statutory = RateSeries(Timeline([(date(2024, 1, 1), D(45))]), date(2024, 12, 31))
    assert [Network().co2_price(year, statutory) for year in (2024, 2025)] == [45, None]
    assert Network({(2024, "co2_price"): D("83.68")}).co2_price(2024, statutory) == D("83.68")


def test_co2_cost_includes_vat():
    # 10,000 kWh x 1.25 x 0.2 kg = 2.5 t, at 45 EUR and 19 %
    cost = Co2Cost(YEAR, D(10000), D("1.25"), D("0.2"), D(45), D(19))
    assert (cost.kilograms, cost.gross) == (2500, D("133.88"))


def test_the_year_before_keeps_a_leap_day():
    february = Period(date(2025, 2, 1), date(2025, 2, 28))
    assert year_before(february) == Period(date(2024, 2, 1), date(2024, 2, 29))
