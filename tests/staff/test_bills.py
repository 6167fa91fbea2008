from io import BytesIO

import openpyxl
import pytest

from billing.models import IssuedDocument
from tests.staff.office import TODAY, add_contracts, read
from workflows.nightly.running import run_steps

DRAFT = "settlements/V1/2025-01-01/"


def issued():
    return [(each.kind, str(each.gross)) for each in IssuedDocument.objects.order_by("counter")]


def correct_last_reading(visit, value):
    return visit("contracts/V1/meters/").follow("Correct").press("Save", value=value)


def test_each_figure_of_a_draft_opens_its_derivation(drafted, visit):
    page = visit(DRAFT, "read-only")
    figures = {
        each.xpath("string(summary/*[@class='amount'])").replace("\xa0", " "): each.xpath(
            "string(ul)"
        )
        for each in page.main.xpath("//section[contains(@class, 'bill')]/details")
    }
    assert list(figures) == [
        *("10,000 kWh", "480.00 €", "1,000.00 €"),
        *("1,480.00 €", "281.20 €", "1,761.20 €"),
    ]
    assert all(figures.values()) and "15000" in figures["10,000 kWh"]


def test_an_approver_issues_a_draft_once(drafted, visit):
    assert "Issue the invoice" not in visit(DRAFT, "clerk")
    draft = visit(DRAFT)
    assert "Invoice RE-000001 is issued" in draft.press("Issue the invoice")
    assert "issued already" in draft.press("Issue the invoice")
    assert issued() == [("invoice", "1761.20")]


def test_a_draft_that_moved_since_it_was_shown_is_not_issued(drafted, visit):
    draft = visit(DRAFT)
    correct_last_reading(visit, "14000")
    after = draft.press("Issue the invoice")
    assert "has changed meanwhile" in after and "1,642.20 €" in after
    assert issued() == []


def test_the_running_year_is_projected_but_not_issued(billed, visit, signed_in):
    page = visit("contracts/V1/").follow("Project the running year")
    assert "still running" in page and "1,761.20 €" in page and "Issue the invoice" not in page
    signed_in("approver").post(f"{page.path}issue/")
    assert len(issued()) == 1


def test_a_correction_is_previewed_names_its_cause_and_is_issued(billed, visit):
    preview = correct_last_reading(visit, "14000")
    assert "1,761.20 € 1,642.20 € -119.00 €" in preview
    assert "Proposed corrections" not in visit("")
    preview.press("Confirm the change")
    correction = visit("invoices/RE-000001/").follow("Open the correction")
    assert "Meter Z-V1 read 14000 kWh on 2025-12-31" in correction
    assert "Difference -119.00 €" in correction and "Waive" not in correction
    assert "Replaces RE-000001" in correction.press("Issue the correction")
    assert issued() == [
        ("invoice", "1761.20"),
        ("cancellation", "-1761.20"),
        ("invoice", "1642.20"),
    ]
    old = visit("invoices/RE-000001/")
    assert "Cancelled by RE-000002 Replaced by RE-000003" in old and "10,000 kWh" in old
    assert "-1,761.20 €" in old.follow("RE-000002")


def test_a_small_difference_is_waived(billed, visit):
    correct_last_reading(visit, "15010").press("Confirm the change")
    form = visit(DRAFT).follow("Waive the difference")
    assert "The difference is waived" in form.press("Waive the difference", reason="Trifle")
    run_steps([], today=TODAY)
    assert "Nothing needs your attention" in visit("") and len(issued()) == 1


def test_a_cancelled_invoice_becomes_a_draft_again(billed, visit):
    form = visit("invoices/RE-000001/").follow("Cancel the invoice")
    after = form.press("Cancel the invoice", reason="Wrong address")
    assert "Cancelled by RE-000002" in after and not after.links("Cancel the invoice")
    assert "Issue the invoice" in visit(DRAFT)


def test_an_invoice_for_days_that_left_the_contract_is_only_cancelled(billed, visit):
    form = visit("contracts/V1/correct/").press("Save", billed_until="31.12.2025")
    form.press("Confirm the change")
    assert "The invoice is cancelled" in visit(DRAFT).press("Issue the cancellation")
    assert issued() == [("invoice", "1761.20"), ("cancellation", "-1761.20")]


def test_a_held_settlement_says_why_and_cannot_be_issued(office, visit):
    add_contracts("V1")
    read("V1", {"2024-12-31": 99000, "2025-12-31": 9000})
    page = visit(DRAFT)
    assert "falls from 99000" in page and "Issue the invoice" not in page
    page.follow("Mend the readings").follow("Correct").press("Save", rollover_at="100000")
    assert "1,761.20 €" in visit(DRAFT)


@pytest.mark.slow
def test_an_invoice_has_its_pdf_and_its_workbook(billed, visit, signed_in):
    page, client = visit("invoices/RE-000001/", "read-only"), signed_in("read-only")
    assert client.get(page.links("PDF")[0]).content.startswith(b"%PDF")
    workbook = client.get(page.links("Workbook to check it")[0])
    assert "RE-000001.xlsx" in workbook["Content-Disposition"]
    assert openpyxl.load_workbook(BytesIO(workbook.content)).sheetnames


def test_a_vat_switch_and_its_method_show_their_effect_first(billed, visit):
    form = visit("vat/").follow("Enter a VAT switch")
    preview = form.press("Save", {"from": "1.12.2025"}, percent="7")
    # December is 40 EUR and 1,600 kWh, so 200 EUR net, and falls by twelve points.
    assert "1,737.20 €" in preview
    listed = preview.press("Confirm the change")
    preview = listed.follow("Each day has its own rate").press("Save", method="period-end")
    assert "1,583.60 €" in preview
