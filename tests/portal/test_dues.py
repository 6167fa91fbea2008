"""What the portal asks a customer to pay. The bill for 2025 is 1,761.20; instalments are 150."""

import re
from datetime import date
from decimal import Decimal
from html import unescape
from urllib.parse import unquote

import pytest

from billing.instalments.operations import raise_instalments
from customers.details import set_bank_account
from documents import girocode
from journal.preferences import set_preferences
from receivables import operations
from receivables.preferences import INVOICE_CREDIT
from tests.portal.town import TODAY, text
from workflows.self_service.outlook import outlooks
from workflows.voiding import void_contract

BILL = Decimal("1761.20")


def payments(client, number="V1"):
    return client.get(f"/portal/payments/{number}/")


def code_in(response):
    found = re.search(r'src="data:image/svg\+xml,([^"]*)"', response.content.decode())
    return found and unquote(unescape(found[1]))


def code_for(amount, reference):
    lines = "BCD|002|1|SCT||Beispielwärme eG|DE02120300000000202051"
    return girocode.as_svg(f"{lines}|EUR{amount}|||{reference}".replace("|", "\n").encode())


@pytest.fixture
def billed(town):
    """A customer without instalments, who owes the bill."""
    town.household(advance=0)
    return town.customer()


@pytest.fixture
def newcomer(town, settings):
    """A customer whose first instalment is due on 15 April."""
    town.sign("V1", start="2026-04-01")
    raise_instalments(today=date(2026, 3, 20))
    raise_instalments(today=TODAY)
    return town.customer()


def coming():
    return [due.amount for due in outlooks(["V1"], today=TODAY)[0].dues[:3]]


def test_a_credit_is_set_against_the_instalments_to_come(newcomer):
    assert code_in(payments(newcomer)) == code_for("150.00", "Abschlag Vertrag V1")
    operations.grant_credit("V1", amount=Decimal(200), reason="Ausfall", today=TODAY)
    assert coming() == [0, 100, 150]
    page = text(newcomer.get("/portal/"))
    assert "100.00 € Instalment, due on 2026-05-15 after 50.00 € from your credit" in page
    assert "That covers what is due on 2026-04-15" in page
    assert code_in(payments(newcomer)) == code_for("100.00", "Abschlag Vertrag V1")
    [note] = [each for each in payments(newcomer).context["listed"] if each["kind"] == "credit"]
    assert note["reference"] == "GS-000001"
    assert newcomer.get(note["link"]).getvalue().startswith(b"%PDF")


def test_money_that_names_a_later_instalment_pays_that_one(newcomer):
    later = outlooks(["V1"], today=TODAY)[0].upcoming[2].reference
    operations.record_payment("V1", day=TODAY, amount=Decimal(120), claims=[later])
    assert coming() == [150, 150, 30]


@pytest.mark.parametrize(("setting", "asked"), [("offset", "111.20"), ("refund", "150")])
def test_what_a_bill_leaves_over_counts_only_if_it_is_not_refunded(town, settings, setting, asked):
    settings.BUSINESS_DATE = today = date(2026, 1, 10)
    set_preferences({INVOICE_CREDIT.name: setting})
    town.sign("V1")
    operations.record_payment("V1", day=date(2025, 12, 1), amount=Decimal(1800))
    town.read("2024-12-31=0 2025-12-31=10000")
    town.bill("V1")
    assert outlooks(["V1"], today=today)[0].next_due.amount == Decimal(asked)


def test_the_code_is_for_what_is_overdue_and_never_under_a_mandate(billed):
    owed = outlooks(["V1"], today=TODAY)[0].account.total
    assert owed > BILL
    assert code_in(payments(billed)) == code_for(owed, "RE-000001 Vertrag V1")
    set_bank_account(
        "V1", iban="DE89370400440532013000", mandate="M", mandate_date=date(2025, 1, 1)
    )
    assert code_in(payments(billed)) is None
    # It is for us to collect, so the customer is not late.
    page = text(billed.get("/portal/"))
    assert "overdue" not in page + text(payments(billed)) and "We debit it" in page


def test_what_is_disputed_is_not_asked_for(billed):
    operations.open_dispute("V1", ["RE-000001"], reason="Zähler", today=TODAY)
    page = payments(billed)
    assert code_in(page) is None and "In dispute" in text(page)
    assert "Please transfer" not in text(page) and "overdue" not in text(billed.get("/portal/"))


def test_under_a_plan_only_the_rate_that_is_due_gets_a_code(billed, settings):
    first = date(2026, 5, 4)
    operations.agree_payment_plan("V1", rates=4, first_on=first, today=TODAY)
    rate = outlooks(["V1"], today=TODAY)[0].account.holds[0].schedule[0][1]
    assert BILL / 4 <= rate < BILL / 3
    assert code_in(payments(billed)) is None
    assert f"{rate} € Rate of your payment plan" in text(billed.get("/portal/"))
    settings.BUSINESS_DATE = first
    assert code_in(payments(billed)) == code_for(rate, "Vertrag V1")
    operations.record_payment("V1", day=first, amount=rate)
    assert code_in(payments(billed)) is None


def test_moved_credit_names_the_other_contract_and_a_void_one_is_gone(town):
    town.sign("V1", "V2", "V3", customer="K-V1", advance=0)
    client = town.customer()
    operations.record_payment("V1", day=TODAY, amount=Decimal(80))
    operations.move_credit("V1", "V2", today=TODAY)
    assert "to another contract 2026-04-10 · Contract V2 80.00 €" in text(payments(client))
    assert "from another contract 2026-04-10 · Contract V1" in text(payments(client, "V2"))
    assert "V3" in text(client.get("/portal/"))
    void_contract("V3", reason="doppelt", today=TODAY)
    assert "V3" not in text(client.get("/portal/"))
    assert payments(client, "V3").status_code == 404
