from datetime import date, timedelta

from django.utils import timezone

from journal.preferences import set_preferences
from journal.queries import last_position
from tests.staff.office import add_contracts, read


def test_the_page_shows_bill_balance_and_heat_by_month(billed, visit):
    page = visit("contracts/V1/", "read-only")
    assert "Owed 1,761.20 €" in page and page.links("RE-000001")
    # January has 170 and December 160 thousandths of a year's heat.
    assert "01/25 1,700" in page and "12/25 1,600" in page


def test_the_chart_holds_no_heat_of_an_earlier_tenant(office, visit):
    add_contracts("V1", end=date(2025, 6, 30), supply_point="P")
    add_contracts("V2", start=date(2025, 7, 1), supply_point="P")
    read("V1", {"2024-12-31": 0, "2025-12-31": 10000})
    page = visit("contracts/V2/")
    assert "12/25 1,600" in page and "1,700" not in page


def test_each_role_is_offered_only_what_it_may_do(billed, visit):
    offered = {
        role: [bool(visit("contracts/V1/", role).links(x)) for x in ("Move-out", "Write off")]
        for role in ("read-only", "clerk", "approver")
    }
    assert offered == {"read-only": [False] * 2, "clerk": [True, False], "approver": [True] * 2}


def test_the_history_names_who_and_from_where_and_a_fact_is_retracted_there(drafted, visit):
    visit("contracts/V1/capacity/", "clerk").press("Save", {"from": "1.7.2025"}, capacity_kw="20")
    history = visit("contracts/V1/history/", "clerk")
    assert "has 20 kW from 2025-07-01" in history and "clerk · typed in" in history
    after = history.follow("Retract").press("Retract", reason="Wrong contract")
    assert "has 20 kW from 2025-07-01 retracted" in after
    assert "Capacity 10 kW" in visit("contracts/V1/")


def test_a_second_value_for_one_day_is_taken_only_as_a_correction(drafted, visit):
    form = visit("contracts/V1/capacity/")
    form.press("Save", {"from": "1.7.2025"}, capacity_kw="20")
    asked = form.press("Save", {"from": "1.7.2025"}, capacity_kw="25")
    assert asked.errors()[0].endswith("record it as a correction.")
    assert "Capacity 25 kW" in asked.press("Save", correct="on")
    assert "Before: Contract V1 has 20 kW" in visit("contracts/V1/history/")


def test_a_clerk_cannot_retract_a_setting(office, signed_in):
    set_preferences({"days-to-pay": "30"})
    position = last_position()
    response = signed_in("clerk").post(f"/admin/events/{position}/retract/", {"reason": "x"})
    assert response.status_code == 403 and last_position() == position


def test_the_page_is_read_as_known_on_an_earlier_day(drafted, visit, monkeypatch):
    then = timezone.localdate()
    later = timezone.now() + timedelta(days=2)
    monkeypatch.setattr("journal.store.timezone.now", lambda: later)
    visit("contracts/V1/capacity/").press("Save", {"from": "1.7.2025"}, capacity_kw="20")
    assert "Capacity 20 kW" in visit("contracts/V1/")
    past = visit(f"contracts/V1/?known={then}")
    assert "Capacity 10 kW" in past and not past.links("Move-out")
    assert "20 kW" not in past.follow("History")
    assert "had not been recorded by then" in visit("contracts/V1/?known=1.1.2020")
    assert "Enter a valid date" in visit("contracts/V1/?known=yesterday")


def test_the_account_shows_the_steps_of_interest(billed, visit, settings):
    settings.BUSINESS_DATE = date(2026, 2, 9)
    page = visit("contracts/V1/account/")
    # 1,761.20 EUR × (1.27 + 5) % × 10/365
    assert "3.03 €" in page and "6.27" in page and "1,764.23 €" in page


def test_lists_are_filtered(billed, visit):
    add_contracts("V2", end=date(2025, 6, 30))
    running, ended = visit("contracts/?state=running"), visit("contracts/?state=other")
    assert [bool(page.links(n)) for page in (running, ended) for n in ("V1", "V2")] == [1, 0, 0, 1]
    assert visit("contracts/?tariff=plain").links("V2")
    assert visit("invoices/?first=12.1.2026").links("RE-000001")
    assert "Nothing fits" in visit("invoices/?first=13.1.2026")
    assert "15,000 kWh 2025-12-31" in visit("meters/")
