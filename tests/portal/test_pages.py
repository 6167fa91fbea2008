from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from common.errors import Origin, Refusal
from common.tables.columns import Row
from heatbilling.portal.branding import readable_on_white
from journal.preferences import set_preferences
from metering.network.imports import NETWORK
from tariffs.feeds.fetching import set_index_source
from tariffs.imports import INDICES
from tariffs.operations import publish_tariff
from tariffs.shipped import load_example_tariffs
from tests.billing.instalments.network import TARIFF, publish
from tests.portal.town import text

CLAUSE = """
[component.levy]
label = "Umlage"
unit = "ct/kWh"
price = 1.00
base_price = 1.00
clause = "P = P0 * G/G0"
adjusted_on = "01-01"

[index.G]
label = "Gasindex"
series = "gas"
base = 100
window = "year-1"
"""


def test_the_overview_names_what_is_overdue_and_what_comes_next(home):
    page = text(home.get("/portal/"))
    assert "is overdue" in page
    assert "150.00 € Instalment, due on 2026-04-15" in page
    assert "Invoice RE-000001" in text(home.get("/portal/payments/V1/"))


def test_thirty_supply_points_take_as_many_queries_as_two(town):
    counts = []
    for landlord, count in (("K-few", 2), ("K-many", 30)):
        numbers = [f"{landlord}/{index}" for index in range(count)]
        town.sign(*numbers, customer=landlord)
        town.read("2024-12-31=0 2025-12-31=10000 2026-03-17=14000", *numbers)
        town.bill(*numbers)
        client = town.customer(landlord)
        client.get("/portal/")
        with CaptureQueriesContext(connection) as queries:
            page = text(client.get("/portal/"))
        counts.append(len(queries))
        assert page.count("4,000 kWh") == page.count("Forecast") == count
    assert counts[0] == counts[1]
    assert "Z-K-many/7" in text(client.get("/portal/readings/K-many/7/"))


@pytest.mark.parametrize("start", ["2026-04-01", "2026-07-01"])
def test_each_page_opens_before_there_is_a_meter_or_a_day_of_supply(town, start):
    town.sign("V1", start=start)
    client = town.customer()
    for name in ("overview", "readings", "consumption", "bills", "payments", "instalment"):
        assert "Contract V1" in text(client.get(f"/portal/{name}/V1/"))
    assert "48.00 without VAT" in text(client.get("/portal/contract/V1/"))


def test_months_stand_beside_the_year_before_and_the_average(town, home):
    town.read("2026-01-31=12000 2026-02-28=13400")
    NETWORK.record_rows([Row({"year": 2025, "average_kwh": Decimal(20000)})])
    page = text(home.get("/portal/consumption/V1/?year=2026"))
    # By season, January holds 17 % of a year and February 15 %.
    assert "Feb 2026 1,400 214.20 € 1,500 3,000 Jan 2026 2,000 285.60 € 1,700 3,400" in page
    assert "Jan 2025 ≈ 1,700 249.90 € –" in text(home.get("/portal/consumption/V1/?year=2025"))
    lines = home.get("/portal/consumption-csv/V1/").getvalue().decode().splitlines()
    assert (len(lines), lines[-1]) == (15, "01.02.2026;28.02.2026;1400;read;1500;3000;214,20")


def test_a_bill_is_explained_and_compared_with_the_one_before(town, home, settings):
    publish("2026-01-01", cents="12.00")
    town.read("2026-12-31=21000")
    settings.BUSINESS_DATE = date(2027, 1, 10)
    page = f"/portal/documents/{town.bill('V1', on='2027-01-10')}/"
    shown = text(home.get(page))
    # 1,000 kWh more at 10 ct, then 11,000 kWh at 2 ct more; both with 19 %.
    assert "380.80 € higher" in shown
    assert "11000 kWh, against 10000 kWh +119.00 €" in shown
    assert "12.00 ct/kWh net, against 10.00 ct/kWh net +261.80 €" in shown
    assert "At the end 21,000 kWh 2026-12-31, read" in shown
    assert home.get(f"{page}pdf/").getvalue().startswith(b"%PDF")
    assert home.get(f"{page}workbook/").getvalue().startswith(b"PK")


@pytest.mark.parametrize("source", ["gas.csv", "demo: made-up value"])
def test_the_public_page_shows_clause_index_and_source_and_marks_made_up_values(
    town, stranger, source
):
    sheet = TARIFF.format(valid_from="2025-01-01", per_kw="48.00", cents="10.00") + CLAUSE
    publish_tariff(sheet.encode(), file_name="plain.toml")
    value = {"series": "gas", "period": "2025", "value": Decimal(150)}
    INDICES.record_rows([Row(value, Origin(source))])
    set_index_source("gas", table="61241-0004")
    page = text(stranger.get("/portal/prices/plain/?kwh=10000&kw=10"))
    assert "P = P0 * G/G0" in page and "2025: 150" in page and "table 61241-0004" in page
    # (480 + 1,000 + 150) × 1.19
    assert "1,939.70 €" in page
    assert ("made-up index values" in page) == source.startswith("demo")
    set_preferences({"portal.index_sources": "gas: The gas exchange"})
    assert "Source: The gas exchange" in text(stranger.get("/portal/prices/plain/"))


def test_the_calculator_answers_for_each_example_sheet(town, stranger, settings):
    load_example_tariffs()
    settings.BUSINESS_DATE = date(2024, 6, 1)
    for name in ("liggeringen", "planetenhaus", "suedstadt", "weinbiet", "wirtschaftsschule"):
        page = stranger.get(f"/portal/prices/{name}/?kwh=18000&kw=15&flow=1.5&dwellings=1")
        assert page.context["cost"], (name, page.context["form"].errors)
    # The sheet has no metering price for this capacity.
    page = stranger.get("/portal/prices/suedstadt/?kwh=18000&kw=320")
    assert "no published price" in text(page)
    assert stranger.get("/portal/prices/liggeringen/sheet.pdf").getvalue().startswith(b"%PDF")


def test_an_unlisted_tariff_has_no_public_page(town, stranger):
    set_preferences({"portal.unlisted_tariffs": "other, plain"})
    assert "Plain" not in text(stranger.get("/portal/prices/"))
    for page in ("plain/", "plain/sheet.pdf"):
        assert stranger.get(f"/portal/prices/{page}").status_code == 404


def test_imprint_and_privacy_links_are_settings_and_only_web_addresses(town, stranger):
    set_preferences({"portal.imprint_url": "https://waerme.example/impressum"})
    assert b'href="https://waerme.example/impressum"' in stranger.get("/portal/login/").content
    with pytest.raises(Refusal):
        set_preferences({"portal.privacy_url": "javascript:alert(1)"})


def test_a_dark_colour_stays_and_a_pale_one_is_darkened():
    assert readable_on_white("#14566b") == "#14566b"
    # WCAG's lightest grey for text on white is #767676.
    assert "#606060" < readable_on_white("#ffffff") < "#767676"
