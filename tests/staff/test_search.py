import pytest

from customers.details import set_bank_account
from tests.staff.office import add_contracts, issue, read


@pytest.fixture
def street(office):
    add_contracts("A-17", name="Erika Müller", street="Hauptstraße 1a")
    add_contracts("A-170", name="Hans Mueller", street="Hauptstraße 12")
    add_contracts("B/3", name="Wohnbau <b>GmbH</b>", street="Markt 2", customer="K-9")
    place = {"supply_street": "Gartenweg 5", "supply_postcode": "01234", "supply_city": "Oberdorf"}
    add_contracts("B/4", name="Wohnbau <b>GmbH</b>", street="Markt 2", customer="K-9", **place)
    read("A-17", {"2024-12-31": 0, "2025-12-31": 100}, meter="68001234")
    set_bank_account("A-170", iban="DE02120300000000202051")
    issue("A-17")


def test_a_single_hit_opens_at_once(street, visit):
    wanted = {
        "erika": "contracts/A-17/",
        "müller, Erika": "contracts/A-17/",
        "a-17": "contracts/A-17/",
        "Hauptstr. 1": "contracts/A-17/",
        "hauptstrasse 12": "contracts/A-170/",
        "DE02 1203 0000 0000 2020 51": "contracts/A-170/",
        "gartenweg": "contracts/B/4/",
        "68001234": "meters/68001234/",
        "8001234": "meters/68001234/",
        "re-000001": "invoices/RE-000001/",
    }
    found = {text: visit(f"search/?q={text}", "read-only").path for text in wanted}
    assert found == {text: f"/admin/{path}" for text, path in wanted.items()}


def test_an_umlaut_finds_both_spellings(street, visit):
    for text in ("Müller", "mueller"):
        page = visit(f"search/?q={text}")
        assert "Erika Müller" in page and "Hans Mueller" in page and "Wohnbau" not in page


def test_a_landlord_is_found_with_all_contracts_and_the_name_stays_text(street, visit):
    page = visit("search/?q=wohnbau")
    assert page.links("B/3") and page.links("B/4")
    assert "Wohnbau <b>GmbH</b>" in page


def test_wildcards_are_plain_text(street, visit):
    assert "Nothing was found for “%”" in visit("search/?q=%25")
    assert "Nothing was found for “A_17”" in visit("search/?q=A_17")


def test_too_many_hits_ask_for_another_word(office, visit):
    add_contracts(*(f"V{count}" for count in range(30)))
    assert "There are more hits than these" in visit("search/?q=musterweg")
