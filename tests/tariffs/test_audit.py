"""The faults of the five real sheets are known; the others are put in on purpose."""

import pytest

from tariffs.audit import audit
from tariffs.market import Market
from tariffs.sheet_file import read_sheet
from tests.tariffs.sheets import example, made_up, statutory, values


def found(
    name, rule=None, *, change=("", ""), indices=None, severities=("fault", "warning", "note")
):
    assert change[0] in example(name).text
    sheet = read_sheet(example(name).text.replace(*change), file_name=name)
    findings = audit(sheet, Market(indices or {}, statutory()))
    return [
        str(each) for each in findings if rule in (None, each.rule) and each.severity in severities
    ]


def assert_mention(texts, *words):
    assert len(texts) == len(words), texts
    for text, word in zip(texts, words, strict=True):
        assert word in text


def test_liggeringen_is_sound_and_its_prices_are_confirmed():
    assert found("liggeringen", severities=("fault", "warning")) == []
    assert_mention(
        found("liggeringen", "printed-price", severities=("ok",)), "412.18", "15.31", "12.34"
    )
    assert_mention(found("liggeringen", "dunning-fee"), "staff cost")


def test_wirtschaftsschules_factor_was_not_cut_and_two_inputs_are_open():
    assert_mention(
        found("wirtschaftsschule", "common-factor"),
        "between 1.154489 and 1.154493. So that factor was not cut",
    )
    assert_mention(
        found("wirtschaftsschule", severities=("fault", "warning")), "0,847", "Emissionsfaktor"
    )


def test_planetenhaus_expects_vat_too_early_and_its_tables_have_flaws():
    assert_mention(
        found("planetenhaus", severities=("fault", "warning")),
        "2024-01-01 – 2024-03-31 the law sets 7 %",
        "from 15.0 m³/h overlap",
        "no price above 185 kW",
    )
    assert_mention(found("planetenhaus", "gross-columns"), "67.04", "90.99", "101.11", "177.13")


def test_suedstadt_has_a_gap_four_wrong_gross_prices_and_the_wrong_vat():
    assert_mention(
        found("suedstadt", severities=("fault", "warning")),
        *("311.50", "499.15", "561.71", "8.11"),
        "no price above 250 up to 520 kW",
        "2024-01-01 – 2024-03-31 the law sets 7 %",
        "LP0, MP0, AP0, BP0, W0, I0, L0",
    )


def test_weinbiet_lists_a_co2_price_that_the_law_changed():
    assert_mention(
        found("weinbiet", severities=("fault", "warning")),
        "35 for co2-price on 2023-01-01, but the law sets 30",
        "no price above 45 kW",
    )


@pytest.mark.parametrize(
    ("name", "change", "rule", "words"),
    [
        (
            "liggeringen",
            ("price = 12.34", "price = 12.43"),
            "printed-price",
            "prints 12.43, but the stated values give 12.34",
        ),
        ("liggeringen", ("0.35 × I", "0.53 × I"), "weights", "add up to 1.18"),
        ("liggeringen", ("price = 12.34", "price = 12.342"), "rounding", "rounds to 2 places"),
        ("liggeringen", ('role = "market"', ""), "elements", "no market element"),
        ("liggeringen", ('role = "fuel"', ""), "elements", "fuel share of zero"),
        (
            "liggeringen",
            ("2024-04-01 = 122.1", "2024-05-01 = 122.1"),
            "stated-index",
            "no price is adjusted",
        ),
        ("liggeringen", ("Holz/Holz0", "Holz/L0"), "unused-name", "Holz0 is declared"),
        (
            "liggeringen",
            ("above = 25", "months = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]"),
            "not-charged",
            "months 11, 12",
        ),
        (
            "wirtschaftsschule",
            ("price = 133.99", "price = 139.33"),
            "common-factor",
            "139.33 lies farthest",
        ),
        (
            "suedstadt",
            ("from = 521", "from = 200"),
            "band-overlap",
            "from 200 up to 1000 kW overlap",
        ),
        ("suedstadt", ("from = 0,", "from = 15,"), "band-end", "no price below 15 kW"),
        ("planetenhaus", ("19 = 83.82", "19 = 88.32"), "gross-columns", "88.32"),
        ("wirtschaftsschule", ("from = 51", "from = 61"), "band-gap", "above 50 up to 60 kW"),
        (
            "wirtschaftsschule",
            ("from = 51", "from = 51, up_to = 900"),
            "not-charged",
            "above 900 kW",
        ),
    ],
)
def test_a_slip_is_found(name, change, rule, words):
    assert any(words in text for text in found(name, rule, change=change))
    assert not any(words in text for text in found(name))


def test_a_stated_value_is_compared_with_the_recorded_one():
    def compared(value):
        return found(
            "liggeringen",
            "stated-index",
            indices={"capital-goods": values({"2023": value}, base_year=2015)},
        )

    assert compared("122.14") == []
    assert_mention(compared("123.1"), "states I = 122.1")


def test_days_between_two_variants_are_found():
    variant = '[[component.levy]]\nlabel = "Levy"\nunit = "ct/kWh"\nprice = 1\n'
    sheet = made_up(f"{variant}until = 2025-06-30\n{variant}from = 2025-08-01")
    assert_mention(list(map(str, audit(sheet, Market()))), "2025-07-01 – 2025-07-31")
