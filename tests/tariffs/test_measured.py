"""The keys for water, measured figures, ceilings and quantities, and the hints for wrong ones."""

from decimal import Decimal as D

import pytest

from common.errors import Refusal
from tariffs.audit import audit
from tariffs.market import Market
from tests.tariffs.sheets import (
    HEAD,
    book_of,
    day,
    lines,
    listed,
    made_up,
    statutory,
    terms,
    values,
)

ENERGY = '[component.energy]\nlabel = "Energy"\nunit = "ct/kWh"\nprice = 10.00\n'
WATER = '[component.water]\nlabel = "Water"\nunit = "EUR/m³"\nprice = 10.70\n'
CHAINED = f"""{ENERGY}adjusted_on = "01-01"
clause = "P_prev × G/G_prev"
LIMIT
[index.G]
series = "gas"
window = "year-1"
"""


def refusal(text):
    with pytest.raises(Refusal) as refused:
        made_up(text)
    return str(refused.value)


def rules(text):
    return {(each.rule, each.severity) for each in audit(made_up(text), Market(rates=statutory()))}


@pytest.mark.parametrize(
    ("limit", "prices"),
    [
        ("at_most = 12", ["12.00", "9.60", "9.60"]),
        ("ceiling = 12", ["12.00", "12.00", "12.00"]),
        # What the ceiling holds back is caught up on, by 10 % a year.
        ('ceiling = "P_prev × 1.1"', ["11.00", "12.00", "12.00"]),
    ],
)
def test_a_ceiling_does_not_feed_the_chain(limit, prices):
    gas = values({"2024": 100, "2025": 150, "2026": 120, "2027": 120})
    book = book_of(made_up(CHAINED.replace("LIMIT", limit)), indices={"gas": gas})
    assert [listed(book, f"{year}-01-01")[0] for year in (2026, 2027, 2028)] == prices


@pytest.mark.parametrize(("unit", "counted"), [("EUR/(l/h)/Jahr", "l/h"), ("EUR/m³/h/a", "m³/h")])
def test_a_flow_is_a_unit(unit, counted):
    text = f'[component.flow]\nlabel = "Flow"\nunit = "{unit}"\nprice = 2\n'
    assert "say what is counted" in refusal(text)
    sheet = made_up(text + 'quantity = "meter_flow"')
    assert sheet.variants[0].unit.of == counted
    assert lines(book_of(sheet), contract=terms(meter_flow=1.5)) == ["flow 2025-01-01 1.5 x 2 @ 19"]


def test_a_gross_price_for_water_holds_the_reduced_rate():
    head = HEAD.replace('"net"', '"gross"') + "printed_vat = 19\n"
    sheet = made_up(WATER + 'measures = "hot-water"\nvat = "reduced"', head)
    assert lines(book_of(sheet)) == ["water 2025-01-01 10.70 @ 7"]


def test_a_contracts_price_list_has_each_band_that_the_year_may_choose():
    bands = 'band_by = "heat"\nbands = [{ up_to = 9, price = 3 }, { price = 2 }]'
    book = book_of(made_up(ENERGY.replace("price = 10.00", bands)))
    assert listed(book, "2025-01-01", terms()) == ["3", "2"]


def test_a_one_off_charge_goes_by_quantity():
    zones = "zones = [{ up_to = 10, price = 0 }, { price = 85.00 }]"
    book = book_of(made_up(f'{ENERGY}[charge.pipe]\nlabel = "P"\nvat = "heat"\nper = "m"\n{zones}'))
    asked = {"tariff": "made-up", "name": "pipe", "on": day("2025-05-01")}
    assert book.one_off(**asked, quantity=D("14.5")).net == D("382.50")
    with pytest.raises(Refusal, match="Give it in m"):
        book.one_off(**asked)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (WATER, "which water"),
        (ENERGY + 'minimum = "heat / 2"', "cannot stand here"),
        (ENERGY + "minimum = -5", "not negative"),
        (ENERGY + 'caps = ["energy"]', "expected one of"),
        (ENERGY + "last_month_whole = true", "charged_by"),
        (CHAINED.replace("LIMIT", 'at_most = "cooling"'), "chained clause cannot"),
        ('billing_period = "monthly"\n' + ENERGY, "billing_interval"),
        (ENERGY + "minimum_kwh = 5", "“minimum”"),
        (ENERGY + "minimun = 5", "is “minimum” meant"),
    ],
)
def test_a_refusal_says_what_to_write(text, said):
    assert said in refusal(text)


@pytest.mark.parametrize(
    "text", ["maximum_capacity = 5\n" + ENERGY, "billing_day = 5\n" + ENERGY, ENERGY + "base = 1"]
)
def test_no_hint_leads_to_a_key_that_merely_looks_alike(text):
    assert "meant" not in refusal(text)


def test_the_audit_knows_the_rules_of_the_year():
    assert rules(ENERGY + 'minimum = "take"\n[contract.take]\ndefault = 1') == set()
    assert rules(ENERGY + 'system = "A"') == {("system", "warning")}
    by_return = ENERGY + 'amount_factor = "return_temperature / 50"\n'
    assert rules(by_return) == {("measured", "note"), ("measured", "warning")}
    assert rules(by_return + "[assume]\nreturn_temperature = 50") == {("measured", "note")}
    water = WATER + 'measures = "hot-water"\n'
    assert rules(water) == {("measured", "note")}
    assert rules(water + "[assume]\nhot_water = 30") == set()
    trick = WATER.replace("m³", "m³/Jahr") + 'quantity = "used"\n[contract.used]\ndefault = 1'
    assert rules(trick) == {("unmetered", "warning")}
