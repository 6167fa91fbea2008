"""Instalment, bank details, contact details and requests."""

from datetime import date

import pytest

from banking.debits import order_debits
from billing.instalments.operations import raise_instalments
from billing.instalments.queries import upcoming
from customers.details import set_bank_account
from customers.parties import bank_accounts, party
from customers.queries import contract
from journal.preferences import set_preferences
from tests.portal.test_readings import decide
from tests.portal.town import PLACE, TODAY, address_of, send_reading, text
from tests.web import PASSWORD
from workflows.self_service.customer_requests import capacity_days
from workflows.self_service.models import CustomerRequest

IBAN = "DE89370400440532013000"


def set_instalment(client, amount):
    return text(client.post("/portal/instalment/V1/", {"amount": amount}, follow=True))


def instalments():
    return {each.amount for each in upcoming("V1", today=TODAY)}


def ask_for(client, kw, first_day="2026-06-01", **more):
    data = {"capacity_kw": kw, "first_day": first_day, **more}
    return text(client.post("/portal/capacity/V1/", data, follow=True))


def test_the_suggested_instalment_evens_the_year_out(home):
    send_reading(home, "15950")
    # 199 € are lacking, and nine instalments are left.
    assert "With 172.00 € you come closest" in text(home.get("/portal/instalment/V1/"))
    page = set_instalment(home, "172")
    assert "From 2026-04-15 your instalment is 172.00 €" in page and "come to 1,998 €" in page
    assert instalments() == {172}


def test_repeated_changes_do_not_walk_past_the_suppliers_limits(home):
    set_instalment(home, "120")
    for amount in ("119.99", "100", "300.01", "0", "-5"):
        assert "from 120 to 300 €" in set_instalment(home, amount)
    assert instalments() == {120}
    set_preferences({"portal.instalment_lower_percent": "0"})
    assert "from 150 to 300 €" in set_instalment(home, "130")
    set_preferences({"portal.instalment_raise_percent": "0"})
    assert "cannot be changed here" in set_instalment(home, "150")


def test_a_mandate_takes_the_password_and_is_notified_by_mail(town, mailoutbox):
    town.household(email="post@kunde.example")
    client, data = town.customer(), {"holder": "Beispielkunde", "iban": IBAN, "mandate": "on"}
    assert "not your password" in text(client.post("/portal/bank/V1/", data | {"password": "x"}))
    data["password"] = PASSWORD
    assert "no valid IBAN" in text(client.post("/portal/bank/V1/", data | {"iban": "DE00"}))
    assert not bank_accounts(["V1"]) and not mailoutbox
    client.post("/portal/bank/V1/", data)
    account = bank_accounts(["V1"])["V1"]
    assert (account.iban, account.mandate_date) == (IBAN, TODAY)
    assert [each.to[0] for each in mailoutbox] == [address_of("K-V1"), "post@kunde.example"]
    assert account.mandate in mailoutbox[0].body and IBAN not in mailoutbox[0].body
    assert "We debit it" in text(client.get("/portal/"))
    client.post("/portal/revoke-mandate/V1/", {"password": "x"})
    assert bank_accounts(["V1"])["V1"].mandate
    client.post("/portal/revoke-mandate/V1/", {"password": PASSWORD})
    assert (bank_accounts(["V1"])["V1"].mandate, len(mailoutbox)) == (None, 4)


def test_an_instalment_that_the_bank_is_asked_to_collect_stands(home):
    set_bank_account("V1", iban=IBAN, mandate="M1", mandate_date=date(2025, 1, 1))
    raise_instalments(today=TODAY)
    order_debits(today=TODAY)
    assert "first due on 2026-05-15" in text(home.get("/portal/instalment/V1/"))
    assert "From 2026-05-15 your instalment is 200.00 €" in set_instalment(home, "200")


def test_guessing_the_password_in_an_open_session_locks_out(home):
    data = {"holder": "Beispielkunde", "iban": IBAN}
    for _ in range(5):
        home.post("/portal/bank/V1/", data | {"password": "x"})
    assert home.post("/portal/bank/V1/", data | {"password": PASSWORD}).status_code == 429
    assert not bank_accounts(["V1"])


def test_going_paperless_needs_an_address_and_tells_the_one_before(town, mailoutbox):
    town.sign("V1", email="old@kunde.example")
    client, page = town.customer(), "/portal/me/details/K-V1/"
    data = PLACE | {"delivery": "portal", "phone": "030 23125 001", "password": PASSWORD}
    assert "we need an address" in text(client.post(page, data))
    data["email"] = "new@kunde.example"
    assert "not your password" in text(client.post(page, data | {"password": "x"}))
    client.post(page, data)
    known = party("K-V1")
    assert (known.delivery, known.email, known.phone) == ("portal", data["email"], data["phone"])
    assert ["old@kunde.example"] in [each.to for each in mailoutbox]


@pytest.mark.parametrize(
    ("today", "first"),
    [
        (date(2026, 4, 2), date(2026, 5, 1)),
        (date(2026, 4, 3), date(2026, 6, 1)),
        (date(2026, 1, 31), date(2026, 3, 1)),
    ],
)
def test_a_capacity_changes_with_four_weeks_notice_to_a_months_end(town, today, first):
    town.sign("V1")
    assert capacity_days(contract("V1"), today=today)[0] == first


def test_a_capacity_request_is_decided_by_a_clerk_and_not_repeated_within_a_year(home, signed_in):
    assert "valid choice" in ask_for(home, "8", "2026-05-01")
    assert "renewable energy" in ask_for(home, "4.9")
    assert "Capacity of 5 kW from 2026-06-01" in ask_for(home, "5")
    assert "still working on such a request" in ask_for(home, "7")
    assert "requests to decide" in text(signed_in("clerk").get("/admin/"))
    assert decide(signed_in("read-only")).status_code == 403
    decide(signed_in("clerk"))
    terms = contract("V1").terms
    assert [terms.on(date(2026, month, 1)).capacity_kw for month in (5, 6)] == [10, 5]
    assert "Accepted" in text(home.get("/portal/contract/V1/"))
    assert capacity_days(contract("V1"), today=TODAY)[0] == date(2027, 6, 1)


def test_a_withdrawn_request_can_no_longer_be_accepted(home, signed_in):
    ask_for(home, "8")
    home.post(f"/portal/requests/{CustomerRequest.objects.get().id}/withdraw/")
    assert "dealt with in the meantime" in text(decide(signed_in("clerk")))
    assert len(contract("V1").terms) == 1


def test_an_accepted_move_ends_the_contract_and_redirects_the_post(home, signed_in):
    data = PLACE | {"street": "Neuer Weg 2", "last_day": "2026-05-31"}
    assert "Choose a day" in text(home.post("/portal/move/V1/", data | {"last_day": "2062-05-31"}))
    home.post("/portal/move/V1/", data)
    assert contract("V1").end is None
    decide(signed_in("clerk"), use_new_address="on")
    assert (contract("V1").end, party("K-V1").address.street) == (date(2026, 5, 31), "Neuer Weg 2")
    assert "last day of this contract is 2026-05-31" in text(home.get("/portal/"))
