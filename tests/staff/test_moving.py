from datetime import date
from decimal import Decimal

from billing.models import Draft
from customers import parties, queries
from journal.queries import last_position
from tariffs.operations import publish_tariff
from tests.billing.instalments.network import TARIFF
from tests.staff.office import add_contracts, read

PERSON = {"name": "Neue Mieterin", "street": "Ring 3", "postcode": "01234", "city": "Musterstadt"}
TERMS = {"start": "1.1.2025", "capacity_kw": "10"}
IBAN = "DE02120300000000202051"


def drafts():
    return {(each.contract, each.end.isoformat()): each for each in Draft.objects.all()}


def test_a_move_in_records_customer_contract_meter_and_mandate(office, visit):
    bank = {"iban": IBAN, "mandate": "M-1", "mandate_date": "1.12.2024"}
    page = visit("move-in/", "clerk").press("Save", PERSON | TERMS | bank, meter="Z", value="7")
    assert page.path == "/admin/contracts/V-1001/"
    assert "7 kWh 2024-12-31" in page and "M-1" in page and "Neue Mieterin" in page


def test_the_next_free_numbers_are_proposed(office, visit):
    add_contracts("A-0099", "A-0007")
    form = visit("move-in/")
    assert (form.value("contract"), form.value("customer")) == ("A-0100", "K-A-0100")
    add_contracts("100", "105", "98", "99")
    assert visit("move-in/").value("contract") == "106"


def test_a_known_customer_needs_no_address_and_cannot_be_overwritten(drafted, visit):
    form = visit("customers/K-V1/").follow("Add a contract")
    assert "belongs to the customer" in form.press("Save", PERSON | TERMS).errors()[0]
    assert "V1 already" in form.press("Save", TERMS, contract="V1").errors()[0]
    place = {"supply_street": "Feld 9", "supply_postcode": "01234", "supply_city": "Oberdorf"}
    assert "Feld 9, 01234 Oberdorf" in form.press("Save", TERMS | place)
    assert queries.contract_numbers(customer="K-V1") == ["V1", "V2"]


def test_a_new_customer_needs_name_and_address(office, visit):
    assert len(visit("move-in/").press("Save", TERMS).errors()) == 4


def test_a_change_of_tenant_splits_the_year_at_the_reading(drafted, visit):
    form = visit("contracts/V1/change-of-tenant/", "clerk")
    page = form.press("Save", end="30.6.2025", reading_0="11000", name="Neue Mieterin")
    assert page.path == "/admin/contracts/V2/" and "Musterweg 1" in page
    found = drafts()
    # Each has six months at 40 EUR; with 6,000 and 4,000 kWh that is 840 and 640 EUR net.
    assert found["V1", "2025-06-30"].gross == Decimal("999.60")
    assert found["V2", "2025-12-31"].gross == Decimal("761.60")


def test_a_change_of_tenant_is_stored_whole_or_not_at_all(drafted, visit):
    form, before = visit("contracts/V1/change-of-tenant/"), last_position()
    after = form.press("Save", end="30.6.2025", reading_0="11000", name="N", iban="DE00")
    assert len(after.errors()) == 1
    assert last_position() == before and queries.contract("V1").end is None


def test_agreed_values_pass_to_the_next_tenant_only_on_request(drafted, visit):
    visit("contracts/V1/values/").press("Save", name="discount", value="10")
    assert drafts()["V1", "2025-12-31"].gross == Decimal("1585.08")
    visit("contracts/V1/change-of-tenant/").press("Save", end="30.6.2025", name="N", keep="on")
    visit("contracts/V2/change-of-tenant/").press("Save", end="30.9.2025", name="M")
    agreed = [queries.contract(n).terms_on(date(2026, 1, 1)).values for n in ("V2", "V3")]
    assert [len(each) for each in agreed] == [1, 0]


def test_a_move_out_into_a_billed_year_asks_first(billed, visit):
    preview = visit("contracts/V1/move-out/").press("Save", end="30.6.2025", reading_0="11000")
    assert "999.60 €" in preview and queries.contract("V1").end is None
    page = preview.press("Confirm the change")
    assert "ended on 2025-06-30" in page
    form = page.follow("Next tenant moves in")
    assert [form.value(name) for name in ("start", "meter", "value", "supply_point")] == [
        *("2025-07-01", "Z-V1", "11000", "V1")
    ]
    form.press("Save", name="Neue Mieterin")
    assert drafts()["V2", "2025-12-31"].gross == Decimal("761.60")


def test_a_change_of_tariff_prices_the_days_after_it(drafted, visit):
    dear = TARIFF.format(valid_from="2020-01-01", per_kw="48.00", cents="20.00")
    publish_tariff(dear.replace("plain", "dear").encode(), file_name="dear.toml")
    visit("contracts/V1/tariff/").press("Save", {"from": "1.12.2025"}, tariff="dear")
    # December's 1,600 kWh cost 160 EUR more.
    assert drafts()["V1", "2025-12-31"].gross == Decimal("1951.60")


def test_the_correction_form_changes_only_what_was_edited(office, visit):
    add_contracts("V1", end=date(2025, 12, 31), expected_kwh=Decimal(9000))
    read("V1", {"2024-12-31": 0, "2025-12-31": 10000})
    form = visit("contracts/V1/correct/")
    assert "Nothing has changed" in form.press("Save")
    form.press("Save", capacity_kw="20", supply_street="Hinterhaus 1")
    contract = queries.contract("V1")
    assert (contract.end, contract.expected_kwh, contract.advance) == (date(2025, 12, 31), 9000, 0)
    assert drafts()["V1", "2025-12-31"].gross == Decimal("2332.40")
    assert parties.party("K-V1").address.street == "Musterweg 1"


def test_details_and_mandate_are_changed_and_the_mandate_revoked(drafted, visit):
    form = visit("contracts/V1/", "clerk").follow("Change name or address")
    assert "needs an address" in form.press("Save", delivery="email").errors()[0]
    assert "Neuer Weg 2" in form.press("Save", street="Neuer Weg 2")
    assert parties.supply_addresses(["V1"])["V1"].street == "Musterweg 1"
    visit("contracts/V1/mandate/").press("Save", iban=IBAN, mandate="M-1", mandate_date="2.1.2026")
    visit("contracts/V1/mandate/").press("Revoke the mandate")
    account = parties.bank_accounts(["V1"])["V1"]
    assert (account.iban, account.mandate) == (IBAN, None)
