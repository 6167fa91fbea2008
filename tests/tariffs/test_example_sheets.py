"""The five sheets that ship. Expected figures are printed in them or worked out by hand."""

from decimal import Decimal

import pytest

from common.errors import MissingFact, Refusal
from tariffs.charges import ContractValue
from tariffs.sheet_file import read_sheet
from tests.tariffs.sheets import (
    book_of,
    case_indices,
    charges,
    day,
    example,
    lines,
    listed,
    monthly,
    period,
    terms,
    values,
)


def unprinted(name, *prices, more=""):
    """Return an example without some printed prices, so that its clauses must give them."""
    text = example(name).text
    for price in prices:
        assert f"\nprice = {price}\n" in text
        text = text.replace(f"\nprice = {price}\n", "\n")
    return read_sheet(text.replace("[rounding]\n", f"[rounding]\n{more}\n"), file_name=name)


def test_liggeringens_stated_values_give_its_printed_prices():
    book = book_of(unprinted("liggeringen", "412.18", "15.31", "12.34"))
    assert listed(book, "2024-04-01") == ["412.18", "15.31", "50.00", "12.34"]


def test_rounded_ratios_would_give_another_base_price():
    book = book_of(unprinted("liggeringen", "412.18", more="ratio = 2"))
    assert listed(book, "2024-04-01")[0] == "412.65"


def test_weinbiets_emission_clause_gives_the_printed_price_and_moves_each_january():
    book = book_of(unprinted("weinbiet", "1.47"))
    # 2.7 x 0.455 x 30/25, the law's 30 again in 2023 (not the sheet's 35), then 45/25.
    on = ["2022-04-01", "2023-01-01", "2023-12-31", "2024-01-01"]
    assert [listed(book, each)[-1] for each in on] == ["1.47", "1.47", "1.47", "2.21"]


def test_weinbiets_base_price_fits_the_wage_on_the_adjustment_date():
    indices = {
        "producer-prices": values({"2021": "114.7"}, base_year=2015),
        "tv-v-7-3": values({"2021-04-01": "3617.61", "2022-04-01": "3682.73"}),
    }
    assert (
        listed(book_of(unprinted("weinbiet", "926.81"), indices=indices), "2022-04-01")[0]
        == "926.81"
    )


def test_a_negative_weight_lowers_weinbiets_energy_price():
    indices = {
        "gas-industry": values({"2022": "147"}, base_year=2015),
        "heating-oil-rhine": values({"2022": "40.28"}),
        "power-spot": values({"2022": "9.12"}),
    }
    # 5.28 x (1.29 x 2 + 0.14 - 0.43 x 3) = 7.5504
    assert listed(book_of(example("weinbiet"), indices=indices), "2023-04-01")[2] == "7.55"


def test_liggeringen_is_adjusted_on_the_first_of_april():
    book = book_of(example("liggeringen"), indices=case_indices())
    assert lines(book, contract=terms(28)) == [
        "base 2025-01-01 1 x 412.18 @ 19",
        "base 2025-04-01 1 x 421.19 @ 19",
        "extra-capacity 2025-01-01 3 x 15.31 @ 19",
        "extra-capacity 2025-04-01 3 x 15.64 @ 19",
        "metering 2025-01-01 1 x 50.00 @ 19",
        "energy 2025-01-01 12.34 @ 19",
        "energy 2025-04-01 12.73 @ 19",
    ]
    assert charges(book).warnings == ()
    assert book.adjustment_dates("liggeringen", period("2024-01-01", "2026-03-31")) == [
        day("2025-04-01")
    ]


def test_an_emission_factor_of_zero_needs_no_co2_price():
    indices = {
        "capital-goods": values({"2026": "99.4"}, base_year=2015),
        "wages-monthly-energy": values({"2026": "89.4"}, base_year=2020),
        "district-heat": values({"2026": "102.7"}, base_year=2015),
        "raw-timber": monthly("2025-07", [101] * 12, base_year=2015),
    }
    assert listed(book_of(example("liggeringen"), indices=indices), "2027-04-01")[-1] == "9.95"
    indices["liggeringen-emission-factor"] = values({"2027": "0.1"})
    (wait,) = book_of(example("liggeringen"), indices=indices).waiting_for(
        "liggeringen", day("2027-04-01")
    )
    assert (wait.series, wait.periods, wait.kind) == ("co2-price", ("2027",), "rate")


@pytest.mark.parametrize(
    ("capacity", "base", "energy"),
    [
        (10, "1 x 247.92", "14.66"),
        ("10.1", "1 x 365.97", "14.66"),
        (50, "1 x 991.67", "14.66"),
        ("50.5", "6 x 168.22", "14.49"),
        (100, "10 x 168.22", "14.49"),
        ("700.5", "71 x 108.01", "14.49"),
    ],
)
def test_wirtschaftsschule_chooses_system_and_band_by_capacity(capacity, base, energy):
    found = lines(
        book_of(example("wirtschaftsschule")), "2024-05-01", "2024-05-31", terms(capacity)
    )
    assert found == [f"base 2024-05-01 {base} @ 19", f"energy 2024-05-01 {energy} @ 19"]


def test_wirtschaftsschules_energy_price_waits_for_the_operators_two_inputs():
    indices = {
        "eex-gas-cal": monthly("2023-11", ["39.60"] * 12),
        "heating-oil-rhine": monthly("2023-11", ["105.78"] * 12),
    }
    book = book_of(example("wirtschaftsschule"), indices=indices)
    waiting = {wait.series for wait in book.waiting_for("wirtschaftsschule", day("2025-01-01"))}
    inputs = {
        "wirtschaftsschule-emission-factor": "0.2",
        "wirtschaftsschule-base-surcharge": "0.847",
    }
    assert waiting == {"wages-hourly-energy-west", "capital-goods", *inputs}
    indices |= {series: values({"2025": value}) for series, value in inputs.items()}
    # (7.99 + 0.847) x (0.3 + 0.5 x 1.5 + 0.2 x 1.5) + 0.2 x 55 / 10 = 13.02995
    book = book_of(example("wirtschaftsschule"), indices=indices)
    assert listed(book, "2025-01-01", terms(10)) == ["waiting", "13.03"]


def test_planetenhaus_bills_from_the_column_of_the_laws_rate():
    found = lines(
        book_of(example("planetenhaus")), "2023-10-01", "2024-09-30", terms(35, meter_flow="15.0")
    )
    assert found == [
        "capacity 2023-10-01 35 x 75.37 @ 7",
        "capacity 2024-04-01 35 x 83.82 @ 19",
        "metering 2023-10-01 1 x 191.55 @ 7",
        "metering 2024-04-01 1 x 213.03 @ 19",
        "energy 2023-10-01 133.87/123.44/114.53/101.11/89.23 @ 7",
        "energy 2024-04-01 148.88/137.28/127.38/112.45/99.23 @ 19",
    ]


def test_planetenhaus_waits_for_september_and_then_rounds_to_ten_cents():
    indices = case_indices()
    contract = terms(70, meter_flow=6)
    assert listed(book_of(example("planetenhaus"), indices=indices), "2024-10-01", contract) == [
        *("91.80", "180.80", "167.80", "154.70", "143.60", "126.70", "111.80")
    ]
    indices["machinery"] = indices["machinery"][:-1]
    with pytest.raises(
        MissingFact, match=r"2024-10-01 is waiting for machinery \(2024-09\)"
    ) as held:
        charges(
            book_of(example("planetenhaus"), indices=indices), "2024-10-01", "2025-09-30", contract
        )
    assert held.value.kind == "index"


def test_a_contract_without_a_meter_size_is_held_on_planetenhaus():
    with pytest.raises(MissingFact, match="meter_flow") as held:
        charges(book_of(example("planetenhaus")), "2024-01-01", "2024-01-31")
    assert held.value.kind == "contract-value"


@pytest.mark.parametrize(
    ("name", "first", "capacity", "gap"),
    [
        ("suedstadt", "2024-01-01", 300, "above 250 up to 520 kW"),
        ("weinbiet", "2022-04-01", 50, "above 45 kW"),
    ],
)
def test_a_capacity_without_a_price_is_held(name, first, capacity, gap):
    with pytest.raises(MissingFact, match=gap):
        charges(book_of(example(name)), first, first, terms(capacity))


def test_suedstadt_takes_its_base_values_from_the_contract():
    indices = {
        "wood-chip-tender": values({"2024-10-01": 30}),
        "heat-price-index": monthly("2024-01", [150] * 9, base_year=2020),
        "capital-goods": values({"2023": 120}, base_year=2015)
        + values({"2023": 110}, base_year=2021),
        "wages-monthly-energy-west": values({"2023": 105}, base_year=2020),
    }
    book = book_of(example("suedstadt"), indices=indices)
    with pytest.raises(MissingFact, match=r"LP0.*L0.*I0.*MP0.*AP0.*BP0.*W0"):
        charges(book)
    years = {"W0": 2020, "I0": 2015, "L0": 2020}
    own = {name: ContractValue(name, Decimal(100), year) for name, year in years.items()}
    own |= {"LP0": 40, "MP0": 150, "AP0": 6, "BP0": 20}
    # 0.2 + 0.4 x 1.05 + 0.4 x 1.2 = 1.1, and 0.4 x 1.5 + 0.3 x 1.5 + 0.15 x 2.25 = 1.3875
    assert listed(book, "2025-01-01", terms(values=own)) == ["44.00", "165.00", "8.33"]
    assert charges(book, contract=terms(values=own)).warnings == ()
    own["I0"] = own["I0"]._replace(base_year=2021)
    assert listed(book, "2025-01-01", terms(values=own))[0] == "42.40"


@pytest.mark.parametrize(
    ("name", "overdue", "fee"),
    [
        ("liggeringen", 900, "5.00"),
        ("planetenhaus", 900, "12.00"),
        ("planetenhaus", "1234.50", "12.35"),
        ("planetenhaus", 30_000, "240.00"),
        ("weinbiet", 900, "0.00"),
    ],
)
def test_a_notice_costs_what_the_sheet_says(name, overdue, fee):
    assert str(example(name).dunning.fee_for(Decimal(overdue))) == fee


def test_interest_follows_the_sheet_or_else_the_civil_code():
    def interest(name):
        dunning = example(name).dunning
        return (
            dunning.interest_series,
            dunning.points(business=False),
            dunning.points(business=True),
        )

    assert interest("suedstadt") == interest("liggeringen") == ("base-rate", 5, 9)
    assert interest("planetenhaus") == ("ecb-marginal-lending", 3, 3)


def one_off(tariff, name, on="2024-05-01", **figures):
    figures = {key: Decimal(value) for key, value in figures.items()}
    charge = book_of(example(tariff)).one_off(tariff=tariff, name=name, on=day(on), **figures)
    return str(charge.net), str(charge.vat), str(charge.gross)


def test_one_off_charges_take_the_vat_of_their_category():
    assert one_off("liggeringen", "disconnection") == ("40.00", "0.00", "40.00")
    assert one_off("liggeringen", "reconnection") == ("40.00", "7.60", "47.60")
    assert one_off("planetenhaus", "disconnection") == ("120.00", "0.00", "120.00")
    assert one_off("planetenhaus", "reconnection", "2024-01-10") == ("100.84", "19.16", "120.00")
    assert one_off("planetenhaus", "house-connection", "2024-01-10", cost=1000)[2] == "1070.00"


def test_the_contribution_is_graduated_and_only_an_increase_is_charged():
    # 10 x 320 + 25 x 273 + 5 x 232, and in the 7 % column 10 x 287.73 + 2 x 245.47
    assert one_off("planetenhaus", "contribution", capacity_kw=40)[2] == "11185.00"
    assert one_off("planetenhaus", "contribution", "2024-01-10", capacity_kw=12)[2] == "3368.24"
    assert one_off("planetenhaus", "contribution", capacity_kw=40, paid_for_kw=30)[2] == "2525.00"
    assert one_off("planetenhaus", "contribution", capacity_kw=20, paid_for_kw=30)[2] == "0.00"
    with pytest.raises(MissingFact, match="above 185 kW"):
        one_off("planetenhaus", "contribution", capacity_kw=186)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("house-connection", "net cost"),
        ("contribution", "in kW"),
        ("painting", "It has: contribution"),
    ],
)
def test_a_one_off_charge_is_refused_without_what_it_needs(name, cause):
    with pytest.raises(Refusal, match=cause):
        one_off("planetenhaus", name)
