"""Moving out, asking for an interim bill, and the receipt for each."""

from datetime import date

import pytest

from customers.parties import party
from customers.queries import contract
from documents import mailing
from tests.portal.test_readings import decide
from tests.portal.town import PLACE, address_of, known_values, send_reading, text
from tests.web import PASSWORD
from workflows.self_service.models import CustomerRequest

ZURICH = {"street": "Beispielgasse 1", "postcode": "8001", "city": "Zürich", "country": "CH"}


def move(client, last_day="2026-03-31", reading="", **more):
    data = PLACE | {"last_day": last_day, "reading-Z-V1": reading} | more
    return text(client.post("/portal/move/V1/", data, follow=True))


@pytest.mark.parametrize("start", ["2026-04-01", "2026-07-01", "2028-01-01"])
def test_a_move_before_the_start_of_supply_is_refused_with_its_cause(town, start):
    town.sign("V1", start=start)
    client = town.customer()
    for day in ("2026-03-31", "01.01.1990"):
        assert f"only begins on {start}" in move(client, day)
    assert not CustomerRequest.objects.exists()


def test_a_move_abroad_brings_its_final_reading_and_gets_one_receipt(home, signed_in, mailoutbox):
    assert "A receipt is on its way" in move(home, reading="14500", **ZURICH)
    assert known_values() == [0, 10000, 14500]
    [receipt] = mailoutbox
    assert receipt.to == [address_of("K-V1")]
    for words in ("2026-03-31 as the last day", "8001 Zürich, Schweiz", "14500 kWh"):
        assert words in receipt.body
    key = CustomerRequest.objects.get(kind="move").id
    clerk, page = signed_in("clerk"), f"/admin/portal/requests/{key}/"
    assert "Z-V1: 14,500 kWh (Accepted)" in text(clerk.get(page))
    clerk.post(page, {"decision": "accept", "use_new_address": "on"})
    assert (contract("V1").end, party("K-V1").address.country) == (date(2026, 3, 31), "CH")


def test_a_final_reading_is_judged_like_any_other(home):
    assert "has not come yet" in move(home, "2026-05-31", "14500")
    assert not CustomerRequest.objects.exists()
    assert "lower than the reading before" in move(home, reading="1450")
    assert known_values() == [0, 10000]
    assert dict(CustomerRequest.objects.values_list("kind", "state")) == {
        "move": "open",
        "reading": "queried",
    }


def test_without_a_mail_server_no_receipt_is_called_sent(home, signed_in, settings):
    settings.EMAIL_BACKEND = "documents.mail_server.backend"
    for page in (text(send_reading(home, "14500")), move(home)):
        assert "cannot send e-mail" in page and "on its way" not in page
    assert len(mailing.waiting()) == 2
    key = CustomerRequest.objects.get(kind="move").id
    data = {"decision": "decline", "answer": "Nein"}
    answer = signed_in("clerk").post(f"/admin/portal/requests/{key}/", data, follow=True)
    assert "waits for a mail server" in text(answer)


def test_an_accepted_request_for_an_interim_bill_cuts_the_year(home, signed_in):
    def ask(day):
        return text(home.post("/portal/interim-bill/V1/", {"last_day": day}, follow=True))

    assert "Choose a day from 2026-01-01" in ask("2025-06-30")
    assert "up to this day anyway" in ask("2026-12-31")
    assert "Interim bill up to 2026-03-31" in ask("2026-03-31")
    decide(signed_in("clerk"))
    assert contract("V1").period_around(date(2026, 2, 1)).end == date(2026, 3, 31)


def test_the_postal_address_can_move_abroad(home):
    data = ZURICH | {"delivery": "post", "password": PASSWORD}
    home.post("/portal/me/details/K-V1/", data)
    assert str(party("K-V1").address) == "Beispielgasse 1, 8001 Zürich, Schweiz"
