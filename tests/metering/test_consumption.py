from datetime import date
from decimal import Decimal as D
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.errors import MissingFact
from common.periods import Period, Timeline
from customers.contract import Contract
from metering.consumption import Gauge
from metering.explanation import derivation, meter_uses
from metering.supply import Reading, Supply
from tariffs.season import USUAL_SEASON

day = date.fromisoformat
YEAR = Period(day("2024-01-01"), day("2024-12-31"))
NEXT_YEAR = Period(day("2025-01-01"), day("2025-12-31"))


def tenant(start="2024-01-01", end=None, expected_kwh=None):
    nothing = Timeline([])
    return Contract(
        start, "K", "P", False, day(start), end and day(end), 1, nothing, nothing, expected_kwh
    )


def meter(name, text, unit="kWh", **on_last):
    pairs = [each.split("=") for each in text.split()]
    readings = [Reading(name, day(on), D(value), unit) for on, value in pairs]
    return [*readings[:-1], readings[-1]._replace(**on_last)]


def measure(*meters, period=YEAR, tenants=None, estimates=(), cuts=()):
    supply = Supply({each[0].meter: each for each in meters}, tenants or [tenant()], estimates)
    used = Gauge(supply).measure(period, season=USUAL_SEASON, cuts=cuts)
    assert sum(use.kwh for use in meter_uses(used)) == used.kwh
    assert f"{used.kwh} kWh" in next(derivation(used).lines())
    return used


def warnings(used):
    return " ".join(map(str, used.warnings))


def test_a_rollover_is_billed_only_once_confirmed():
    with pytest.raises(MissingFact, match="falls from 99200"):
        measure(meter("A", "2023-12-31=99200 2024-12-31=700"))
    used = measure(meter("A", "2023-12-31=99200 2024-12-31=700", rollover_at=D(100000)))
    assert (used.kwh, used.warnings) == (1500, ())


def test_a_stray_zero_is_flagged_and_not_read_as_a_reset():
    used = measure(meter("A", "2023-12-31=40000 2024-06-30=0 2024-12-31=40050"))
    assert used.kwh == 50
    assert "on 2024-06-30, 0, is below" in warnings(used)


def test_a_counter_that_began_anew_is_held_though_it_passes_its_old_state():
    readings = "2023-12-31=500 2024-01-31=0 2024-02-29=200 2024-03-31=400 2024-12-31=900"
    with pytest.raises(MissingFact, match="falls from 500"):
        measure(meter("A", readings))


def test_a_fall_holds_only_the_period_that_it_touches():
    readings = meter("A", "2023-12-31=900 2024-12-31=10 2025-12-31=510")
    assert measure(readings, period=NEXT_YEAR).kwh == 500


def test_a_closing_reading_that_the_next_one_contradicts_is_doubted():
    used = measure(meter("A", "2023-12-31=1000 2024-12-31=90000 2025-01-31=9500"))
    assert "falls from 90000" in warnings(used)


def test_an_exchange_adds_both_meters_up():
    old = meter("A", "2023-12-31=50000 2024-06-10=56000")
    used = measure(old, meter("B", "2024-06-10=0.002 2024-12-31=4.002", "MWh"))
    assert (used.kwh, used.warnings) == (10000, ())
    assert [(use.meter, use.kwh) for use in meter_uses(used)] == [("A", 6000), ("B", 4000)]


def test_an_exchange_without_the_old_meters_last_reading_is_held():
    with pytest.raises(MissingFact, match="exchange needs both"):
        measure(meter("A", "2023-12-31=50000"), meter("B", "2024-06-10=0 2024-12-31=4000"))


def test_no_heat_flows_between_a_removal_and_the_next_meter():
    old = meter("A", "2023-12-31=0 2024-06-10=6000", removed=True)
    assert measure(old, meter("B", "2024-09-01=10 2024-12-31=4010")).kwh == 10000


def test_meters_side_by_side_add_up_with_a_warning_and_all_need_reading():
    first = meter("A", "2023-12-31=0 2024-12-31=700")
    used = measure(first, meter("B", "2023-12-31=0 2024-12-31=300"))
    assert used.kwh == 1000
    assert "side by side" in warnings(used)
    with pytest.raises(MissingFact, match="Meter B counts beside another"):
        measure(first, meter("B", "2023-12-31=0 2024-05-01=100"))


def test_gigajoules_are_converted():
    assert measure(meter("A", "2023-12-31=10.00 2024-12-31=46.00", "GJ")).kwh == 10000


def test_a_missing_opening_reading_holds():
    with pytest.raises(MissingFact, match="opening reading of 2023-12-31"):
        measure(meter("A", "2024-01-02=0 2024-12-31=700"))


def test_the_reading_of_a_move_in_also_ends_the_previous_tenant():
    tenants = [tenant(end="2024-06-30"), tenant("2024-07-01")]
    readings = meter("A", "2023-12-31=0 2024-07-01=6000 2024-12-31=10000")
    found = [
        measure(readings, period=p, tenants=tenants) for p in YEAR.split_at([day("2024-07-01")])
    ]
    assert [(used.kwh, used.warnings) for used in found] == [(6000, ()), (4000, ())]


def test_an_estimate_goes_on_at_the_rate_of_the_readings():
    # January to March are 450 of 1000.
    used = measure(meter("A", "2023-12-31=1000 2024-03-31=5500"))
    assert used.kwh == 10000
    assert "estimated" in warnings(used)
    assert meter_uses(used)[0].closing.value == 11000


def test_an_estimate_falls_back_on_the_expected_demand_and_else_holds():
    opening = meter("A", "2023-12-31=1000")
    assert measure(opening, tenants=[tenant(expected_kwh=D(8000))]).kwh == 8000
    with pytest.raises(MissingFact, match="expected_kwh"):
        measure(opening)


@pytest.mark.parametrize(
    ("later", "first_year", "second_year"),
    [
        ("2025-12-31=25000", 10000, 14000),
        ("2024-09-30=7000 2025-12-31=25000", 10000, 14000),
        ("2024-12-31=10500 2025-12-31=25000", 9500, 14500),
        # 3100 kWh over 550 + 1000 parts, of which 550 fall into the first year.
        ("2025-12-31=8600", 5600, 2000),
    ],
)
def test_a_billed_estimate_stands_until_a_reading_overrules_it(later, first_year, second_year):
    known = "2023-12-31=1000 2024-03-31=5500"
    billed = measure(meter("A", known)).estimates
    readings = meter("A", f"{known} {later}")
    assert measure(readings, estimates=billed).kwh == first_year
    assert measure(readings, estimates=billed, period=NEXT_YEAR).kwh == second_year


def test_a_billed_estimate_falls_with_the_reading_that_it_rests_on():
    billed = measure(meter("A", "2023-12-31=1000 2024-03-31=55000")).estimates
    assert measure(meter("A", "2023-12-31=1000 2024-03-31=5500"), estimates=billed).kwh == 10000


def test_a_reading_that_came_after_a_billed_estimate_sets_the_rate_of_the_next():
    tenants = [tenant(expected_kwh=D(10000))]
    billed = measure(meter("A", "2023-12-31=1000"), tenants=tenants).estimates
    # 2,250 kWh in the 45 % of a year that January to March weigh.
    readings = meter("A", "2023-12-31=1000 2024-03-31=3250")
    assert measure(readings, tenants=tenants, estimates=billed).kwh == 10000
    assert measure(readings, tenants=tenants, estimates=billed, period=NEXT_YEAR).kwh == 5000


def test_an_estimate_from_a_new_meters_first_reading_opens_the_next_period():
    old = meter("A", "2023-12-31=1000 2024-03-31=5500")
    billed = measure(old, meter("B", "2024-03-31=0")).estimates
    new = meter("B", "2024-03-31=0 2025-12-31=20000")
    assert measure(old, new, estimates=billed, period=NEXT_YEAR).kwh == 14500


@given(
    st.dictionaries(
        st.dates(day("2024-01-02"), day("2025-06-30")), st.decimals(0, 9000, places=2), min_size=1
    ),
    st.sets(st.dates(day("2024-01-02"), YEAR.end), max_size=6),
)
def test_slices_add_up_to_the_whole(steps, first_days):
    days = [day("2023-12-31"), *sorted(steps)]
    values = accumulate((steps[each] for each in days[1:]), initial=D("17.5"))
    readings = [Reading("A", on, value) for on, value in zip(days, values, strict=True)]
    parts = YEAR.split_at(first_days)
    whole = measure(readings, cuts=[part.end for part in parts])
    alone = [measure(readings, period=part).kwh for part in parts]
    assert [whole.within(part) for part in parts] == alone
    assert sum(alone) == measure(readings).kwh
    assert min(alone) >= 0
