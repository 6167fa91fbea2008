"""Faults of pro-rating and rounding that other billing systems have shipped."""

from datetime import date
from decimal import Decimal as D
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from billing.lines import Frame, joined, lines_of
from billing.totals import totals_of
from common.derivation import Step
from common.periods import ONE_DAY, Period, year_around
from common.text import verbatim
from tariffs.charges import Block, Charges, EnergyCharge, FixedCharge, Price

YEAR = Period(date(2024, 1, 1), date(2024, 12, 31))


def price(euros):
    return Price(D(euros), D(euros), "EUR", Step(verbatim("given")))


def fixed(euros, period, per="year", **more):
    return FixedCharge("base", "Base", period, D(19), False, price(euros), per, D(1), "", **more)


def energy(period, *blocks):
    steps = tuple(Block(limit and D(limit), price(euros)) for limit, euros in blocks)
    return EnergyCharge("energy", "Energy", period, D(19), False, steps)


def lines(charges, period, used=None, begins=date(2000, 1, 1)):
    year = year_around(period.start, first_month=1)
    return lines_of(
        joined([Charges((charge,)) for charge in charges]),
        Frame(year, Fraction(period.days, year.days), Period(begins, date.max)),
        lambda _, day: D(0) if day < period.start else D(used[day]),
    )


def amount(charge):
    [line] = lines([charge], charge.period)
    return line.amount


def test_february_is_divided_by_its_own_days():
    days = Period(date(2024, 2, 27), date(2024, 2, 29))
    assert amount(fixed(62, days, "month", charged_by="months")) == D("6.41")


def test_each_month_of_a_slice_has_its_own_divisor():
    days = Period(date(2025, 1, 25), date(2025, 2, 2))
    assert amount(fixed(62, days, "month", charged_by="months")) == D("18.43")


def test_a_short_period_is_divided_by_the_days_of_its_year():
    assert amount(fixed(732, Period(date(2024, 1, 1), date(2024, 2, 11)))) == D("84.00")


def test_vat_is_rounded_once_for_a_rate():
    [total] = totals_of([(D("100.03"), D(19), False)] * 3)
    assert total.vat == D("57.02")


def test_a_tie_rounds_alike_when_negative():
    [total] = totals_of([(D("1012.50"), D(19), False)])
    [negative] = totals_of([(D("-1012.50"), D(19), False)])
    assert (total.vat, (-total).vat, negative.vat) == (D("192.38"), D("-192.38"), D("-192.38"))


def test_a_gross_price_does_not_drift_by_way_of_net():
    gross = amount(fixed("19.95", YEAR, "month", charged_by="months"))
    [total] = totals_of([(gross, D(19), True)])
    assert (total.gross, total.net) == (D("239.40"), D("201.18"))


def test_earlier_use_keeps_its_price():
    first, second = YEAR.split_at([date(2024, 7, 1)])
    charges = [energy(first, (None, "0.100")), energy(second, (None, "0.120"))]
    found = lines(charges, YEAR, {first.end: 6000, second.end: 10000})
    assert sum(line.amount for line in found) == D("1080.00")


def test_the_first_month_counts_whole_only_where_supply_begins():
    days = Period(date(2024, 2, 20), date(2024, 3, 31))
    charge = fixed(1200, days, charged_by="months", first_month_whole=True)
    assert lines([charge], days, begins=days.start)[0].amount == D("200.00")
    # 100 x 10/29 + 100
    assert lines([charge], days)[0].amount == D("134.48")


def test_a_block_gets_no_new_line_for_a_change_in_another():
    first, second = YEAR.split_at([date(2024, 7, 1)])
    charges = [
        energy(first, (5000, "0.10"), (None, "0.08")),
        energy(second, (5000, "0.10"), (None, "0.09")),
    ]
    found = lines(charges, YEAR, {first.end: 3000, second.end: 7000})
    assert [(line.period, line.quantity, line.amount) for line in found] == [
        (YEAR, 5000, D("500.00")),
        (second, 2000, D("180.00")),
    ]


@given(st.dictionaries(st.dates(date(2024, 1, 2), YEAR.end), st.integers(0, 9000), max_size=6))
def test_blocks_take_all_heat_once_however_the_year_is_cut(steps):
    parts, used, total = YEAR.split_at(steps), {}, 0
    for part in parts:
        total += steps.get(part.end + ONE_DAY, 4000)
        used[part.end] = total
    charges = [
        energy(part, (5000, D(20 + n) / 100), (15000, "0.15"), (None, "0.10"))
        for n, part in enumerate(parts)
    ]
    found = lines(charges, YEAR, used)
    assert sum(line.quantity for line in found) == total
    assert sum(line.quantity for line in found if line.tier == 0) == min(total, 5000)


@given(
    st.sets(st.dates(date(2024, 1, 2), YEAR.end), max_size=8), st.sampled_from(["days", "months"])
)
def test_the_slices_of_a_year_add_up_to_one_year(cuts, charged_by):
    charges = [
        fixed(100 + n, part, charged_by=charged_by) for n, part in enumerate(YEAR.split_at(cuts))
    ]
    assert sum(line.time.value for line in lines(charges, YEAR)) == 1
