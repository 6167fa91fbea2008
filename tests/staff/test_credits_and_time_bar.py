"""Credit notes, moved credit and the time bar in the admin and the API."""

from datetime import date
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from receivables import operations
from receivables.models import Credit
from receivables.queries import account
from tests.api.world import ok
from tests.staff.office import TODAY, add_contracts, add_supplied, issue


def test_a_paid_invoice_can_be_credited(billed, visit):
    operations.record_payment("V1", day=TODAY, amount=Decimal("1761.20"), claims=["RE-000001"])
    form = visit("contracts/V1/credit/")
    assert "GS-000001" in form.press("Save", amount="119", reason="Outage", claims="RE-000001")
    assert Credit.objects.get().claims == "RE-000001"


def test_only_an_approver_grants_credits_from_a_table(drafted, signed_in, api):
    table = SimpleUploadedFile("rebates.csv", b"contract,amount,reason\nV1,10,Rebate 2025\n")
    assert (
        signed_in("clerk").post("/admin/imports/credit-notes/", {"file": table}).status_code == 403
    )
    row = {"contract": "V1", "amount": "10.00", "reason": "Rebate 2025"}
    assert api("clerk").post("/api/v1/credit-notes/", row).status_code == 403
    ok(api("approver").post("/api/v1/credit-notes/", row))
    assert account("V1", on=TODAY).credit == 10


def test_credit_is_moved_on_the_page_and_back_through_the_api(office, visit, api):
    add_contracts("V1", "V2", customer="K1", name="Erna Beispiel", street="Lindenweg 1")
    operations.record_payment("V1", day=TODAY, amount=Decimal(80))
    visit("contracts/V1/account/", "clerk").follow("Move credit").press("Save", to="V2")
    move = {"contract": "V2", "to": "V1", "amount": "30.00"}
    assert ok(api("clerk").post("/api/v1/credit-moves/", move))["amount"] == "30.00"
    assert [account(each, on=TODAY).credit for each in ("V1", "V2")] == [30, 50]


def test_the_start_page_warns_of_the_time_bar_until_it_is_suspended(drafted, visit, api):
    old = {"contract": "V1", "reference": "OLD", "amount": "90.00", "due_on": "2022-03-01"}
    ok(api("clerk").post("/api/v1/claims/", old))
    assert "Time-barred from 2026-01-01" in visit("")
    assert "V1" in visit("accounts/time-bar/")
    form = visit("contracts/V1/account/", "clerk").follow("Suspend the time bar")
    form.press("Save", claims="OLD", since="1.12.2025", reason="Talks")
    assert "Time-barred from" not in visit("")
    ended = {"claims": ["OLD"], "since": "2025-12-01", "until": "2025-12-31", "reason": "Talks"}
    ok(api("clerk").post("/api/v1/time-bar-suspensions/", {"contract": "V1", **ended}))
    assert account("V1", on=TODAY).item("OLD").barred_on == date(2026, 2, 1)


def test_a_proposed_instalment_is_taken_with_one_press(office, visit):
    add_supplied("V1", advance=Decimal(100))
    operations.record_payment("V1", day=date(2025, 6, 2), amount=Decimal(1200))
    issue("V1")
    assert "no longer covers the cost" in visit("")
    form = visit("accounts/instalment-proposals/").follow("V1")
    # 1,761.20 / 12
    assert form.value("amount") == "147.00"
    form.press("Save")
    assert "no longer cover" not in visit("")
