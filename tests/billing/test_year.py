"""What the whole year decides, for one bill a year and for many. Figures are worked out by hand."""

import pickle
from dataclasses import replace
from datetime import date
from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.explanation import derivation
from billing.forecast import cost_of_year_at, expected_cost
from billing.settlement import settle
from common.periods import Period, Timeline
from customers.contract import Contract
from metering.consumption import Gauge
from metering.supply import Reading, Supply
from tests.tariffs.sheets import HEAD, book_of, day, made_up, terms

YEAR = Period(date(2025, 1, 1), date(2025, 12, 31))
ENERGY = '[component.energy]\nlabel = "Energy"\nunit = "ct/kWh"\n'
BASE = '[component.base]\nlabel = "Base"\nunit = "EUR/Jahr"\n'
BANDS = f"""{ENERGY}band_by = "heat"
bands = [{{ up_to = 20_000, price = 14.00 }}, {{ price = 12.00 }}]
{BASE}band_by = "heat"
bands = [{{ up_to = 20_000, price = 120.00 }}, {{ price = 240.00 }}]
"""
BLOCKS = ENERGY + "blocks = [{ up_to = 10_000, price = 12.00 }, { price = 8.00 }]\n"
MINIMUM = ENERGY + "price = 9.00\nminimum = 15_000\n"
CAP = f"""{ENERGY}price = 10.00
{BASE}price = 1200.00
[component.cap]
label = "Cap"
unit = "ct/kWh"
price = 20.00
caps = ["base", "energy"]
"""
SYSTEMS = f"""[component.small]
label = "Small"
unit = "ct/kWh"
price = 15.00
system = "A"
{ENERGY}price = 10.00
system = "B"
{BASE}price = 500.00
system = "B"
"""
FACTOR = """[component.capacity]
label = "Capacity"
unit = "EUR/kW/Jahr"
zones = [{ up_to = 5, price = 50.03 }, { price = 40.03 }]
amount_factor = "F"
[table.F]
by = "heat"
bands = [{ up_to = 20_000, value = 0.8 }, { value = 1.1 }]
"""


def contract(start="2025-01-01", end=None, changes=(), **more):
    own = Timeline([(day(start), terms()), *((day(d), each) for d, each in changes)])
    tariffs = Timeline([(day(start), "made-up")])
    return Contract("V", "K", "P", False, day(start), end and day(end), 1, tariffs, own, **more)


def bills(text, readings, own=None, until="2025-12-31", head=HEAD):
    own, book = own or contract(), book_of(made_up(text, head))
    read = [Reading("Z", day(each), D(value)) for each, value in readings.items()]
    gauge = Gauge(Supply({"Z": read}, [own]))
    return [settle(own, each, gauge=gauge, book=book) for each in own.periods(until=day(until))]


def year(text, kwh, own=None):
    own = own or contract()
    eve = date.fromordinal(own.start.toordinal() - 1)
    return bills(text, {str(eve): 0, str(own.end or YEAR.end): kwh}, own)


def amounts(settlement):
    return [(line.kind, str(line.amount)) for line in settlement.lines]


@pytest.mark.parametrize(
    ("text", "kwh", "net"),
    [
        (BANDS, 20_000, "2920.00"),
        (BANDS, 20_001, "2640.12"),
        (MINIMUM, 12_000, "1350.00"),
        (MINIMUM, 16_000, "1440.00"),
        # The shortfall fills the blocks on: 10,000 x 12 ct + 5,000 x 8 ct.
        (BLOCKS + "minimum = 15_000", 9000, "1600.00"),
        (CAP, 5000, "1000.00"),
        (CAP, 13_000, "2500.00"),
        (SYSTEMS, 9000, "1350.00"),
        (SYSTEMS, 11_000, "1600.00"),
        # 80 % of 250.15 + 200.15; each zone's price at 80 % would give 360.20.
        (FACTOR, 1000, "360.24"),
    ],
)
def test_a_year_costs_the_same_in_one_bill_as_in_four(text, kwh, net):
    [whole] = year(text, kwh)
    assert whole.net == D(net)
    quarters = year(text, kwh, contract(billing_interval="quarterly", expected_kwh=D(30_000)))
    assert abs(sum(each.net for each in quarters) - D(net)) <= D("0.03")
    assert list(derivation(quarters[-1]).lines())


def test_a_shorter_year_shrinks_bands_and_the_minimum():
    # 73 days are a fifth of the year.
    short = contract(end="2025-03-14")
    assert year(BANDS, 4000, short)[0].net == D("584.00")
    assert year(BANDS, 4001, short)[0].net == D("528.12")
    [bill] = year(MINIMUM, 2000, short)
    assert (bill.kwh, amounts(bill)) == (2000, [("heat", "180.00"), ("shortfall", "90.00")])


def test_a_minimum_that_changes_counts_by_its_days():
    text = ENERGY + 'price = 10.00\nminimum = "capacity × 1000"\n'
    [bill] = year(text, 10_000, contract(changes=[("2025-03-15", terms(20))]))
    assert bill.lines[-1].quantity == 2000 + 16_000 - 10_000


def test_the_shortfall_takes_the_price_and_the_vat_of_the_last_day():
    text = """[[component.energy]]\nlabel = "E"\nunit = "ct/kWh"\nuntil = 2024-06-30
    price = 9.00\nminimum = 15_000
    [[component.energy]]\nlabel = "E"\nunit = "ct/kWh"\nprice = 11.00\nminimum = 15_000"""
    readings = {"2023-12-31": 0, "2024-12-31": 10_000}
    head = HEAD.replace("2025", "2024")
    [bill] = bills(text, readings, contract("2024-01-01"), "2024-12-31", head)
    assert (bill.lines[-1].amount, bill.lines[-1].charge.vat_rate) == (D("550.00"), 19)


def test_a_cap_gives_way_at_each_vat_rate_by_its_share():
    readings = {"2023-12-31": 0, "2024-03-31": 3000, "2024-12-31": 5000}
    head = HEAD.replace("2025", "2024")
    [bill] = bills(CAP, readings, contract("2024-01-01"), "2024-12-31", head)
    # Of 1,700.00, 598.36 are at 7 %; 700.00 are too much.
    assert [(total.rate, total.net) for total in bill.totals] == [
        (7, D("351.98")),
        (19, D("648.02")),
    ]


def test_interim_bills_are_provisional_and_the_last_settles_them():
    own = contract(billing_interval="half-yearly", expected_kwh=D(15_000))
    readings = {"2024-12-31": 0, "2025-06-30": 15_000, "2025-12-31": 25_000}
    first, last = bills(BANDS, readings, own)
    assert amounts(first) == [("heat", "2100.00"), ("time", "59.51")]
    assert all(line.provisional for line in first.lines) and not first.closes_year
    assert amounts(last) == [
        ("heat", "1200.00"),
        ("time", "120.99"),
        ("settling", "-300.00"),
        ("settling", "59.50"),
    ]


def test_a_move_out_leaves_the_bills_before_it_as_they_were():
    own = contract(billing_interval="monthly")
    readings = {"2024-12-31": 0, "2025-01-31": 3000, "2025-02-28": 5000, "2025-03-14": 6000}
    before = bills(BLOCKS, readings, own, "2025-02-28")
    *after, last = bills(BLOCKS, readings, replace(own, end=date(2025, 3, 14)))
    assert [each.net for each in before] == [each.net for each in after] == [360, 240]
    # The first block has shrunk to 2,000 kWh: 240.00 + 320.00 in all.
    assert last.net == D("-40.00")


def test_a_fee_is_charged_for_each_bill_or_for_each_but_the_last():
    fee = '[component.fee]\nlabel = "Fee"\nunit = "EUR/bill"\nprice = 12.50\n'
    own = contract(billing_interval="half-yearly", changes=[("2025-03-01", terms(20))])
    assert [each.net for each in year(fee, 1, own)] == [D("12.50"), D("12.50")]
    assert [each.net for each in year(fee + 'bills = "interim"', 1, own)] == [D("12.50"), 0]


def test_a_file_that_declares_a_measured_name_keeps_its_own_meaning():
    assert year(BANDS + "[contract.heat]\ndefault = 1", 50_000)[0].net == D("7120.00")
    text = BASE + 'price = 1\nquantity = "heat"\n[define]\nheat = "capacity × 2"'
    assert year(text, 50_000)[0].net == 20


@pytest.mark.parametrize(
    ("text", "kwh", "gross"),
    [
        (BANDS, 25_000, "3855.60"),
        (MINIMUM, 1, "1606.50"),
        (CAP, 5000, "1190.00"),
        (SYSTEMS, 9000, "1606.50"),
    ],
)
def test_forecasts_follow_the_rules_of_the_year(text, kwh, gross):
    given = {"yearly_kwh": D(kwh), "book": book_of(made_up(text))}
    assert expected_cost(contract(), YEAR, **given).gross == D(gross)
    assert cost_of_year_at(contract(), YEAR.start, **given) == D(gross)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    text=st.sampled_from([BANDS, BLOCKS, BLOCKS + "minimum = 30_000", CAP, SYSTEMS, FACTOR]),
    used=st.lists(st.integers(0, 4000), min_size=12, max_size=12),
    expected=st.sampled_from([None, D(5000), D(40_000)]),
    start=st.sampled_from(["2025-01-01", "2025-03-17"]),
    end=st.sampled_from([None, "2025-10-09"]),
)
def test_twelve_monthly_bills_add_up_to_the_yearly_one(text, used, expected, start, end):
    readings = {"2024-12-31": 0}
    for month, days in enumerate(YEAR.by_month()):
        readings[str(days.end)] = sum(used[: month + 1])
    own = contract(start, end, [("2025-07-10", terms(17))], expected_kwh=expected)
    [whole] = bills(text, readings, own)
    months = bills(text, readings, replace(own, billing_interval="monthly"))
    assert sum(each.kwh for each in months) == whole.kwh
    # Half a cent for each line, and for each line that the last bill works out again.
    rounding = D("0.005") * sum(len(each.lines) for each in (whole, *months))
    assert abs(sum(each.net for each in months) - whole.net) <= rounding


def test_a_settlement_can_pass_between_processes():
    [bill] = year(MINIMUM, 12_000)
    assert derivation(pickle.loads(pickle.dumps(bill))) == derivation(bill)
