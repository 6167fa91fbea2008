"""By the usual season, January to March hold 45 % of a year's heat."""

from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from billing.history import proposed_corrections
from journal.models import Event
from metering.models import MeterReading
from tests.portal.town import TODAY, known_values, photo, send_reading, text
from workflows.self_service.models import CustomerRequest
from workflows.self_service.outlook import tenancy_of


def decide(clerk, decision="accept", **data):
    page = f"/admin/portal/requests/{CustomerRequest.objects.latest('id').id}/"
    return clerk.post(page, {"decision": decision, **data}, follow=True)


def confirm(client, **data):
    return client.post(f"/portal/requests/{CustomerRequest.objects.latest('id').id}/query/", data)


def test_a_plausible_reading_is_recorded_and_moves_the_forecast(home):
    # (480 + 1,000) × 1.19
    assert "1,761 €" in text(home.get("/portal/"))
    page = text(send_reading(home, "15950"))
    # 15,950 kWh in 1.45 years are 11,000 a year, so 5,950 + 0.55 × 11,000 = 12,000 kWh.
    assert "moves from 1,761 € to 1,999 €" in page
    # Twelve instalments of 150 €.
    assert "come to 1,800 €" in page and "about 199 € more to pay" in page
    assert "5,950 kWh" in page
    assert known_values() == [0, 10000, 15950]
    assert Event.objects.filter(type__contains="reading").latest("position").source == "portal"


@pytest.mark.parametrize(
    ("value", "day", "cause"),
    [
        ("9000", "2026-03-31", "lower than the reading before, 10000 kWh on 2025-12-31"),
        ("145000", "2026-03-31", "more than your 10 kW can deliver"),
        ("22000", "2026-03-31", "expected about 4500 kWh"),
        ("10450", "2026-03-31", "expected about 4500 kWh"),
        ("10001", "2025-12-31", "already have 10000 kWh"),
        ("10500", "2025-11-30", "higher than the later reading"),
    ],
)
def test_an_implausible_reading_is_queried_at_once(home, value, day, cause):
    assert cause in text(send_reading(home, value, day))
    assert known_values() == [0, 10000]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"day": "2026-04-11"}, "has not come yet"),
        ({"value": "-5"}, "cannot show this number"),
        ({"value": "14,50,0"}, "is not a number"),
        ({"photo": SimpleUploadedFile("x.jpg", b"<svg></svg>")}, "cannot read this photo"),
    ],
)
def test_bad_input_is_named_and_nothing_is_kept(home, data, cause):
    page = text(send_reading(home, **{"value": "14500"} | data))
    assert cause in page
    assert not CustomerRequest.objects.exists()


def test_a_meter_in_mwh_takes_its_reading_in_mwh(town):
    town.sign("V1")
    town.read("2024-12-31=0 2025-12-31=10", unit="MWh")
    assert "4,500 kWh" in text(send_reading(town.customer(), "14.5"))


def test_a_mended_reading_keeps_the_photo_which_is_small_and_bare(home):
    send_reading(home, "145000", photo=photo((3200, 2400)))
    send_reading(home, "14500")
    sent = CustomerRequest.objects.get()
    kept = Image.open(BytesIO(home.get(f"/portal/requests/{sent.id}/photo/").content))
    assert (sent.state, kept.size, dict(kept.getexif())) == ("accepted", (1600, 1200), {})


def test_a_confirmed_reading_reaches_the_start_page_and_counts_once_accepted(
    home, signed_in, mailoutbox
):
    clerk = signed_in("clerk")
    send_reading(home, "22000", photo=photo())
    assert "readings to check" not in text(clerk.get("/admin/"))
    confirm(home, note="<b>A pool</b>")
    assert "readings to check" in text(clerk.get("/admin/"))
    assert "Being checked" in text(home.get("/portal/"))
    page = f"/admin/portal/requests/{CustomerRequest.objects.get().id}/"
    assert b"&lt;b&gt;A pool" in clerk.get(page).content
    assert clerk.get(f"{page}photo/")["Content-Type"] == "image/jpeg"
    assert known_values() == [0, 10000]
    decide(clerk)
    assert known_values() == [0, 10000, 22000]
    assert "dealt with in the meantime" in text(decide(clerk, "decline", answer="No."))
    receipt, decision = (each.subject for each in mailoutbox)
    assert "received" in receipt and "übernommen" in decision


def test_a_declined_reading_needs_a_reason_which_the_customer_sees(home, signed_in, mailoutbox):
    clerk = signed_in("clerk")
    send_reading(home, "22000")
    confirm(home)
    assert "Tell the customer why" in text(decide(clerk, "decline"))
    decide(clerk, "decline", answer="That is the figure in m³.")
    assert "That is the figure in m³. Declined" in text(home.get("/portal/readings/V1/"))
    assert "That is the figure in m³." in mailoutbox[1].body
    assert known_values() == [0, 10000]


def test_a_plausible_reading_that_would_move_a_bill_waits_for_a_clerk(town, signed_in, mailoutbox):
    town.sign("V1")
    town.read("2024-12-31=0 2025-10-31=7200")
    town.bill("V1")
    client, clerk = town.customer(), signed_in("clerk")
    assert "look at it first" in text(send_reading(client, "10500", "2025-12-31"))
    assert not list(proposed_corrections(["V1"], today=TODAY))
    assert "received" in mailoutbox.pop().subject
    asked = decide(clerk)
    assert "Nothing is saved yet" in text(asked) and not mailoutbox
    decide(clerk, confirmed=asked.context["seal"])
    [correction] = proposed_corrections(["V1"], today=TODAY)
    # 10,000 kWh were estimated: 500 more at 10 ct and 19 %.
    assert str(correction.difference) == "59.50"


def test_a_number_is_taken_as_the_page_prints_it_and_the_bill_knows_who_sent_it(home):
    assert "10,000" in text(home.get("/portal/readings/V1/"))
    send_reading(home, "14,500")
    assert known_values() == [0, 10000, 14500]
    assert MeterReading.objects.latest("position").origin == "customer"


def test_a_refused_form_keeps_its_photo_for_the_next_try(home):
    refused = send_reading(home, "a lot", photo=photo())
    assert "We have kept your photo" in text(refused)
    send_reading(home, "14500", kept_photo=refused.context["form"]["kept_photo"].value())
    sent = CustomerRequest.objects.get()
    assert home.get(f"/portal/requests/{sent.id}/photo/")["Content-Type"] == "image/jpeg"


def test_a_move_in_reading_alone_shows_no_heat(town):
    town.sign("V1")
    town.read("2025-01-01=19000")
    assert tenancy_of("V1").read_until is None
