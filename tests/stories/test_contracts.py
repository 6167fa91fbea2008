"""Contracts beyond one heat meter and one bill a year. All figures are worked out by hand."""

from decimal import Decimal as D

from billing.instalments.events import PlanSet
from journal.models import Event
from journal.queries import read
from tests.stories.village import total

HEAT = '[component.heat]\nlabel = "Arbeitspreis"\nunit = "ct/kWh"\nprice = 9.00\n'
STANDING = (
    '[component.base]\nlabel = "Grundpreis"\nunit = "EUR/Jahr"\nprice = 900.00\n'
    'charged_by = "months"\n'
)
WATER = """
[component.water]
label = "Warmwasser"
unit = "EUR/m³"
measures = "hot-water"
price = 11.20
vat = "reduced"
"""
BY_HEAT = """
[component.heat]
label = "Arbeitspreis"
unit = "ct/kWh"
band_by = "heat"
bands = [{ up_to = 20_000, price = 14.34 }, { up_to = 50_000, price = 12.78 }, { price = 12.68 }]
"""
PEAK = """
[component.peak]
label = "Leistungspreis"
unit = "EUR/kW/Jahr"
quantity = "peak_load"
price = 40.00
charged_by = "months"
when = { capacity = { above = 10 } }
"""


def house(village, sheet, readings, *, on="2026-01-05", **columns):
    village.on(on).tariff(sheet)
    village.contract(tariff="own", **columns)
    village.readings(readings)


def water(village, readings):
    rows = (f"V-1,W-1,{day},{value},m³,hot-water" for day, value in readings.items())
    village.load("readings", "contract,meter,date,value,unit,measures", *rows)


def peak(village, kw, options=""):
    row = f"V-1,2025-01-01,2025-12-31,{kw}"
    village.load(f"measured-figures {options}", "contract,from,until,peak_load", row)


def states(village, until="2025-12-31"):
    return [each["status"] for each in village.json(f"settle --until {until}")]


def test_each_month_gets_its_bill(village):
    readings = {"2024-12-31": 0, "2025-01-31": 1500, "2025-02-28": 2500}
    house(village, HEAT + STANDING, readings, on="2025-03-05", billing_interval="monthly")
    issued = village.json("settle --until 2025-02-28 --issue")
    assert [(each["status"], each["net"]) for each in issued] == [
        ("issued", "210.00"),
        ("issued", "165.00"),
    ]


def test_a_new_billing_month_makes_one_short_year(village):
    village.contract()
    village.bill_2025()
    village.on("2026-03-01").load(
        "billing-changes", "contract,from,billing_month", "V-1,2026-01-01,7"
    )
    village.on("2026-07-05").readings({"2026-06-30": 31_000})
    old, short = village.json("settle --until 2026-06-30")
    assert (old["status"], short["start"], short["net"]) == ("issued", "2026-01-01", "1100.00")


def test_hot_water_has_its_own_meter_price_and_vat(village):
    house(village, HEAT + WATER, {"2024-12-31": 0, "2025-12-31": 10_000})
    assert "no such water meter" in village.settlement()["reason"]
    water(village, {"2024-12-31": 100, "2025-12-31": 130})
    [bill] = village.issue()
    # 900.00 at 19 %, and 336.00 at 7 %.
    assert (bill["kwh"], bill["gross"]) == ("10000", "1430.52")
    assert "30 m³ × 11.20 EUR/m³" in village.run("explain RE-000001").stdout
    village.run("verify")


def test_a_water_price_can_spare_those_without_a_meter(village):
    house(village, HEAT + WATER + "if_metered = true", {"2024-12-31": 0, "2025-12-31": 10_000})
    assert village.settlement()["net"] == "900.00"


def test_a_minimum_take_is_agreed_in_the_contract(village):
    sheet = HEAT + 'minimum = "take"\n[contract.take]\ndefault = 10_000\n'
    house(village, sheet, {"2024-12-31": 0, "2025-12-31": 12_000})
    village.load("contract-values", "contract,name,value", "V-1,take,15000")
    [bill] = village.issue()
    assert (bill["kwh"], bill["net"]) == ("12000", "1350.00")


def test_the_first_and_the_last_month_count_whole(village):
    sheet = STANDING + "first_month_whole = true\nlast_month_whole = true\n"
    readings = {"2025-01-09": 0, "2025-04-10": 5000}
    house(village, sheet, readings, on="2025-05-05", start="2025-01-10", end="2025-04-10")
    assert village.settlement()["net"] == "300.00"


def test_a_corrected_reading_moves_the_band_on_the_last_bill_alone(village):
    readings = {"2024-12-31": 0, "2025-06-30": 12_000}
    house(village, BY_HEAT, readings, on="2025-07-03", billing_interval="half-yearly")
    # 12,000 kWh by June suggest 20,571 for the year.
    assert village.issue("2025-06-30")[0]["net"] == "1533.60"
    village.on("2026-01-05").readings({"2025-12-31": 19_000})
    assert total(village.issue(), "net") == D("2724.60")
    village.readings({"2025-12-31": 25_000}, options="--correct")
    assert states(village) == ["issued", "draft"]
    assert total(village.issue(), "net") == D("3195.00")
    village.run("verify")


def test_the_peak_is_provisional_then_needed_and_never_carried_over(village):
    readings = {"2024-12-31": 0, "2025-06-30": 12_000, "2025-12-31": 20_000}
    house(village, PEAK, readings, billing_interval="half-yearly")
    first, last = village.issue()
    assert (first["net"], first["lines"][0]["provisional"]) == ("300.00", True)
    assert (last["status"], "Peak load" in last["reason"]) == ("held", True)
    peak(village, 12)
    assert [each["net"] for each in village.issue()] == ["300.00", "180.00"]
    village.on("2027-01-05").readings({"2026-06-30": 32_000, "2026-12-31": 40_000})
    *_, first, last = village.issue("2026-12-31")
    assert (first["net"], last["status"]) == ("240.00", "held")
    # The interim bill of 2026 keeps the peak that it took from 2025.
    peak(village, 13, "--correct")
    assert states(village, "2026-12-31") == ["issued", "draft", "issued", "held"]
    village.run("verify")


def test_no_one_is_held_for_a_figure_that_their_prices_do_not_need(village):
    house(village, HEAT + PEAK, {"2024-12-31": 0, "2025-12-31": 10_000}, capacity_kw=8)
    assert village.settlement()["net"] == "900.00"


def test_an_interim_bill_on_request_costs_its_fee_and_fills_the_blocks_on(village):
    blocks = "blocks = [{ up_to = 10_000, price = 12.00 }, { price = 8.00 }]"
    fee = '[component.fee]\nlabel = "Gebühr"\nunit = "EUR/bill"\nbills = "interim"\nprice = 15\n'
    readings = {"2024-12-31": 0, "2025-03-31": 8000, "2025-12-31": 20_000}
    house(village, HEAT.replace("price = 9.00", blocks) + fee, readings)
    village.load("interim-bills", "contract,until", "V-1,2025-03-31")
    assert [each["net"] for each in village.issue()] == ["975.00", "1040.00"]


def test_what_if_sums_the_bills_of_the_year(village):
    readings = {"2024-12-31": 0, "2025-12-31": 10_000}
    house(village, HEAT, readings, billing_interval="quarterly")
    head = 'id = "own"\nname = "Neu"\nvalid_from = 2021-01-01\nprices = "net"'
    draft = village.file(head, HEAT + "minimum = 12_000", suffix=".toml")
    found = village.json(f"what-if --tariff {draft} --on 2025-02-01")
    assert (found["net_before"], found["net_after"]) == ("900.00", "1080.00")


def test_the_next_instalments_expect_last_years_water_and_peak(village):
    house(village, HEAT + WATER + PEAK, {"2024-12-31": 0, "2025-12-31": 10_000}, advance="")
    water(village, {"2024-12-31": 100, "2025-12-31": 130})
    peak(village, 12)
    village.issue()
    # 900.00 + 480.00 at 19 % and 336.00 at 7 % are 2,001.72 a year.
    *_, plan = read(Event.objects.filter(type=PlanSet.event_type).order_by("position"))
    assert plan.payload.yearly_cost == D("2001.72")


def test_a_pipe_is_charged_by_the_metre(village):
    pipe = '[charge.pipe]\nlabel = "Leitung"\nvat = "heat"\nper = "m"\nprice = 185.00'
    village.tariff(HEAT + pipe)
    village.contract(tariff="own")
    assert "Give it in m" in village.refused("charge V-1 pipe --issue")
    assert village.json("charge V-1 pipe --quantity 12.5 --issue")["net"] == "2312.50"
