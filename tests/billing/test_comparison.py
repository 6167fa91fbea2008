"""Each expected part is worked out by hand, from a base price of 480 EUR a year and 10 ct a kWh."""

from datetime import date
from decimal import Decimal as D
from fractions import Fraction
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from billing.comparison import parts_of_change
from billing.lines import Frame, lines_of, totals_of_lines
from billing.settlement import Settlement
from common.periods import Period, year_around
from tariffs.charges import Block, EnergyCharge, FixedCharge
from tariffs.season import USUAL_SEASON
from tests.billing.test_lines import price


def bill(
    year, kwh, *, month=1, kw=10, per_kw=48, blocks=((None, "0.10"),), vat=19, gross=False, fee=0
):
    period = Period(date(year, month, 1), date(year, 12, 31))
    common = period, D(vat), gross
    steps = tuple(Block(limit and D(limit), price(euros)) for limit, euros in blocks)
    charges = [
        FixedCharge("base", "Base", *common, price(per_kw), "year", D(kw), "", charged_by="months"),
        EnergyCharge("energy", "Energy", *common, steps),
        *([FixedCharge("fee", "Fee", *common, price(fee), "month", D(1), "")] if fee else []),
    ]
    whole = year_around(period.start, first_month=1)
    frame = Frame(whole, Fraction(period.days, whole.days), Period(date.min, date.max))
    lines = lines_of(charges, frame, lambda _, day: D(0 if day < period.start else kwh))
    contract = SimpleNamespace(billing_year=lambda day: year_around(day, first_month=1))
    totals = totals_of_lines(lines)
    return Settlement(contract, period, USUAL_SEASON, None, lines, totals, (), frame, None, {})


def parts(earlier, later):
    return {f"{p.cause} {p.label}".strip(): p.amount for p in parts_of_change(earlier, later)}


def test_a_leap_year_with_the_same_use_differs_in_nothing():
    assert parts(bill(2023, 10000), bill(2024, 10000)) == {}


def test_consumption_each_price_and_vat_are_told_apart():
    later = bill(2025, 11000, per_kw=50, blocks=[(None, "0.12")])
    assert parts(bill(2024, 10000, vat=7), later) == {
        "consumption": D("107.00"),
        "price Base": D("21.40"),
        "price Energy": D("235.40"),
        # Twelve points more on 1,820 EUR.
        "vat": D("218.40"),
    }


def test_a_short_period_is_stretched_by_season_for_heat_and_by_time_for_the_rest():
    # October to December hold 36 % of the heat: 360 EUR more base price and 640 EUR more heat.
    assert parts(bill(2024, 3600, month=10), bill(2025, 10000)) == {"length": D("1190.00")}


def test_heat_that_reaches_a_cheaper_block_is_no_change_of_price():
    blocks = [(10000, "0.10"), (None, "0.05")]
    change = parts(bill(2024, 9000, blocks=blocks), bill(2025, 12000, blocks=blocks))
    assert change == {"consumption": D("238.00")}


def test_another_capacity_and_a_new_or_dropped_price_have_parts_of_their_own():
    earlier, later = bill(2024, 10000), bill(2025, 10000, kw=8, fee=5)
    assert parts(earlier, later) == {"quantity Base": D("-114.24"), "new Fee": D("71.40")}
    assert parts(later, earlier) == {"quantity Base": D("114.24"), "dropped Fee": D("-71.40")}


def test_gross_prices_that_only_pass_vat_on_show_as_vat():
    earlier = bill(2024, 10000, vat=7, gross=True, per_kw=107, blocks=[(None, "0.107")])
    later = bill(2025, 10000, gross=True, per_kw=119, blocks=[(None, "0.119")])
    assert parts(earlier, later) == {"vat": D("240.00")}


cents = st.decimals(0, 99, places=2)
bills = st.builds(
    bill,
    st.integers(2023, 2026),
    st.integers(0, 10**6),
    month=st.integers(1, 12),
    kw=st.integers(0, 500),
    per_kw=cents,
    blocks=st.tuples(st.tuples(st.just(5000), cents), st.tuples(st.none(), cents)),
    vat=st.sampled_from([0, 7, 19]),
    gross=st.booleans(),
    fee=cents,
)


@given(bills, bills)
def test_the_parts_add_up_and_rounding_hides_no_more_than_cents(earlier, later):
    change = parts(earlier, later)
    assert sum(change.values()) == later.gross - earlier.gross
    assert abs(change.get("rounding", 0)) <= D("0.10")
