"""Contracts with more than one heat meter and one bill a year."""

from datetime import date
from decimal import Decimal

import pytest

from common.periods import Period
from customers.models import ContractStart
from tariffs.operations import publish_tariff
from tests.billing.instalments.network import TARIFF
from tests.portal.landlord import supply_block
from tests.portal.town import known_values, send_reading, text
from workflows.self_service.months import months_of
from workflows.self_service.outlook import tenancy_of


@pytest.fixture
def landlord(town):
    supply_block(town)
    return town.customer()


def test_a_monthly_bill_shows_water_and_the_deducted_sub_meter(town, landlord):
    page = text(landlord.get(f"/portal/documents/{town.bill('V1', on='2026-04-02')}/"))
    assert "Sub-meter, deducted UNTER" in page and "Hot water WASSER" in page
    # March: (40 + 200 + 70 + 5) × 1.19
    assert "374.85 € for 2,000 kWh" in page
    assert "2000 kWh / Hot water: 7 m³, against 2500 kWh / Hot water: 5 m³" in page


def test_the_overview_of_monthly_bills_asks_for_no_instalment(town, landlord):
    town.bill("V1", on="2026-04-02")
    page = text(landlord.get("/portal/"))
    assert "2,000 kWh" in page and "Hot water: 7 m³" in page and "Your next bill" in page
    # 481.95 + 410.55 + 374.85
    assert "1,267.35 € 3 items, due on 2026-04-20" in page
    assert "Instalment" not in page and "Change your instalment" not in page


def test_each_month_has_its_heat_water_and_cost(landlord):
    page = text(landlord.get("/portal/consumption/V1/"))
    # January: (40 + 300 + 60 + 5) × 1.19
    assert "Jan 2026 3,000 481.95 €" in page and "Their sum 18.00" in page
    assert "sub-meters have counted is deducted" in page
    lines = landlord.get("/portal/consumption-csv/V1/").getvalue().decode().splitlines()
    assert lines[1] == "01.01.2026;31.01.2026;3000;read;;;481,95;6"


def test_each_meter_takes_its_own_reading(landlord):
    page = text(landlord.get("/portal/readings/V1/"))
    assert "UNTER" not in page and "WASSER (Hot water, m³)" in page
    send_reading(landlord, "20.1", "2026-04-09", meter="WASSER")
    assert known_values("WASSER")[-1] == Decimal("20.1")


def test_the_contract_names_rhythm_recipient_minimum_and_notice(landlord):
    page = text(landlord.get("/portal/contract/V1/"))
    for words in (
        "a bill every month",
        "go to Hausverwaltung Beispiel, Am Markt 2",
        "Minimum take 30,000 kWh a year",
        "runs until 2035-12-31",
        "by 2035-03-31, to end on 2035-12-31",
    ):
        assert words in page
    assert "goes to Hausverwaltung Beispiel" in text(landlord.get("/portal/move/V1/"))
    assert "costs 5.95 € with VAT" in text(landlord.get("/portal/interim-bill/V1/"))


def test_the_years_forecast_holds_the_shortfall(town):
    supply_block(town, interval="yearly")
    # The first quarter is 45 % of a year: 7,500 kWh become 16,667.
    assert "about 13,333 kWh less than your minimum take" in text(town.customer().get("/portal/"))


def test_months_fill_the_blocks_in_turn_and_add_up_to_the_bill(town):
    blocks = "blocks = [{ up_to = 3000, price = 10.00 }, { price = 5.00 }]"
    sheet = TARIFF.format(valid_from="2025-01-01", per_kw="48.00", cents="@")
    publish_tariff(sheet.replace("price = @", blocks).encode(), file_name="plain.toml")
    town.household()
    year = Period(date(2025, 1, 1), date(2025, 12, 31))
    costs = [each.cost for each in months_of(tenancy_of("V1"), year)]
    # 1,700 kWh at 10 ct; 1,300 at 10 and 200 at 5; 1,300 at 5. Each with 40 EUR and 19 %.
    assert costs[:3] == [Decimal("249.90"), Decimal("214.20"), Decimal("124.95")]
    assert sum(costs) == Decimal("1344.70")


def test_an_heir_sees_nothing_of_the_old_customer(town, home, heatbilling):
    send_reading(home, "12345", "2026-02-10")
    change = "change-customer V1 --from 2026-04-01 --name Erbin --reading Z-V1 14500"
    assert heatbilling.run("--today", "2026-04-10", *change.split()).exit_code == 0
    new = ContractStart.objects.known().exclude(contract="V1").get()
    heir = town.customer(new.customer)
    names = ("overview", "readings", "consumption", "bills", "payments", "contract", "move")
    shown = " ".join(text(heir.get(f"/portal/{name}/{new.contract}/")) for name in names)
    assert "14,500" in shown
    for old in ("12,345", "10,000", "RE-0", "1,761", "Beispielkunde", "K-V1"):
        assert old not in shown
    assert all(heir.get(f"/portal/{name}/V1/").status_code == 404 for name in names)
