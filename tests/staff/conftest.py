import pytest

from customers.supplier import set_supplier
from tariffs.shipped import load_statutory
from tests.billing.instalments.network import publish
from tests.staff.office import TODAY, Screen, add_supplied, issue


@pytest.fixture
def office(db, settings):
    """A supplier and the tariff `plain`, in January 2026."""
    settings.BUSINESS_DATE = TODAY
    load_statutory()
    place = {"street": "Am Heizwerk 1", "postcode": "01234", "city": "Musterstadt"}
    ids = {"tax_number": "99/999/99999", "iban": "DE02120300000000202051"}
    set_supplier({"name": "Beispielwärme eG", **ids, **place})
    publish()


@pytest.fixture
def visit(office, signed_in):
    """`visit("contracts/")` opens a page, as an approver unless another role is named."""
    return lambda path, role="approver": Screen.open(signed_in(role), path)


@pytest.fixture
def drafted(office):
    """Contract V1 has used 10,000 kWh in 2025."""
    add_supplied("V1")


@pytest.fixture
def billed(drafted):
    """V1 has its invoice RE-000001 of 1,761.20 EUR, due on 30 January."""
    issue("V1")
