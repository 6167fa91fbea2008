from datetime import date

from customers import parties
from customers import queries as customers


def test_a_clerk_records_term_notice_rhythm_and_an_interim_bill(drafted, visit):
    page = visit("contracts/V1/", "clerk")
    page = page.follow("Term and renewal").press("Save", term_end="2026-12-31")
    assert "Notice must arrive by 2026-03-31" in page
    assert "renews until 2031-12-31" in visit("expiring/")
    page.follow("Notice of termination").press("Save", received_on="2026-01-02")
    page.follow("Interim bill").press("Save", until="2026-02-10")
    rhythm = {"from": "2026-07-01", "billing_interval": "quarterly"}
    page.follow("Change when it is billed").press("Save", rhythm)
    ends = [each.end.isoformat() for each in customers.contract("V1").periods(until=date.max)]
    assert ends == ["2025-12-31", "2026-02-10", "2026-06-30", "2026-09-30", "2026-12-31"]


def test_a_recipient_abroad_is_set_and_removed(drafted, visit):
    form = visit("contracts/V1/recipient/", "clerk")
    entries = {"name": "Verwaltung AG", "street": "Seeweg 4", "postcode": "8280", "city": "Ort"}
    entries = {f"recipient_{part}": text for part, text in entries.items()}
    assert form.press("Save", entries, recipient_city="").errors()
    assert "8280 Ort, Schweiz" in form.press("Save", entries, recipient_country="CH")
    visit("contracts/V1/recipient/", "clerk").press("Save", dict.fromkeys(entries, ""))
    assert parties.recipients(["V1"]) == {}


def test_a_buyer_steps_in_and_the_mistake_is_voided(billed, visit):
    form = visit("contracts/V1/change-of-customer/", "clerk")
    page = form.press("Save", end="2025-12-31", name="Karl Käufer")
    assert "The contract goes on here." in page
    assert customers.contract("V1").end == date(2025, 12, 31)
    page.follow("Void the contract").press("Void the contract", reason="The sale fell through.")
    assert customers.contract("V2").voided
    assert "Cancel them first" in visit("contracts/V1/void/").press("Void the contract", reason="x")
