from decimal import Decimal

import pytest

from billing.models import Draft
from journal.queries import last_position
from metering.queries import readings_of
from tests.staff.office import add_contracts, read

ROUND = "readings/?day=31.12.2025"


def states(meter):
    return {each.day.isoformat(): int(each.value) for each in readings_of([meter])[meter]}


@pytest.fixture
def street(office):
    for number, house in (("V1", "Ring 10"), ("V2", "Ring 9"), ("V3", "Allee 1")):
        add_contracts(number, street=house, expected_kwh=Decimal(10000))
        read(number, {"2024-12-31": 5000})


def test_a_round_lists_meters_in_walking_order_and_skips_empty_lines(street, visit):
    form = visit(ROUND, "clerk")
    assert [form.value(f"meter-{line}") for line in range(3)] == ["Z-V3", "Z-V2", "Z-V1"]
    entries = {"value-0": "15000", "value-2": "16000", "day-2": "3.1.2026"}
    assert "Readings saved: 2" in form.press("Save the readings", entries)
    assert states("Z-V3")["2025-12-31"] == 15000 and states("Z-V1")["2026-01-03"] == 16000
    left = visit(f"{ROUND}&show=unread")
    assert "Z-V2" in left and "Z-V1" not in left and "Z-V3" not in left
    assert "Z-V3" not in visit(f"{ROUND}&q=ring")


@pytest.mark.parametrize(
    ("typed", "doubt"),
    [("4000", "below the reading before"), ("150000", "more than 10 kW can deliver")],
)
def test_a_doubtful_line_holds_the_round_until_it_is_confirmed(street, visit, typed, doubt):
    before = last_position()
    asked = visit(ROUND).press("Save the readings", {"value-0": typed, "value-1": "15000"})
    assert doubt in asked and last_position() == before
    assert "Readings saved: 2" in asked.press("Save the readings", {"sure-0": "on"})


def test_a_line_keeps_its_meter_though_the_list_has_moved(street, visit):
    form = visit(f"{ROUND}&show=unread")
    read("V3", {"2025-12-31": 9000})
    form.press("Save the readings", {"value-1": "15000"})
    assert "2025-12-31" in states("Z-V2") and "2025-12-31" not in states("Z-V1")


def test_cards_are_keyed_in_by_meter_number(street, visit):
    entries = {"meter-0": "Z-V2", "value-0": "15000", "meter-1": "Z-V7", "value-1": "1"}
    asked = visit(f"{ROUND}&show=cards").press("Save the readings", entries)
    assert "Meter “Z-V7” is not known" in asked
    asked.press("Save the readings", {"meter-1": "Z-V1", "value-1": "14000"})
    assert (states("Z-V2")["2025-12-31"], states("Z-V1")["2025-12-31"]) == (15000, 14000)


def test_a_round_that_moves_an_issued_bill_asks_first(billed, visit):
    read("V1", {"2026-01-05": 15300})
    form = visit("readings/?day=30.6.2025")
    assert "Readings saved" in form.press("Save the readings", {"value-0": "11000"})
    visit("contracts/V1/meters/").follow("Retract", 1).press("Retract", reason="x").press(
        "Confirm the change"
    )
    preview = visit(ROUND).press("Save the readings", {"value-0": "14000"})
    assert "1,642.20 €" in preview and "2025-12-31" not in states("Z-V1")
    preview.press("Confirm the change")
    assert states("Z-V1")["2025-12-31"] == 14000


def test_a_rollover_is_entered_with_its_reading(office, visit):
    add_contracts("V1")
    read("V1", {"2024-12-31": 95000})
    asked = visit("meters/Z-V1/reading/").press("Save", date="31.12.2025", value="5000")
    assert "below the reading before" in asked
    assert "rollover at 100000 10,000" in asked.press("Save", rollover_at="100000")


def test_a_reading_of_a_coming_day_is_questioned(drafted, visit):
    asked = visit("meters/Z-V1/reading/").press("Save", date="31.12.2026", value="25000")
    assert asked.errors() == ["2026-12-31 is still to come."]
    assert "The reading is saved" in asked.press("Save", sure="on")


def test_a_reading_does_not_overwrite_that_of_its_day(drafted, visit):
    after = visit("meters/Z-V1/reading/").press("Save", date="31.12.2025", value="14000")
    assert "has a reading already" in after and states("Z-V1")["2025-12-31"] == 15000


def test_a_corrected_reading_is_moved_to_another_day(drafted, visit):
    visit("meters/Z-V1/").follow("Correct").press("Save", value="14000")
    visit("meters/Z-V1/").follow("Correct").press("Save", date="2.1.2026")
    assert states("Z-V1") == {"2024-12-31": 5000, "2026-01-02": 14000}


def test_an_exchange_adds_up_both_meters(street, visit):
    form = visit("contracts/V1/").follow("Meter exchange")
    entries = {"day": "30.6.2025", "last_value": "11000", "value": "0.5", "unit": "MWh"}
    before = last_position()
    assert "known already" in form.press("Save", entries, meter="Z-V2").errors()[0]
    assert last_position() == before
    form.press("Save", entries, meter="N-1", calibrated_until="31.12.2031")
    visit(f"{ROUND}&q=ring 10").press("Save the readings", {"value-0": "4.5"})
    assert Draft.objects.get(contract="V1").kwh == 10000
    assert "Calibrated until 2031-12-31" in visit("meters/N-1/")
    assert "no longer in use" in form.press("Save", entries, meter="N-2").errors()[0]
    assert "meter removed" in visit("meters/Z-V1/")


def test_an_exchange_before_the_old_meters_last_reading_is_refused(drafted, visit):
    form = visit("meters/Z-V1/exchange/")
    after = form.press("Save", day="30.6.2025", last_value="11000", meter="N-1")
    assert "was still read on 2025-12-31" in after.errors()[0]


def test_a_round_takes_numbers_as_the_page_prints_them(street, visit):
    assert "5,000" in visit(ROUND)
    visit(ROUND).press("Save the readings", {"value-1": "15,000"})
    assert states("Z-V2")["2025-12-31"] == 15000


def test_meter_health_lists_the_worst_first_and_leads_to_each_remedy(street, visit):
    read("V1", {"2025-12-31": 51000})
    read("V2", {"2025-12-31": 5000})
    health = visit("meter-health/")
    assert health.text.index("Z-V2 Standing still") < health.text.index("Z-V1 Implausible")
    assert "two digits are swapped, and it is 15000 kWh" in health
    health.follow("Declare it faulty").press("Save")
    visit("meter-health/").follow("Correct").press("Save")
    assert states("Z-V1")["2025-12-31"] == 15000
    assert "No meter needs attention" in visit("meter-health/")
    assert "Faulty 2025-01-01 – 2025-12-31" in visit("meters/Z-V2/")


def test_a_clerk_records_a_factor_a_sub_meter_water_and_a_peak(street, visit):
    visit("meters/Z-V2/rules/").press("Save", factor="2", deducted_from="Z-V1")
    assert "Factor 2 Deducted from meter Z-V1" in visit("meters/Z-V2/")
    water = {"meter": "W-1", "measures": "hot-water", "unit": "m³", "value": "12.5"}
    visit("contracts/V3/new-meter/").press("Save", water, day="2024-12-31")
    assert "Hot water" in visit("meters/W-1/") and "W-1" in visit(ROUND)
    visit("contracts/V1/meters/").follow("Measured figures").press("Save", peak_load="8.5")
    assert "Peak load, 2025-01-01 – 2025-12-31 8.5 kW" in visit("contracts/V1/figures/")
