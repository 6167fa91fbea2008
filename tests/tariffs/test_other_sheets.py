"""Made-up sheets, most of them taken from the manual. All prices are worked out by hand."""

import re
from decimal import Decimal

import pytest

from common.errors import MissingFact
from tariffs.sheet_file import read_sheet
from tests.support import ROOT
from tests.tariffs.sheets import (
    HEAD,
    book_of,
    charges,
    day,
    lines,
    listed,
    made_up,
    monthly,
    terms,
    values,
)

MANUAL = (ROOT / "docs" / "tariffs.md").read_text(encoding="utf-8")
BLOCK = r"```toml\n(.*?)```"
ENERGY = '[component.heat]\nlabel = "Heat"\nunit = "ct/kWh"\n'
CAPACITY = '[component.kw]\nlabel = "Capacity"\nunit = "EUR/kW/year"\n'
INDEX = '[index.G]\nseries = "gas"\nbase = 3\nwindow = "year-1"\n'


def from_manual(words):
    """Return the first example that follows `words` in the manual."""
    block = re.search(BLOCK, MANUAL[MANUAL.index(words) :], re.S)[1]
    return made_up(block, head="" if block.startswith("id =") else HEAD)


@pytest.mark.parametrize("block", re.findall(BLOCK, MANUAL, re.S), ids=lambda block: block[:25])
def test_every_example_in_the_manual_can_be_read(block):
    if not block.startswith("id ="):
        block = HEAD + block + ("" if "[component" in block else f"{ENERGY}price = 1")
    assert read_sheet(block, file_name="manual").components


def test_the_manuals_whole_sheet_is_adjusted_after_its_printed_year():
    indices = {
        "capital-goods": values({"2025": 125}, base_year=2021),
        "gas-industry": monthly("2024-10", [140, 160] * 6, base_year=2021),
        "heat-price-index": monthly("2024-10", [165] * 12, base_year=2020),
    }
    assert lines(
        book_of(from_manual("## A whole sheet"), indices=indices),
        "2025-07-01",
        "2026-06-30",
        terms(8),
    ) == [
        "capacity 2025-07-01 10 x 44.00 @ 19",
        "capacity 2026-01-01 10 x 45.00 @ 19",
        "metering 2025-07-01 1 x 80.00 @ 19",
        "energy 2025-07-01 11.20 @ 19",
        "energy 2026-01-01 12.00 @ 19",
    ]


def test_quarterly_adjustment_with_nested_weights_and_an_eighteen_month_window():
    indices = {
        "gas-industry": monthly("2024-10", [99, 100, 101, 135, 135, 135], base_year=2021),
        "heat-price-index": monthly("2023-07", [120] * 18 + [156] * 3, base_year=2020),
    }
    book = book_of(from_manual("### Quarterly adjustment"), indices=indices)
    # April: 9 x (0.5 x (0.888889 + 0.2) + 0.5). July: 9 x (0.5 x (1.2 + 0.2) + 0.5 x 126/120).
    assert lines(book, "2025-01-01", "2025-09-30") == [
        "energy 2025-01-01 9.000 @ 19",
        "energy 2025-04-01 9.400 @ 19",
        "energy 2025-07-01 11.025 @ 19",
    ]


def test_half_yearly_adjustment_with_a_window_for_each_date():
    sheet = made_up(f"""{ENERGY}adjusted_on = ["04-01", "1.10."]\nprice = 9\nbase_price = 6
        clause = "G/G0"
        [index.G]
        series = "gas"
        base = 3
        window = {{ "04-01" = "Nov year-1", "10-01" = "Q1 year to Q2 year" }}""")
    book = book_of(sheet, indices={"gas": values({"2024-11": 4, "2025-Q1": 5, "2025-Q2": 6})})
    assert lines(book) == [
        "heat 2025-01-01 9 @ 19",
        "heat 2025-04-01 8.00 @ 19",
        "heat 2025-10-01 11.00 @ 19",
    ]


def test_one_index_has_two_base_values():
    indices = {"capital-goods": values({"2025": 130}, base_year=2021)}
    assert listed(
        book_of(from_manual("### One index with two"), indices=indices), "2026-01-01"
    ) == ["650.00", "62.40"]


def test_a_base_value_can_be_the_mean_of_fixed_months():
    index = INDEX.replace("3", '"mean of Nov 2020 to Dec 2020"')
    sheet = made_up(f'{ENERGY}adjusted_on = "01-01"\nclause = "10 × G/G0"\n{index}')
    book = book_of(sheet, indices={"gas": values({"2020-11": 3, "2020-12": 5, "2024": 5})})
    assert listed(book, "2025-01-01") == ["12.50"]


def test_a_chained_clause_goes_on_from_its_capped_price_and_stops_at_its_floor():
    gas = values({"2024": 100, "2025": 105, "2026": 210, "2027": 189, "2028": 63}, base_year=2021)
    book = book_of(from_manual("### A clause chained"), indices={"gas-industry": gas})
    # x 1.04; x 1.8 capped at x 1.1; x 0.92; x 0.4667 but at least 9.50; then 2029 is missing.
    found = [listed(book, f"{year}-06-01")[0] for year in range(2025, 2032)]
    assert found == ["10.00", "10.40", "11.44", "10.52", "9.50", "waiting", "waiting"]


def test_a_small_change_can_be_passed_over():
    sheet = made_up(f"""{ENERGY}adjusted_on = "01-01"\nprice = 10.00\nbase_price = 10
        clause = "if_above(abs(New/P_prev - 1); 2 %; New; P_prev)"
        [define]
        New = "P0 × G/G0"
        {INDEX}""")
    book = book_of(sheet, indices={"gas": values({"2025": "3.06", "2026": "3.09"})})
    assert listed(book, "2026-01-01") + listed(book, "2027-01-01") == ["10.00", "10.30"]


def test_a_fixed_rise_begins_after_a_price_guarantee():
    sheet = made_up(f"""{ENERGY}adjusted_on = "01-01"\nfirst_adjustment = 2027-01-01\nprice = 10.00
        clause = "10 × 1,02^(year − 2025)" """)
    assert listed(book_of(sheet), "2026-12-31") + listed(book_of(sheet), "2027-01-01") == [
        "10.00",
        "10.40",
    ]


def test_a_price_fixed_after_the_year_holds_the_bill_but_not_the_instalments():
    sheet = from_manual("### A price that is fixed only")
    early = book_of(sheet, indices={"gas-industry": monthly("2025-01", [150] * 11, base_year=2021)})
    with pytest.raises(MissingFact, match=r"gas-industry \(2025-12\)"):
        charges(early)
    assert lines(early, forecast_from=day("2025-01-01")) == ["energy 2025-01-01 10.00 @ 19"]
    late = book_of(sheet, indices={"gas-industry": monthly("2025-01", [150] * 12, base_year=2021)})
    assert lines(late) == ["energy 2025-01-01 12.00 @ 19"]
    next_year = lines(late, "2026-01-01", "2026-12-31", forecast_from=day("2026-01-01"))
    assert next_year == ["energy 2026-01-01 12.00 @ 19"]


@pytest.mark.parametrize(
    ("rounding", "price"),
    [
        ("", "1016666.67"),
        ("mean = 1", "1020000.00"),
        ("ratio = 3", "1016600.00"),
        ("term = 6", "1016667.00"),
        ("factor = 4", "1016700.00"),
        ("price = 0", "1016667.00"),
        ("cut_price = 2", "1016666.66"),
        ("price_step = 0.05", "1016666.65"),
    ],
)
def test_each_rule_of_rounding_has_its_own_place(rounding, price):
    sheet = made_up(f"""{ENERGY}adjusted_on = "01-01"\nbase_price = 1_000_000
        clause = "0.2 + 0.6 × G/G0"
        rounding = {{ {rounding} }}
        {INDEX}""")
    # The mean is 49/12 = 4.0833…, and the ratio 1.36111…
    book = book_of(sheet, indices={"gas": monthly("2024-01", [4] * 11 + [5])})
    assert listed(book, "2025-01-01") == [price]


def test_rounding_in_two_stages_differs_from_rounding_once():
    def price(rounding):
        text = f'{ENERGY}adjusted_on = "01-01"\nclause = "1.2346"\nrounding = {{ {rounding} }}'
        return listed(book_of(made_up(text)), "2025-01-01")

    assert price("price = [3, 2]") + price("cut_price = 3") == ["1.24", "1.23"]


def test_graduated_zones_give_a_charge_each():
    book = book_of(from_manual("**Zones**"))
    assert [each.split(" ", 2)[2] for each in lines(book, contract=terms(150))] == [
        *("1 x 600.00 @ 19", "85 x 38.00 @ 19", "50 x 31.00 @ 19")
    ]
    zones = [(each.tier, each.price.unit) for each in charges(book, contract=terms(150)).items]
    assert zones == [(0, "EUR/Jahr"), (1, "EUR/kW/Jahr"), (2, "EUR/kW/Jahr")]
    assert lines(book, contract=terms(15)) == ["capacity 2025-01-01 1 x 600.00 @ 19"]


def test_a_capacity_beyond_the_last_zone_is_held():
    with pytest.raises(MissingFact, match="above 20 kW"):
        charges(
            book_of(made_up(CAPACITY + "zones = [{ up_to = 20, price = 5 }]")), contract=terms(21)
        )


@pytest.mark.parametrize(
    ("keys", "capacity", "quantity"),
    [
        ("minimum = 15", "12.2", "15"),
        ("minimum = 15", "15.5", "15.5"),
        ("each_started = 1", "12.2", "13"),
        ("each_started = 1", "12", "12"),
        ("above = 10\neach_started = 5", "20.1", "3"),
        ('quantity = "capacity × 0,8"', "12.2", "9.76"),
    ],
)
def test_the_billed_capacity_follows_the_sheets_rules(keys, capacity, quantity):
    book = book_of(made_up(f"{CAPACITY}price = 5\n{keys}"))
    assert lines(book, contract=terms(capacity)) == [f"kw 2025-01-01 {quantity} x 5 @ 19"]


def test_the_sheets_minimum_capacity_also_chooses_the_band():
    sheet = made_up(
        f"minimum_capacity = 20\n{CAPACITY}bands = [{{ below = 20, price = 9 }}, {{ price = 7 }}]"
    )
    assert lines(book_of(sheet), contract=terms(8)) == ["kw 2025-01-01 20 x 7 @ 19"]


@pytest.mark.parametrize(("degrees", "factor"), [(45, "0.8"), (46, "1"), (70, "1.4")])
def test_the_agreed_return_temperature_scales_the_amount_or_the_price(degrees, factor):
    sheet = from_manual("### A factor by return")
    contract = terms("12.2", values={"return_temperature": degrees})
    [charge] = charges(book_of(sheet), contract=contract).items
    assert (charge.quantity, charge.rules.factor) == (13, Decimal(factor))
    rounded = made_up(sheet.text.replace('amount_factor = "F"', 'contract_price = "P × F"'), "")
    price = {"0.8": "40.02", "1": "50.03", "1.4": "70.04"}[factor]
    assert lines(book_of(rounded), contract=contract) == [f"capacity 2025-01-01 13 x {price} @ 19"]


def test_monthly_prices_go_by_area_and_by_flat():
    book = book_of(from_manual("### Monthly prices"))
    area, flats = charges(book, contract=terms(dwellings=3, values={"area": "128.5"})).items
    assert (area.quantity, area.quantity_unit, area.price.euros) == (
        Decimal("128.5"),
        "m²",
        Decimal("0.45"),
    )
    assert (flats.quantity, flats.per, flats.charged_by) == (3, "month", "months")
    with pytest.raises(MissingFact, match=r"area \(Beheizte Fläche\)"):
        charges(book)


def test_summer_and_winter_have_their_own_prices():
    assert lines(book_of(from_manual("### Summer and winter"))) == [
        "energy 2025-01-01 11.00 @ 19",
        "energy 2025-05-01 7.00 @ 19",
        "energy 2025-10-01 11.00 @ 19",
    ]


def test_levies_change_on_dates_of_their_own():
    book = book_of(
        from_manual("### Levies with dates"), indices={"made-up-ef": values({"2025-09-15": "0.1"})}
    )
    assert lines(book, "2025-04-01", "2026-03-31") == [
        "storage-levy 2025-04-01 0.350 @ 19",
        "storage-levy 2025-07-01 0.338 @ 19",
        "emission 2025-04-01 1.100 @ 19",
        "emission 2025-09-15 0.550 @ 19",
        "emission 2026-01-01 0.600 @ 19",
    ]
    assert listed(book, "2027-01-01") == ["waiting"]


@pytest.mark.parametrize(
    ("agreed", "prices"),
    [
        ({}, ["50.00", "12.00"]),
        ({"discount": 10}, ["45.00", "10.80"]),
        ({"discount": 10, "discount.heat": "2.5"}, ["45.00", "11.70"]),
        ({"price.heat": "9.5"}, ["50.00", "9.50"]),
        ({"base_price.heat": 6}, ["50.00", "8.00"]),
    ],
)
def test_one_contract_can_have_a_discount_or_a_price_of_its_own(agreed, prices):
    sheet = made_up(
        f"{CAPACITY}price = 50.00\n{ENERGY}"
        f'adjusted_on = "01-01"\nbase_price = 9\nclause = "G/G0"\n{INDEX}'
    )
    book = book_of(sheet, indices={"gas": values({"2024": 4})})
    assert listed(book, "2025-01-01", terms(values=agreed)) == prices
    assert agreed.keys() <= book.contract_values("made-up").keys()


def test_a_discount_above_a_hundred_percent_holds_the_bill():
    with pytest.raises(MissingFact, match="from 0 to 100"):
        charges(book_of(made_up(f"{ENERGY}price = 9")), contract=terms(values={"discount": 110}))


def test_a_special_price_fills_a_gap_between_bands():
    book = book_of(
        made_up(CAPACITY + "bands = [{ up_to = 10, price = 5 }, { from = 21, price = 4 }]")
    )
    contract = terms(15, values={"price.kw": "4.5"})
    assert lines(book, contract=contract) == ["kw 2025-01-01 15 x 4.50 @ 19"]
    assert listed(book, "2025-01-01", contract) + listed(book, "2025-01-01", terms(15)) == [
        "4.50",
        "waiting",
    ]


def test_a_contract_outside_all_variants_is_not_charged_but_one_between_them_is_held():
    variant = CAPACITY.replace("[component.kw]", "[[component.kw]]")
    ranges = ["{ up_to = 10 }", "{ from = 21, up_to = 30 }"]
    book = book_of(
        made_up("".join(f"{variant}price = 5\nwhen = {{ capacity = {each} }}\n" for each in ranges))
    )
    assert lines(book, contract=terms(31)) == []
    with pytest.raises(MissingFact, match="above 10 up to 20 kW"):
        charges(book, contract=terms(15))


@pytest.mark.parametrize(
    ("unit", "euros"), [("ct/kWh", "0.25"), ("€/MWh", "0.025"), ("EUR/GJ", "0.09")]
)
def test_a_price_for_heat_is_converted_to_euros_a_kilowatt_hour(unit, euros):
    (charge,) = charges(book_of(made_up(ENERGY.replace("ct/kWh", unit) + "price = 25"))).items
    assert charge.blocks[0].price.euros == Decimal(euros)
