"""A meter with daily readings is loaded by its month ends, and must bill as if it were not."""

import random
from datetime import date, timedelta

import pytest

from billing.queries import contract_facts
from metering import daily
from tests.billing.support import issue, read, settle, sign

pytestmark = pytest.mark.usefixtures("examples")


def readings(seed, first=date(2024, 3, 20), days=420, fall_on=None):
    chance, value, pairs = random.Random(seed), 5000, []
    for day in (first + timedelta(days=count) for count in range(days)):
        value = 0 if day == fall_on else value + chance.randint(0, 90)
        if chance.random() < 0.7 or day == fall_on:
            pairs.append(f"{day}={value}")
    return pairs


@pytest.mark.parametrize("seed", range(3))
def test_tenants_cuts_and_estimates_come_out_as_with_all_readings(heatbilling, monkeypatch, seed):
    sign(heatbilling, end="2024-08-17", supply_point="P")
    sign(heatbilling, "C2", start="2024-08-18", supply_point="P")
    heatbilling.load("vat", "from,percent\n2024-11-11,16\n")
    pairs = readings(seed)
    read(heatbilling, " ".join(pairs[:80]))
    issue(heatbilling, "2024-08-17")
    read(heatbilling, " ".join(pairs[80:]))
    [kept] = contract_facts(["C2"])["C2"].gauge.supply.readings.values()
    assert len(kept) <= 16
    thinned = settle(heatbilling)
    monkeypatch.setattr(daily, "_MOST_READINGS", 10_000)
    assert [each["kwh"] is not None for each in thinned] == [True, True]
    assert settle(heatbilling) == thinned


def test_a_fall_between_two_month_ends_is_not_missed(heatbilling):
    sign(heatbilling)
    read(heatbilling, " ".join(readings(1, fall_on=date(2024, 6, 10))))
    assert "to 0 on 2024-06-10" in settle(heatbilling)[0]["reason"]
