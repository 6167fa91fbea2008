from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from billing.preferences import DAYS_TO_PAY, WAIVER_LIMIT
from common.tables.columns import Row
from common.text import verbatim
from customers.supplier import logo_png, supplier_if_known
from journal.queries import last_position
from metering.imports import METER_DETAILS
from receivables.preferences import BUSINESS_FLAT_FEE
from tariffs.operations import publish_tariff
from tests.staff.office import TODAY, Screen, add_contracts, add_supplied, read
from workflows.nightly.reports import failure
from workflows.nightly.running import Step, run_steps

INDEXED = b"""
id = "indexed"
name = "Indexed"
valid_from = 2025-01-01
billing_month = 1
prices = "net"

[component.energy]
label = "Arbeitspreis"
unit = "ct/kWh"
base_price = 10.00
clause = "G/G0"
adjusted_on = "01-01"

[index.G]
label = "Erdgas"
series = "gas"
base = 100
base_year = 2021
window = "year-1"
"""
SUPPLIER = {
    "name": "Beispielwärme eG",
    "street": "Am Heizwerk 1",
    "postcode": "01234",
    "city": "Musterstadt",
    "tax_number": "99/999/99999",
}


def picture():
    file = BytesIO()
    Image.new("RGB", (40, 20), "teal").save(file, "JPEG")
    return SimpleUploadedFile("logo.jpg", file.getvalue())


def test_an_empty_installation_begins_with_the_suppliers_details(signed_in):
    start = Screen.open(signed_in("administrator"), "")
    assert "0 of 6 steps done" in start
    after = start.follow("Enter your details").press("Save", SUPPLIER, logo=picture())
    assert after.path.startswith("/admin/tariffs/draft/form/")
    assert "1 of 6 steps done" in Screen.open(signed_in("administrator"), "")
    assert supplier_if_known().name == "Beispielwärme eG"
    assert Image.open(BytesIO(logo_png())).size == (40, 20)


def test_the_way_stops_at_what_is_missing_and_a_step_can_be_skipped(office, visit):
    add_contracts("V1", expected_kwh=Decimal(10000), advance=Decimal(100))
    page, seen = visit("first-steps/after/houses/"), []
    while "Skip this step" in page:
        seen.append(page.path.partition("?")[0].removeprefix("/admin/"))
        page = page.follow("Skip this step")
    assert seen == ["readings/", "imports/paid-instalments/", "network/plant/"]
    assert page.path.startswith("/admin/bill-run/")
    assert "Upload the bills that you wrote before" in page.follow("Compare with old bills")


def test_saving_leads_on_to_no_other_site(signed_in):
    form = Screen.open(signed_in("administrator"), "supplier/?next=//example.org/")
    assert form.press("Save", SUPPLIER).path == "/admin/"


def test_a_bad_logo_stores_nothing(signed_in):
    form = Screen.open(signed_in("administrator"), "supplier/")
    after = form.press("Save", SUPPLIER, logo=SimpleUploadedFile("logo.png", b"no picture"))
    assert "must be a PNG or JPEG" in after.errors()[0]
    assert supplier_if_known() is None


def test_the_checklist_goes_once_a_bill_is_issued(billed, visit):
    start = visit("")
    assert "steps done" not in start and "Nothing needs your attention" not in start
    assert "The nightly job is overdue" in start
    run_steps([], today=TODAY)
    assert "Nothing needs your attention" in visit("")
    run_steps(
        [Step("bank", verbatim("Bank"), lambda _: [failure(verbatim("no IBAN"))])], today=TODAY
    )
    assert "Failed steps of the night" in visit("")


def test_a_settlement_without_a_meter_is_mended_from_the_start_page(office, visit):
    add_contracts("V1", expected_kwh=Decimal(10000))
    start = visit("", "clerk")
    assert "1 Held settlements" in start and "No meter has been read" in start
    form = start.follow("Mend the readings").follow("Install a meter")
    assert form.value("day") == "2024-12-31"
    form.press("Save", meter="Z-1", value="5000")
    start = visit("", "clerk")
    assert "Held settlements" not in start
    assert "1 Drafts with warnings" in start and "1 Missing readings" in start
    start.follow("2025-12-31").press("Save the readings", {"value-0": "15000"})
    start = visit("", "clerk")
    assert "Missing readings" not in start and "1 Ready to issue" in start
    assert "1,761.20 €" in start


def test_a_missing_index_value_is_entered_from_the_start_page(office, visit):
    publish_tariff(INDEXED, file_name="indexed.toml")
    add_supplied("V1", tariff="indexed")
    start = visit("", "clerk")
    assert "Missing index values" in start and "Erdgas (gas)" in start
    form = start.follow("Enter gas")
    assert "needs its base year" in form.press("Save", period="2024", value="120").errors()[0]
    after = form.press("Save", period="2024", value="120", base_year="2021")
    assert (after.value("series"), after.value("base_year")) == ("gas", "2021")
    assert after.value("period").startswith("2025"), "it leads on to this year's price"
    # 10,000 kWh at 10 ct × 120/100, and 19 %.
    assert "1,428.00 €" in visit("settlements/?show=ready")


def test_arrears_appear_once_time_has_passed_and_the_figures_are_renewed(billed, visit, settings):
    settings.BUSINESS_DATE = date(2026, 3, 1)
    start = visit("").press("Work them out now")
    assert "1 Accounts in arrears" in start and "1,761.20 €, the oldest due on 2026-01-30" in start
    assert "Work them out now" not in start


def test_a_calibration_is_listed_until_its_meter_is_exchanged(drafted, visit):
    add_supplied("V2", "V3")
    read("V2", {"2024-12-31": 0, "2025-12-31": 10}, meter="beside")
    ends = {"Z-V1": date(2026, 3, 31), "Z-V2": date(2026, 4, 30), "Z-V3": date(2030, 12, 31)}
    METER_DETAILS.record_rows(Row({"meter": m, "calibrated_until": d}) for m, d in ends.items())
    start = visit("")
    assert "2 Calibrations that run out" in start
    start.follow("Meter exchange").press("Save", last_value="15500", meter="new")
    listed = visit("meters/?show=calibration")
    assert "Z-V2" in listed and "Z-V1" not in listed and "Z-V3" not in listed


@pytest.mark.slow
def test_the_nightly_job_is_run_and_its_report_is_read(office, visit):
    add_contracts("V1")
    report = visit("nightly/").press("Run it now").follow("2026-01-12")
    assert "Held settlements: 1" in report
    assert "Nightly job of 2026-01-12: needs attention" in visit("")


def test_settings_record_only_what_was_changed(office, visit):
    form, before = visit("settings/", "administrator"), last_position()
    assert form.press("Save").errors() == [] and last_position() == before
    form.press("Save", {"waiver-limit": "2,50", "dunning.business_flat_fee": "on"})
    assert last_position() == before + 2
    assert (WAIVER_LIMIT.get(), BUSINESS_FLAT_FEE.get()) == (Decimal("2.50"), True)


def test_a_bad_setting_is_shown_and_no_other_is_stored(office, visit):
    after = visit("settings/", "administrator").press(
        "Save", {"days-to-pay": "30", "invoice-prefix": "../2"}
    )
    assert len(after.errors()) == 1 and DAYS_TO_PAY.get() == 14


def test_the_menu_shows_the_daily_pages_and_opens_the_fold_of_the_current_one(visit):
    menu = visit("users/", "administrator").main.xpath("//nav[@class='menu']")[0]
    assert len(menu.xpath("ul/li")) == 7
    assert menu.xpath("details[@open]/summary/text()") == ["Administration"]
    assert menu.xpath(".//a[@aria-current]/text()") == ["Users"]
