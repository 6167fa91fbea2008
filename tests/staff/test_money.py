from decimal import Decimal

from billing.models import IssuedDocument
from receivables.queries import account
from tariffs.operations import publish_tariff
from tests.billing.instalments.network import TARIFF
from tests.staff.office import TODAY

ONE_OFF = """
[charge.visit]
label = "Zusätzliche Ablesung"
vat = "standard"
price = 50.00
"""


def owed():
    return account("V1", on=TODAY).total


def test_a_payment_is_booked_and_comes_back(billed, visit):
    form = visit("contracts/V1/payment/", "clerk")
    assert "Invoice RE-000001, due on 2026-01-30: 1,761.20 €" in form
    assert "still to come" in form.press("Save", amount="1", day="13.1.2026").errors()[0]
    assert "761.20 €" in form.press("Save", amount="1.000,00", claims="RE-000001")
    assert owed() == Decimal("761.20")
    visit("contracts/V1/returned/", "clerk").press("Save", reason="No funds", fee="3")
    assert owed() == Decimal("1764.20")


def test_a_credit_is_granted_and_the_surplus_refunded(billed, visit):
    visit("contracts/V1/credit/").press("Save", amount="1800", reason="Relief")
    form = visit("contracts/V1/refund/")
    assert form.value("amount") == "38.80"
    assert "credit of only" in form.press("Save", amount="1900").errors()[0]
    form.press("Save")
    assert owed() == 0


def test_part_of_a_claim_is_written_off(billed, visit):
    form = visit("contracts/V1/write-off/")
    after = form.press("Write off", claims="RE-000001", amount="61.20", reason="Settlement")
    assert "61.20 € is written off" in after and owed() == 1700


def test_a_dispute_is_opened_and_ended(billed, visit):
    page = visit("contracts/V1/dispute/", "clerk").press("Save", claims="RE-000001", reason="Meter")
    assert "Kept out of dunning" in page
    assert "Kept out of dunning" not in page.press("End it")


def test_a_payment_plan_lists_its_rates(billed, visit):
    page = visit("contracts/V1/payment-plan/", "clerk").press("Save", claims="RE-000001", rates=2)
    assert "2026-02-02: 880.60 €" in page and "2026-03-02: 880.60 €" in page


def test_the_instalment_is_changed(billed, visit):
    page = visit("contracts/V1/instalment/", "clerk").press("Save", amount="150")
    # Set on 12 January, it has four days for the post and two weeks to be paid (§ 27).
    assert "Next instalment 150.00 € 2026-01-30" in page


def test_a_one_off_charge_is_issued_only_at_the_price_shown(drafted, visit):
    sheet = TARIFF.format(valid_from="2026-01-01", per_kw="48.00", cents="10.00") + ONE_OFF
    publish_tariff(sheet.encode(), file_name="plain.toml")
    priced = visit("contracts/V1/charge/").press("Work out the price")
    assert "Zusätzliche Ablesung: 59.50 €" in priced and not IssuedDocument.objects.exists()
    assert "Issue the invoice" in priced.press("Issue the invoice", on="9.1.2026")
    invoice = priced.press("Issue the invoice")
    assert invoice.path == "/admin/invoices/RE-000001/" and owed() == Decimal("59.50")
    invoice.follow("Cancel the invoice").press("Cancel the invoice", reason="Goodwill")
    assert owed() == 0


def test_a_disconnection_without_its_threat_is_refused(billed, visit):
    after = visit("contracts/V1/disconnect/").press("Record the disconnection")
    assert "no unpaid notice that threatens" in after.errors()[0]
